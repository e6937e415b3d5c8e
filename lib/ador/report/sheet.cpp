#include "ador/report/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/image/statistics.hpp"

namespace ador::detail {
namespace {

constexpr int kPanelWidth = 360;
constexpr int kCropHeight = 180;
constexpr int kMagnification = 4;
constexpr int kGap = 8;
constexpr int kHeading = 44;

cv::Mat scaled_by(const cv::Mat& picture, double zoom) {
  const cv::Size size(std::max(1, cvRound(picture.cols * zoom)),
                      std::max(1, cvRound(picture.rows * zoom)));
  cv::Mat result;
  cv::resize(picture, result, size, 0, 0, zoom < 1 ? cv::INTER_AREA : cv::INTER_NEAREST);
  return result;
}

Drawing draw_panel(const Panel& panel, cv::Rect crop) {
  const cv::Mat& picture = panel.picture;
  const double zoom = std::min(1.0 * kPanelWidth / picture.cols, 1.5 * kPanelWidth / picture.rows);
  const cv::Mat whole = scaled_by(picture, zoom);
  const cv::Mat detail = scaled_by(picture(crop), kMagnification);
  const cv::Point2d corner(kGap, kHeading);
  const cv::Rect2d below(corner + cv::Point2d(0, whole.rows + 4), cv::Size2d(detail.size()));
  const std::string_view marker = "#f0b000";
  return {
      {kPanelWidth + 2 * kGap, below.br().y + kGap},
      svg_text({kGap, 19}, fitted(panel.label, 15, kPanelWidth * 0.9), {.size = 15, .bold = true}) +
          svg_text({kGap, 36}, fitted(panel.caption, 11, kPanelWidth * 1.05),
                   {.size = 11.5, .colour = "#444"}) +
          svg_picture({corner, cv::Size2d(whole.size())}, whole) + svg_picture(below, detail) +
          svg_outline({corner + cv::Point2d(crop.tl()) * zoom, cv::Size2d(crop.size()) * zoom},
                      marker, 1.5) +
          svg_outline(below, marker, 1.5)};
}

}  // namespace

Display::Display(const ImageFile& file) : orientation_(orientation_of(file)), cmyk_(is_cmyk(file)) {
  const cv::Mat& samples = file.pages[0].colour;
  const SampleStatistics statistics = statistics_of(samples);
  range_ = Interval{statistics.lowest, statistics.highest}.padded(0);
  if (samples.depth() == CV_8U) {
    range_ = {0, 255};
  } else if (samples.depth() == CV_16U) {
    range_ = {0,
              std::exp2(std::ceil(std::log2(statistics.highest + 2))) - 1};  // 12 bits in 16, too
    range_.high = std::min(range_.high, 65535.0);
  }
}

cv::Mat Display::operator()(const cv::Mat& samples) const {
  cv::Mat picture;
  const double gain = 255 / (range_.high - range_.low);
  samples.convertTo(picture, CV_8U, gain, -gain * range_.low);
  if (picture.channels() != 1 && picture.channels() != 3) {
    std::vector<cv::Mat> planes;
    cv::split(picture, planes);
    for (size_t c = 0; cmyk_ && c < 3; ++c) {
      cv::multiply(~planes[c], ~planes[3], planes[c], 1.0 / 255);
    }
    planes.resize(planes.size() > 3 ? 3 : 1);
    cv::merge(planes, picture);
  }
  return upright(picture, orientation_);
}

cv::Rect busiest_window(const cv::Mat& picture, cv::Size size) {
  size = {std::min(size.width, picture.cols), std::min(size.height, picture.rows)};
  // Shrinking first leaves structure, and averages the noise away.
  const double zoom = 1.0 / std::max(4, std::max(picture.cols, picture.rows) / 256);
  cv::Mat small = scaled_by(picture, zoom);
  if (small.channels() == 3) {
    cv::cvtColor(small, small, cv::COLOR_RGB2GRAY);
  }
  cv::Mat busy;
  cv::morphologyEx(small, busy, cv::MORPH_GRADIENT, cv::Mat());
  cv::boxFilter(busy, busy, CV_32F, cv::Size(cv::Size2d(size) * zoom) + cv::Size(1, 1), {-1, -1},
                true, cv::BORDER_CONSTANT);
  cv::Point best;
  cv::minMaxLoc(busy, nullptr, nullptr, nullptr, &best);
  const cv::Point corner = best / zoom - cv::Point(size / 2);
  return {{std::clamp(corner.x, 0, picture.cols - size.width),
           std::clamp(corner.y, 0, picture.rows - size.height)},
          size};
}

Drawing draw_sheet(const std::vector<Panel>& panels, std::string_view title) {
  const cv::Rect crop =
      busiest_window(panels[0].picture, cv::Size(kPanelWidth, kCropHeight) / kMagnification);
  std::vector<Drawing> drawings;
  drawings.reserve(panels.size());
  for (const Panel& panel : panels) {
    drawings.push_back(draw_panel(panel, crop));
  }
  const auto count = static_cast<int>(panels.size());
  const int rows = count == 9 ? 3 : (count + 5) / 6;
  return arrange(drawings, (count + rows - 1) / rows, title);
}

}  // namespace ador::detail
