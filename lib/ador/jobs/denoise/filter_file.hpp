#pragma once

#include "ador/image/filters/filter_plan.hpp"
#include "ador/io/image/page.hpp"
#include "ador/io/image/sink.hpp"

namespace ador::detail {

/// How many samples are held at a time, besides the margins.
inline constexpr double kDefaultBandSamples = 48e6;

/// The samples that are filtered together: some channels of a page, or of a volume's pages.
struct Part {
  std::vector<int> pages;
  cv::Range channels;  ///< of `Page::colour`
};

using PagePlanner = std::function<FilterPlan(const Part& part, const cv::Mat& sample)>;

/// What a job reads and writes.
struct FileJob {
  ImageSource& source;
  ImageSink& sink;
  Progress progress;

  /// If set, it sees each whole page as read, and its filtered colours.
  std::function<void(int index, const Page& page, const cv::Mat& filtered)> observe;
};

/// Filters each page on its own. Unless it is observed, a large one is read twice: once for the
/// sample that `plan` sees, and then in overlapping bands.
void filter_pages(const FileJob& job, const PagePlanner& plan,
                  double band_samples = kDefaultBandSamples);

/// Shows a page to the observer, and returns its rows, with `filtered` for its colours.
cv::Mat finish_page(const FileJob& job, int index, const Page& page, const cv::Mat& filtered);

}  // namespace ador::detail
