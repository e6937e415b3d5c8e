#include "image_flags.hpp"

#include <charconv>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/image/quality.hpp"
#include "ador/image/statistics.hpp"
#include "ador/io/banded_filter.hpp"

namespace ador::cli {

Range range_of_file(const detail::Path& path, double most_pixels) {
  return [=] {
    detail::ImageSource source(path, most_pixels);
    return detail::range_of_file(source);
  };
}

std::optional<double> in_sample_values(std::string_view flag,
                                       const std::optional<std::string>& word, const Range& range) {
  if (!word) {
    return std::nullopt;
  }
  const bool is_share = range && word->ends_with('%');
  const char* end = word->data() + word->size() - (is_share ? 1 : 0);
  double value = 0;
  const auto [stop, error] = std::from_chars(word->data(), end, value);
  detail::require(error == std::errc() && stop == end, flag, " is '", *word, "'; give a number",
                  range ? " of sample values, or a share like 8%" : "");
  return is_share ? value / 100 * range() : value;
}

void PeronaMalikFlags::declare(std::vector<Flag>& flags) {
  flags.insert(
      flags.end(),
      {{"--kappa", "K", &kappa, "The edge threshold, in sample values or as a share like 8%"},
       {"--iterations", "N", &iterations, "How many steps to take"},
       {"--step", "T", &step, "The size of a step: at most 1/4, or 1/6 with 8 neighbours"},
       {"--neighbours",
        "4|8",
        &neighbours,
        "How many neighbours a pixel has; by default 4",
        {"4", "8"}},
       {"--regularise", "PIXELS", &regularise, "Measure edges on a copy blurred by this much"},
       {"--sigma", "S", &sigma,
        "The noise level, in sample values or as a share; by default estimated"}});
}

PeronaMalikOptions PeronaMalikFlags::options_for(const Range& range) const {
  return {.kappa = in_sample_values("--kappa", kappa, range),
          .iterations = iterations,
          .step = step,
          .neighbours = neighbours.value_or(4),
          .regularisation = regularise.value_or(0),
          .sigma = in_sample_values("--sigma", sigma, range)};
}

detail::ImageFile read_reference(const detail::Path& path, const detail::ImageFile& image) {
  detail::ImageFile reference = detail::read_image(path);
  const auto shape_of = [](const detail::ImageFile& file) {
    const cv::Mat& page = file.pages[0].colour;
    return detail::text(
        page.cols, "x", page.rows, "x", page.channels(),
        file.pages.size() > 1 ? detail::text(" in ", file.pages.size(), " pages") : "",
        orientation_of(file) != 1 ? detail::text(" with orientation ", orientation_of(file)) : "");
  };
  detail::require(shape_of(reference) == shape_of(image), "the reference is ", shape_of(reference),
                  " but the image is ", shape_of(image), "; give a clean copy of the same image");
  const int depth = image.pages[0].colour.depth();
  const int reference_depth = reference.pages[0].colour.depth();
  detail::require(
      depth == reference_depth || std::max(depth, reference_depth) >= CV_32F,
      "the reference and the image have different bit depths; save both with the same one");
  return reference;
}

cv::Mat all_pages(const detail::ImageFile& file) {
  if (file.pages.size() == 1) {
    return file.pages[0].colour;
  }
  std::vector<cv::Mat> pages;
  pages.reserve(file.pages.size());
  for (const detail::Page& page : file.pages) {
    pages.push_back(page.colour);
  }
  for (const cv::Mat& page : pages) {
    detail::require(page.cols == pages[0].cols && page.type() == pages[0].type(),
                    "--reference needs pages of one size and type; leave it out");
  }
  cv::Mat strip;
  cv::vconcat(pages, strip);
  return strip;
}

std::vector<std::string> split_list(const std::string& list) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char c : list) {
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    if (c == ',' && depth == 0) {
      items.emplace_back();
    } else if (c != ' ' || !items.back().empty()) {
      items.back() += c;
    }
  }
  return items;
}

Quality quality_of(const cv::Mat& image, const cv::Mat& reference) {
  const double range = detail::range_for_psnr(reference);
  return {psnr(image, reference, range), ssim(image, reference, range)};
}

}  // namespace ador::cli
