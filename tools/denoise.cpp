#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "ador/core/require.hpp"
#include "ador/io/image_format.hpp"
#include "methods.hpp"

namespace ador::cli {
namespace {

using detail::ImageFile;
using detail::Path;

class Denoise : public Verb {
 public:
  Description describe() override {
    std::vector<Flag> flags{{"inputs", "FILE", &inputs_, "The images to denoise"},
                            {"-o,--output", "OUT|DIR", &output_,
                             "Where to write; by default beside the input, as NAME-denoised"}};
    method_.declare(flags);
    flags.push_back(
        {"--reference", "CLEAN", &reference_, "Report PSNR and SSIM against this image"});
    return {"denoise",
            "Remove noise from images, and keep their edges.",
            {"ador denoise photo.jpg", "ador denoise scans/*.tif -o clean/",
             "ador denoise stack.tif --volume --spacing 1,1,3",
             "ador denoise in.png -o out.png --edge tukey --kappa 20% --iterations 10"},
            flags};
  }

  void run(Console& console, Json& record) override {
    detail::require(!inputs_.empty(), "no image given; write ador denoise IMAGE");
    detail::require(!reference_ || inputs_.size() == 1,
                    "--reference goes with one image; give the images one at a time");
    method_.check();
    const std::vector<Path> outputs = plan_outputs();
    const Progress progress = console.progress();
    if (inputs_.size() == 1) {
      denoise_file(inputs_[0], outputs[0], progress, console, record);
      return;
    }
    int failures = 0;
    const auto count = static_cast<int>(inputs_.size());
    for (int i = 0; i < count; ++i) {
      Json& entry = record["files"].emplace_back();
      try {
        denoise_file(inputs_[i], outputs[i], detail::piece_of(progress, i, count), console, entry);
      } catch (const Cancelled&) {
        throw;
      } catch (const InvalidArgument&) {
        throw;  // the flags are as wrong for the other files
      } catch (const Error& error) {
        entry["error"] = error.what();
        console.complain(error.what());
        ++failures;
      }
    }
    if (failures > 0) {
      throw Error(fmt::format("{} of {} images failed; the others were written", failures, count));
    }
  }

 private:
  [[nodiscard]] bool writes_to_folder() const {
    return output_ && (inputs_.size() > 1 || output_->ends_with('/') ||
                       std::filesystem::is_directory(*output_));
  }

  [[nodiscard]] std::vector<Path> plan_outputs() const {
    detail::require(!writes_to_folder() || std::filesystem::is_directory(*output_) ||
                        detail::format_of_name(*output_) == nullptr,
                    "-o names one file, but there are several images; name a folder");
    std::set<Path> taken;
    std::vector<Path> outputs;
    for (const Path input : inputs_) {
      const Path beside =
          input.parent_path() / (input.stem().string() + "-denoised" + input.extension().string());
      outputs.push_back(writes_to_folder() ? *output_ / input.filename()
                                           : Path(output_.value_or(beside)));
      detail::require(
          taken.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(outputs.back())))
              .second,
          "two images would both be written to '", outputs.back().string(),
          "'; denoise them separately");
    }
    return outputs;
  }

  void denoise_file(const Path& input, Path output, const Progress& progress, Console& console,
                    Json& record) const {
    record["input"] = input.string();
    ImageFile file = detail::read_image(input);
    if ((!output_ || writes_to_folder()) && detail::format_of_name(output) != file.format) {
      output += file.format->extensions[0];
    }
    detail::require_fits(file, output);
    if (writes_to_folder()) {
      detail::make_folder(*output_);
    }
    detail::require_writable(output, console.existing());
    const cv::Mat reference = reference_ ? all_pages(read_reference(*reference_, file)) : cv::Mat();
    const Quality before = reference_ ? quality_of(all_pages(file), reference) : Quality();

    const std::string account = method_.apply(file, progress, record);
    const std::vector<std::string> notes = detail::write_image(file, output, console.existing());
    record["output"] = output.string();
    record["notes"] = notes;
    console.say(fmt::format("{} -> {}\n  {}", input.string(), output.string(), account));
    for (const std::string& note : notes) {
      console.say("  " + note);
    }
    if (reference_) {
      const Quality after = quality_of(all_pages(file), reference);
      record.update({{"psnr", after.psnr},
                     {"ssim", after.ssim},
                     {"input_psnr", before.psnr},
                     {"input_ssim", before.ssim}});
      console.say(fmt::format("  PSNR {:.2f} dB (was {:.2f}), SSIM {:.4f} (was {:.4f})", after.psnr,
                              before.psnr, after.ssim, before.ssim));
    }
  }

  std::vector<std::string> inputs_;
  std::optional<std::string> output_;
  MethodFlags method_;
  std::optional<std::string> reference_;
};

}  // namespace

std::unique_ptr<Verb> denoise_verb() { return std::make_unique<Denoise>(); }

}  // namespace ador::cli
