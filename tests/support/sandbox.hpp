#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>
#include <vips/vips8>

#include "ador/io/encoding.hpp"
#include "ador/io/files.hpp"
#include "ador/plot/vips.hpp"
#include "support/fields.hpp"

namespace ador::test {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;

  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }
};

/// An empty folder to work in, and the program to run there.
class Sandbox : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = testing::TempDir() + "ador-XXXXXX";
    root_ = mkdtemp(name.data());
    std::filesystem::create_directory(root_ / "work");
    std::filesystem::current_path(root_ / "work");
    start_vips();
  }

  void TearDown() override {
    std::filesystem::current_path(root_.parent_path());
    std::filesystem::remove_all(root_);
  }

  /// A shell command, in which `$ador` is the program.
  [[nodiscard]] Outcome shell(const std::string& command) const {
    // NOLINTNEXTLINE(bugprone-command-processor): tests use the program as its users do.
    const int status = std::system(
        ("ador=" + shell_word(ADOR_PROGRAM) + "; (" + command + ") >../out 2>../err").c_str());
    return {WEXITSTATUS(status), contents(root_ / "out"), contents(root_ / "err")};
  }

  [[nodiscard]] Outcome ador(const std::string& arguments) const {
    return shell("\"$ador\" " + arguments);
  }

  /// Expects success, and returns what `--json` printed.
  nlohmann::json succeed(const std::string& arguments) const {
    const Outcome outcome = ador(arguments + " --json");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.err, "");
    return outcome.json();
  }

  /// Expects one line that says `words`, this exit status, and no new file.
  void expect_failure(const std::string& arguments, int status, const std::string& words) const {
    SCOPED_TRACE(arguments);
    const std::set<std::string> before = files();
    const Outcome outcome = ador(arguments);
    EXPECT_EQ(outcome.status, status);
    EXPECT_THAT(outcome.err, HasSubstr(words));
    EXPECT_EQ(std::count(outcome.err.begin(), outcome.err.end(), '\n'), 1) << outcome.err;
    EXPECT_EQ(files(), before);
  }

  static std::set<std::string> files(const Path& folder = ".") {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
      names.insert(entry.path().lexically_relative(folder));
    }
    return names;
  }

  static std::string contents(const Path& path) { return read_file(path, 1U << 30U); }
  static void put(const Path& path, std::string_view bytes) {
    std::ofstream(path, std::ios::binary) << bytes;
  }

  static vips::VImage as_vips(const cv::Mat& samples) {
    const bool words = samples.depth() == CV_16U;
    const VipsInterpretation meaning =
        samples.channels() < 3 ? (words ? VIPS_INTERPRETATION_GREY16 : VIPS_INTERPRETATION_B_W)
                               : (words ? VIPS_INTERPRETATION_RGB16 : VIPS_INTERPRETATION_sRGB);
    return to_vips(samples).copy(vips::VImage::option()->set("interpretation", meaning));
  }

  static void save(const std::string& name, const cv::Mat& samples) {
    as_vips(samples).write_to_file(name.c_str());
  }
  static void save_pages(const std::string& name, const cv::Mat& samples, int rows_in_page) {
    vips::VImage stack = as_vips(samples);
    stack.set(VIPS_META_PAGE_HEIGHT, rows_in_page);
    stack.write_to_file(name.c_str());
  }
  static cv::Mat load(const std::string& name) {
    return to_mat(vips::VImage::new_from_file(name.c_str()));
  }

 private:
  Path root_;
};

}  // namespace ador::test
