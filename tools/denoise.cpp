#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/io/banded_filter.hpp"
#include "batch.hpp"
#include "methods.hpp"

namespace ador::cli {
namespace {

using detail::ImageFile;

class Denoise : public Verb {
 public:
  Description describe() override {
    std::vector<Flag> flags{
        {"inputs", "FILE", &inputs_, "Images, or folders of them; - is standard input"},
        {"-o,--output", "OUT|DIR", &output_,
         "Where to write; by default beside the input, as NAME-denoised; - is standard output"}};
    method_.declare(flags);
    flags.push_back(
        {"--reference", "CLEAN", &reference_, "Report PSNR and SSIM against this image"});
    flags.push_back({"--max-pixels", "N", &most_pixels_, "Refuse a larger page; by default 4e9"});
    return {"denoise",
            "Remove noise from images, and keep their edges.",
            {"ador denoise photo.jpg", "ador denoise scans -o clean/",
             "ador denoise stack.tif --volume --spacing 1,1,3",
             "ador denoise in.png -o out.png --edge tukey --kappa 20% --iterations 10"},
            flags};
  }

  void run(Console& console, Json& record) override {
    detail::require(!inputs_.empty(), "no image given; write ador denoise IMAGE");
    detail::require_positive("--max-pixels", most_pixels());
    method_.check();
    Batch batch(inputs_, output_);
    detail::require(!reference_ || batch.size() == 1,
                    "--reference goes with one image; give the images one at a time");
    detail::require(!(console.json && batch.uses_standard_output()),
                    "--json and the image would share standard output; name a file with -o");
    const Progress progress = console.progress();
    if (batch.is_one_file()) {
      denoise_file(batch, 0, progress, console, record);
      return;
    }
    int failures = 0;
    const int count = batch.size();
    for (int i = 0; i < count; ++i) {
      Json& entry = record["files"].emplace_back();
      try {
        denoise_file(batch, i, detail::piece_of(progress, i, count), console, entry);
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
  [[nodiscard]] double most_pixels() const {
    return most_pixels_.value_or(detail::kUsualMostPixels);
  }

  void denoise_file(Batch& batch, int index, const Progress& progress, Console& console,
                    Json& record) const {
    record["input"] = batch.name_of(index);
    detail::ImageSource source(batch.input(index), most_pixels(), batch.name_of(index));
    const PeronaMalikOptions options =
        method_.options_for(range_of_file(batch.input(index), most_pixels()));
    const int pages = source.page_count();
    const detail::Path output = batch.claim_output(index, source.format());
    detail::ImageSink sink(output, detail::output_format(output), pages, console.existing());
    if (reference_ || method_.is_volume()) {
      denoise_in_memory(source, options, sink, progress, record);
    } else {
      for (int page = 0; page < pages; ++page) {
        filter_page(
            source, page, sink,
            [&](const cv::Mat& sample) { return method_.plan(sample, options, record); },
            detail::piece_of(progress, page, pages));
      }
    }
    const std::vector<std::string> notes = sink.commit();
    record.update({{"output", output.string()}, {"pages", pages}, {"notes", notes}});
    if (batch.uses_standard_output()) {
      copy_to_standard_output(output);
      return;
    }
    console.say(fmt::format("{} -> {}", batch.name_of(index), output.string()));
    tell(record, console);
  }

  void denoise_in_memory(detail::ImageSource& source, const PeronaMalikOptions& options,
                         detail::ImageSink& sink, const Progress& progress, Json& record) const {
    ImageFile file = read_image(source);
    const cv::Mat reference = reference_ ? all_pages(read_reference(*reference_, file)) : cv::Mat();
    const Quality before = reference_ ? quality_of(all_pages(file), reference) : Quality();
    const auto count = static_cast<int>(file.pages.size());
    if (method_.is_volume()) {
      method_.apply_to_volume(file.pages, options, progress, record);
    } else {
      for (int i = 0; i < count; ++i) {
        const cv::Mat visible = file.pages[i].visible();
        cv::Mat filtered;
        method_.plan(detail::sample_of(visible), options, record)
            .apply(visible, filtered, detail::piece_of(progress, i, count));
        file.pages[i].set_visible(filtered);
      }
    }
    write_pages(file.pages, sink);
    if (reference_) {
      const Quality after = quality_of(all_pages(file), reference);
      record.update({{"psnr", after.psnr},
                     {"ssim", after.ssim},
                     {"input_psnr", before.psnr},
                     {"input_ssim", before.ssim}});
    }
  }

  void tell(const Json& record, Console& console) const {
    const int pages = record["pages"];
    const std::string scope = method_.is_volume()
                                  ? fmt::format("a volume of {} slices; ", pages)
                                  : fmt::format("{} pages, one by one; on the last: ", pages);
    console.say(
        fmt::format("  {}{}", pages > 1 ? scope : "", record["account"].get<std::string>()));
    for (const Json& note : record["notes"]) {
      console.say("  " + note.get<std::string>());
    }
    if (reference_) {
      const auto figure = [&](const char* name) { return record[name].get<double>(); };
      console.say(fmt::format("  PSNR {:.2f} dB (was {:.2f}), SSIM {:.4f} (was {:.4f})",
                              figure("psnr"), figure("input_psnr"), figure("ssim"),
                              figure("input_ssim")));
    }
  }

  std::vector<std::string> inputs_;
  std::optional<std::string> output_;
  MethodFlags method_;
  std::optional<std::string> reference_;
  std::optional<double> most_pixels_;
};

}  // namespace

std::unique_ptr<Verb> denoise_verb() { return std::make_unique<Denoise>(); }

}  // namespace ador::cli
