#include "ador/io/banded_filter.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "ador/core/reporting.hpp"
#include "ador/image/quality.hpp"
#include "ador/image/statistics.hpp"

namespace ador::detail {
namespace {

constexpr int kRowsPerRead = 128;

int rounded_up(double rows) {
  return static_cast<int>(std::ceil(std::min(rows, 1e9) / FilterPlan::kAlignment)) *
         FilterPlan::kAlignment;
}

cv::Mat read_sample(ImageSource& source, const PageInfo& info, const Progress& progress) {
  std::vector<cv::Mat> strips;
  int top = 0;
  for (const cv::Range rows : sampled_ranges(info.size.height)) {
    for (; top < rows.end; report(progress, 0)) {
      const int count = std::min(kRowsPerRead, (top < rows.start ? rows.start : rows.end) - top);
      const cv::Mat strip = source.read(count);
      if (top >= rows.start) {
        strips.push_back(sample_of(strip).clone());
      }
      top += count;
    }
  }
  cv::Mat sample;
  cv::vconcat(strips, sample);
  return sample;
}

}  // namespace

void filter_page(ImageSource& source, int index, ImageSink& sink,
                 const std::function<FilterPlan(const cv::Mat&)>& plan, const Progress& progress,
                 double band_samples) {
  const PageInfo info = source.start_page(index);
  sink.start_page(info);
  const int height = info.size.height;
  int band_rows = rounded_up(band_samples / info.size.width / info.channels());
  const bool is_one_band = height <= band_rows;
  cv::Mat held = is_one_band ? source.read(height) : cv::Mat();
  const FilterPlan filter =
      plan(Page::split(is_one_band ? sample_of(held) : read_sample(source, info, progress), info)
               .visible());
  const int margin = rounded_up(filter.margin);
  if (!is_one_band) {
    band_rows = std::max(band_rows, 2 * margin);
    source.start_page(index);
  }

  cv::Range in_hand(0, held.rows);
  const int bands = (height - 1) / band_rows + 1;
  for (int band = 0; band < bands; ++band) {
    const cv::Range own =
        cv::Range(band * band_rows, (band + 1) * band_rows) & cv::Range(0, height);
    const cv::Range wanted = cv::Range(own.start - margin, own.end + margin) & cv::Range(0, height);
    if (wanted != in_hand) {
      const cv::Mat rows(wanted.size(), info.size.width, info.type);
      const int kept = in_hand.end - wanted.start;
      if (kept > 0) {
        held.rowRange(held.rows - kept, held.rows).copyTo(rows.rowRange(0, kept));
      }
      held = rows;
      in_hand = wanted;
      source.read(held.rowRange(kept, held.rows));
    }
    Page page = Page::split(held, info);
    cv::Mat filtered;
    filter.apply(page.visible(), filtered, piece_of(progress, band, bands));
    page.set_visible(filtered);
    sink.write(page.joined().rowRange(own - wanted.start));
  }
}

double range_of_file(ImageSource& source) {
  const PageInfo first = source.start_page(0);
  if (first.white() > 1 || first.depth() < CV_32F) {
    return first.stored_bits > 0 ? first.white() : sample_range(cv::Mat(1, 1, first.depth()));
  }
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  for (int index = 0; index < source.page_count(); ++index) {
    const PageInfo info = source.start_page(index);
    for (int top = 0; top < info.size.height; top += kRowsPerRead) {
      const cv::Mat colour =
          Page::split(source.read(std::min(kRowsPerRead, info.size.height - top)), info).colour;
      if (cv::countNonZero(finite_mask(colour)) > 0) {
        const SampleStatistics statistics = statistics_of(colour);
        lowest = std::min(lowest, statistics.lowest);
        highest = std::max(highest, statistics.highest);
      }
    }
  }
  return highest > lowest ? highest - lowest : 1;
}

}  // namespace ador::detail
