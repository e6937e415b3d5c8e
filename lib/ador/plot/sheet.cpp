#include "ador/plot/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/image/filters/pyramid.hpp"
#include "ador/image/metrics/statistics.hpp"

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

Drawing draw_panel(const Panel& panel, cv::Rect crop, cv::Rect2d marked) {
  const cv::Mat& picture = panel.overview;
  const double zoom = std::min(1.0 * kPanelWidth / picture.cols, 1.5 * kPanelWidth / picture.rows);
  const cv::Mat whole = scaled_by(picture, zoom);
  const cv::Mat detail = scaled_by(panel.detail(crop), kMagnification);
  const cv::Point2d corner(kGap, kHeading);
  const cv::Rect2d below(corner + cv::Point2d(0, whole.rows + 4), cv::Size2d(detail.size()));
  const std::string_view marker = "#f0b000";
  return {
      {kPanelWidth + 2 * kGap, below.br().y + kGap},
      svg_text({kGap, 19}, fitted(panel.label, 15, kPanelWidth * 0.9), {.size = 15, .bold = true}) +
          svg_text({kGap, 36}, fitted(panel.caption, 11, kPanelWidth * 1.05),
                   {.size = 11.5, .colour = "#444"}) +
          svg_picture({corner, cv::Size2d(whole.size())}, whole) + svg_picture(below, detail) +
          svg_outline({corner.x + marked.x * whole.cols, corner.y + marked.y * whole.rows,
                       marked.width * whole.cols, marked.height * whole.rows},
                      marker, 1.5) +
          svg_outline(below, marker, 1.5)};
}

}  // namespace

Display::Display(const Page& page)
    : orientation_(page.info.metadata.orientation()),
      cmyk_(page.info.colours == PageInfo::Colours::Cmyk) {
  const cv::Mat& samples = page.colour;
  const SampleStatistics statistics = statistics_of(page.visible());
  range_ = Interval{statistics.lowest, statistics.highest}.padded(0);
  if (samples.depth() == CV_8U) {
    range_ = {0, page.info.white()};
  } else if (samples.depth() == CV_16U) {
    // A camera may fill only 12 of the 16 bits.
    const double bits = std::ceil(std::log2(std::max(statistics.highest, 1.0) + 1));
    range_ = {0, std::exp2(bits) - 1};
  }
  if (page.info.min_is_white) {
    std::swap(range_.low, range_.high);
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

cv::Rect2d Display::turned(cv::Rect part, cv::Size whole) const {
  cv::Rect2d shares(1.0 * part.x / whole.width, 1.0 * part.y / whole.height,
                    1.0 * part.width / whole.width, 1.0 * part.height / whole.height);
  if (orientation_ >= 5) {
    shares = {shares.y, shares.x, shares.height, shares.width};
  }
  const int turn = (orientation_ - 1) % 4;
  return {turn == 1 || turn == 2 ? 1 - shares.br().x : shares.x,
          turn >= 2 ? 1 - shares.br().y : shares.y, shares.width, shares.height};
}

cv::Mat overview_of(const cv::Mat& image) {
  cv::Mat overview = image;
  while (std::max(overview.cols, overview.rows) > 3 * kPanelWidth) {
    overview = halved(overview);
  }
  return overview.clone();
}

cv::Rect busiest_window(const cv::Mat& image, cv::Size size) {
  size = {std::min(size.width, image.cols), std::min(size.height, image.rows)};
  // Shrinking first leaves structure, and averages the noise away.
  cv::Mat small;
  cv::extractChannel(halved(halved(overview_of(image))), small, image.channels() / 2);
  small.convertTo(small, CV_32F);
  cv::patchNaNs(small);
  const double zoom =
      static_cast<double>(std::max(small.cols, small.rows)) / std::max(image.cols, image.rows);
  cv::Mat busy;
  cv::morphologyEx(small, busy, cv::MORPH_GRADIENT, cv::Mat());
  cv::boxFilter(busy, busy, CV_32F, cv::Size(cv::Size2d(size) * zoom) + cv::Size(1, 1), {-1, -1},
                true, cv::BORDER_CONSTANT);
  cv::Point best;
  cv::minMaxLoc(busy, nullptr, nullptr, nullptr, &best);
  const cv::Point corner = best / zoom - cv::Point(size / 2);
  return {{std::clamp(corner.x, 0, image.cols - size.width),
           std::clamp(corner.y, 0, image.rows - size.height)},
          size};
}

Drawing draw_sheet(const std::vector<Panel>& panels, cv::Rect2d detail, std::string_view title) {
  const cv::Rect crop =
      busiest_window(panels[0].detail, cv::Size(kPanelWidth, kCropHeight) / kMagnification);
  const cv::Size2d pixel(detail.width / panels[0].detail.cols,
                         detail.height / panels[0].detail.rows);
  const cv::Rect2d marked(detail.x + crop.x * pixel.width, detail.y + crop.y * pixel.height,
                          crop.width * pixel.width, crop.height * pixel.height);
  std::vector<Drawing> drawings;
  drawings.reserve(panels.size());
  for (const Panel& panel : panels) {
    drawings.push_back(draw_panel(panel, crop, marked));
  }
  const auto count = static_cast<int>(panels.size());
  const int rows = (count + 5) / 6;
  return arrange(drawings, (count + rows - 1) / rows, title);
}

}  // namespace ador::detail
