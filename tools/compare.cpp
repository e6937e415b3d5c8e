#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "ador/core/require.hpp"
#include "ador/report/sheet.hpp"
#include "image_flags.hpp"

namespace ador::cli {
namespace {

class Compare : public Verb {
 public:
  Description describe() override {
    std::vector<Flag> flags{
        {"image", "IMAGE", &input_, "A noisy image"},
        {"-o,--output", "DIR", &output_, "The folder to write to"},
        {"--reference", "CLEAN", &reference_, "Report PSNR and SSIM against this image"}};
    settings_.declare(flags);
    return {"compare",
            "Show every edge-stopping function side by side.",
            {"ador compare noisy.png -o comparison"},
            flags};
  }

  void run(Console& console, Json& record) override {
    detail::require(input_ && output_,
                    "compare needs an image and a folder; write ador compare IMAGE -o DIR");
    const detail::ImageFile file = detail::read_image(*input_);
    const cv::Mat& image = file.pages[0].colour;
    const cv::Mat reference =
        reference_ ? read_reference(*reference_, file).pages[0].colour : cv::Mat();
    const detail::Path sheet = detail::Path(*output_) / "sheet.png";
    detail::make_folder(*output_);
    detail::require_writable(sheet, console.existing());

    const detail::Display display(file);
    std::vector<detail::Panel> panels{{"input", "", display(image)}};
    PeronaMalikOptions options = settings_.options_for(image);
    const Progress progress = console.progress();
    const auto count = static_cast<int>(edge_stopping_functions().size());
    for (int i = 0; i < count; ++i) {
      options.edge = edge_stopping_functions()[i];
      cv::Mat result;
      const PeronaMalikSummary used =
          perona_malik(image, result, options, detail::piece_of(progress, i, count));
      const std::string name = EdgeFunction(options.edge, 1).name();
      Json& row = record["results"].emplace_back(
          Json{{"edge", name}, {"kappa", used.kappa}, {"iterations", used.iterations}});
      std::string caption = fmt::format("kappa {:.3g}, {} steps", used.kappa, used.iterations);
      if (reference_) {
        const Quality quality = quality_of(result, reference);
        row.update({{"psnr", quality.psnr}, {"ssim", quality.ssim}});
        caption += fmt::format(", {:.2f} dB, SSIM {:.3f}", quality.psnr, quality.ssim);
      }
      console.say(fmt::format("{:<12} {}", name, caption));
      panels.push_back({name, caption, display(result)});
    }
    detail::write_file(sheet,
                       as_png(draw_sheet(panels, detail::Path(*input_).filename().string()), 1),
                       console.existing());
    record["sheet"] = sheet.string();
    console.say("Look at " + sheet.string());
  }

 private:
  std::optional<std::string> input_;
  std::optional<std::string> output_;
  std::optional<std::string> reference_;
  PeronaMalikFlags settings_;
};

}  // namespace

std::unique_ptr<Verb> compare_verb() { return std::make_unique<Compare>(); }

}  // namespace ador::cli
