#include "support/sandbox.hpp"

namespace ador::test {

class DenoiseCommand : public Sandbox {
 protected:
  const cv::Mat clean_ = as_depth(scene({96, 80}, 3), CV_8U);
  const cv::Mat noisy_ = as_depth(with_noise(scene({96, 80}, 3), 15), CV_8U);

  void SetUp() override {
    Sandbox::SetUp();
    save("in.png", noisy_);
  }
};

TEST_F(DenoiseCommand, NeedsNoFlagsAndReportsQuality) {
  save("clean.png", clean_);
  const auto record = succeed("denoise in.png --reference clean.png");
  EXPECT_NEAR(record["psnr"].get<double>(), cv::PSNR(load("in-denoised.png"), clean_), 1e-9);
  EXPECT_GT(record["psnr"].get<double>(), record["input_psnr"].get<double>() + 5);
  EXPECT_NEAR(record["sigma"].get<double>(), 15, 1.5);
}

TEST_F(DenoiseCommand, GivesTheLibrarysPixelsInEveryDepth) {
  for (const auto& [name, depth, gain] : {std::tuple{"a.png", CV_8U, 1.0},
                                          {"b.png", CV_16U, 257},
                                          {"c.tif", CV_16S, -100},
                                          {"d.tif", CV_32F, 0.01}}) {
    for (const cv::Mat& image : {noisy_, noisy_.reshape(1)}) {
      const cv::Mat input = as_depth(image, depth, gain);
      save(name, input);
      succeed(std::string("denoise --force --edge tukey --kappa 20% --iterations 4 --step 0.1 "
                          "--neighbours 8 -o out/ ") +
              name);
      cv::Mat expected;
      diffuse(input, expected, {.edge = {Edge::Tukey, 0.2 * sample_range(input)}, .neighbours = 8},
              0.1, 4);
      EXPECT_TRUE(same_bytes(load(std::string("out/") + name), expected)) << name;
    }
  }
}

TEST_F(DenoiseCommand, KeepsAlphaPagesAndOrientation) {
  const cv::Mat pages = random_field({20, 30}, CV_16UC2, 1, 60000);
  save_pages("stack.tif", pages, 10);
  succeed("denoise stack.tif -o out.tif --kappa 50% --iterations 2");
  const cv::Mat result = load("out.tif[page=2]");
  EXPECT_EQ(distance(result.reshape(1, 200).col(1), pages.rowRange(20, 30).reshape(1, 200).col(1)),
            0);
  EXPECT_GT(distance(result, pages.rowRange(20, 30)), 100);
  expect_failure("denoise stack.tif -o out.png", 2, "several pages");

  vips::VImage turned = as_vips(noisy_);
  turned.set(VIPS_META_ORIENTATION, 6);
  turned.jpegsave("turned.jpg", vips::VImage::option()->set("profile", "p3"));
  succeed("denoise turned.jpg");
  const vips::VImage kept = vips::VImage::new_from_file("turned-denoised.jpg");
  EXPECT_EQ(kept.get_int(VIPS_META_ORIENTATION), 6);
  EXPECT_NE(kept.get_typeof(VIPS_META_ICC_NAME), 0);
}

TEST_F(DenoiseCommand, EveryMethodGivesTheLibrarysPixels) {
  cv::Mat expected;
  const auto expect_from = [&](const std::string& flags, const std::string& method) {
    EXPECT_EQ(succeed("denoise in.png -o out.png --force " + flags)["method"], method);
    EXPECT_TRUE(same_bytes(load("out.png"), expected)) << flags;
  };
  denoise(noisy_, expected, {12.75, 1.5});
  expect_from("--sigma 5% --strength 1.5", "super-diffusion");
  perona_malik(noisy_, expected, {.regularisation = 1});
  expect_from("--regularise 1", "perona-malik");
  enhance_edges(noisy_, expected);
  expect_from("--method edge-enhancing", "edge-enhancing");
  enhance_coherence(noisy_, expected, {.cycles = 2, .cycle_time = 30, .integration = 3});
  expect_from("--method coherence-enhancing --iterations 2 --step 30 --integrate 3",
              "coherence-enhancing");
  expect_failure("denoise in.png --method auto --kappa 3", 2, "--kappa has no meaning");
  expect_failure("denoise in.png --spacing 1,1,2", 2, "add --volume");
}

TEST_F(DenoiseCommand, AStackIsAVolumeOnlyWhenAsked) {
  cv::Mat pages(30, 20, CV_8U, 100);
  pages.rowRange(10, 20) = 140;
  save_pages("stack.tif", pages, 10);
  const std::string common = "denoise stack.tif --edge constant --iterations 1 --step 0.1";
  succeed(common + " -o pages.tif");
  succeed(common + " -o volume.tif --volume --spacing 1,1,2");
  EXPECT_EQ(load("pages.tif[page=1]").at<uchar>(5, 5), 140);
  EXPECT_EQ(load("volume.tif[page=1]").at<uchar>(5, 5), 138);
  EXPECT_EQ(succeed(common + " -o auto.tif --method auto --volume")["method"], "perona-malik");
  expect_failure(common + " --volume --no-volume", 2, "disagree");
}

TEST_F(DenoiseCommand, ScalesSixteenBitsIntoJpegAndSaysSo) {
  save("deep.png", as_depth(clean_, CV_16U, 257));
  EXPECT_THAT(succeed("denoise deep.png -o out.jpg --iterations 0")["notes"].dump(),
              HasSubstr("scaled"));
  EXPECT_GT(cv::PSNR(load("out.jpg"), clean_), 38);
}

TEST_F(DenoiseCommand, BadUsageGetsOneLineAndStatusTwo) {
  expect_failure("", 2, "no command");
  expect_failure("denose in.png", 2, "did you mean 'denoise'");
  expect_failure("denoise", 2, "no image");
  expect_failure("denoise in.png --kapa 3", 2, "did you mean '--kappa'");
  expect_failure("denoise in.png --kappa 3,5", 2, "give a number");
  expect_failure("denoise in.png --kappa -3", 2, "above 0");
  expect_failure("denoise in.png --iterations 2.5", 2, "whole number");
  expect_failure("denoise in.png --step 0.3", 2, "at most 0.25");
  expect_failure("denoise in.png --step 0.2 --neighbours 8", 2, "at most 0.166667");
  expect_failure("denoise in.png --method perona-malik --neighbours 6", 2, "4 or 8");
  expect_failure("denoise in.png --edge log-abs", 2, "does not stop at edges");
  expect_failure("denoise in.png -o out.xyz", 2, "names no format");
  expect_failure("denoise in.png --threads 0", 2, "--threads");
}

TEST_F(DenoiseCommand, AFailedJobGetsOneLineAndStatusOne) {
  expect_failure("denoise absent.png", 1, "No such file");
  expect_failure("denoise in.png -o absent/out.png", 1, "cannot write");
  expect_failure("denoise in.png -o in.png/out.png", 1, "cannot write");
  expect_failure("denoise in.png -o in.png", 1, "--force");
  put("empty.png", "");
  expect_failure("denoise empty.png", 1, "empty");
  put("text.png", "hello");
  expect_failure("denoise text.png", 1, "not an image");
  for (const std::string name : {"cut.png", "cut.jpg", "cut.tif"}) {
    save(name, noisy_);
    std::filesystem::resize_file(name, std::filesystem::file_size(name) * 2 / 3);
    expect_failure("denoise " + name, 1, "cannot read");
  }
}

TEST_F(DenoiseCommand, AWriteThatFailsLeavesTheOldFileWhole) {
  put("out.png", "earlier");
  const Outcome outcome = shell("ulimit -f 2; \"$ador\" denoise in.png -o out.png --force");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("free some space"));
  EXPECT_EQ(contents("out.png"), "earlier");
  EXPECT_THAT(files(), testing::ElementsAre("in.png", "out.png"));
}

TEST_F(DenoiseCommand, ABatchGoesOnPastABadFile) {
  put("odd [1] é.PNG", contents("in.png"));
  EXPECT_EQ(ador("denoise in.png absent.png 'odd [1] é.PNG' -o out").status, 1);
  EXPECT_THAT(files("out"), testing::ElementsAre("in.png", "odd [1] é.PNG"));
  expect_failure("denoise in.png out/in.png -o again", 2, "both be written");
}

TEST_F(DenoiseCommand, ASecondRunSkipsTheResultsOfTheFirst) {
  std::filesystem::create_directory("[2024]");
  put("[2024]/a.png", contents("in.png"));
  put("[2024]/misnamed.jpg", contents("in.png"));
  succeed("denoise '[2024]'");
  const std::set<std::string> once = files();
  EXPECT_EQ(succeed("denoise '[2024]' --force")["skipped"].size(), 2);
  succeed("denoise '[2024]'/a*.png --force");
  EXPECT_EQ(files(), once);
  succeed("denoise '[2024]/a-denoised.png' -o '[1,2]/'");
  EXPECT_THAT(files("[1,2]"), testing::ElementsAre("a-denoised.png"));
}

TEST_F(DenoiseCommand, ReplacingAFileKeepsItsPermissions) {
  using std::filesystem::perms;
  for (const perms mode : {perms{0666}, perms{0640}, perms{0444}}) {
    std::filesystem::remove("out.png");
    put("out.png", "earlier");
    std::filesystem::permissions("out.png", mode);
    EXPECT_EQ(shell("umask 077; \"$ador\" denoise in.png -o out.png --force").status, 0);
    EXPECT_EQ(std::filesystem::status("out.png").permissions(), mode);
  }
}

TEST_F(DenoiseCommand, AReportThatCannotBePrintedIsAFailure) {
  for (const std::string words :
       {"denoise in.png --force --json", "denoise in.png --force", "--help"}) {
    const Outcome outcome = ador(words + " >/dev/full");
    EXPECT_EQ(outcome.status, 1) << words;
    EXPECT_THAT(outcome.err, HasSubstr("standard output"));
  }
}

TEST_F(DenoiseCommand, HelpAndVersionSucceed) {
  EXPECT_THAT(ador("denoise --help").out, testing::StartsWith("Examples:"));
  EXPECT_THAT(ador("--version").out, testing::StartsWith("ador 0."));
  EXPECT_EQ(ador("--quiet denoise in.png").out, "");
}

}  // namespace ador::test
