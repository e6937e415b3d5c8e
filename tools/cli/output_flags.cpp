#include "output_flags.hpp"

#include <algorithm>

#include "ador/core/names.hpp"
#include "ador/core/require.hpp"
#include "ador/io/image/page.hpp"

namespace ador::cli {
namespace {

using detail::ImageFormat;

detail::Choices<int> output_types() {
  return {{"uint8", CV_8U}, {"uint16", CV_16U}, {"float32", CV_32F}};
}

}  // namespace

void OutputFlags::declare(std::vector<Flag>& flags) {
  flags.insert(flags.end(),
               {{"--output-type", "TYPE", &type_,
                 "Write uint8, uint16 or float32 samples; by default the input's",
                 detail::names_in(output_types())},
                {"--quality", "N", &quality_,
                 "From 1 to 100, for JPEG, HEIC and AVIF (by default 95), WebP and JPEG XL (by "
                 "default lossless)"}});
}

void OutputFlags::check() const {
  static_cast<void>(depth());
  detail::require_between("--quality", quality_.value_or(1), 1, 100);
}

std::optional<int> OutputFlags::depth() const {
  return type_ ? std::optional(detail::choose("output type", *type_, output_types()))
               : std::nullopt;
}

const ImageFormat& OutputFlags::default_format(const ImageFormat& input) const {
  const bool fits = !depth() || input.holds(ImageFormat::kArrays) ||
                    std::ranges::count(input.bits, 8 * CV_ELEM_SIZE1(*depth())) > 0;
  return fits ? input : detail::output_format("any.tif");
}

detail::SinkOptions OutputFlags::options_for(detail::ImageSource& source, const ImageFormat& format,
                                             bool is_alone, detail::Notes& notes) const {
  if (quality_ && !format.holds(ImageFormat::kLossy)) {
    const std::string problem = format.name + " is lossless, so --quality has no meaning for it";
    detail::require(!is_alone, problem, "; leave it out, or write a .jpg or .webp file");
    notes.insert(problem);
  }
  detail::SinkOptions options{.quality = quality_};
  if (depth()) {
    options.type = {*depth(), [&source, found = std::optional<cv::Vec2d>()]() mutable {
                      return *(found = found ? *found : detail::extremes_of(source));
                    }};
  }
  return options;
}

}  // namespace ador::cli
