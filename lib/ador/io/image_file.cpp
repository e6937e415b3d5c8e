#include "ador/io/image_file.hpp"

#include <opencv2/core.hpp>
#include <utility>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/io/memory.hpp"

namespace ador::detail {
namespace {

// The jobs that hold a whole file also hold about this many floating-point copies of it.
constexpr double kWorkingCopies = 4;

// Empty if nothing is hidden.
cv::Mat hidden_in(const Page& page) {
  if (page.info.alpha == PageInfo::Alpha::None) {
    return {};
  }
  cv::Mat alpha;
  cv::extractChannel(page.others, alpha, 0);
  const cv::Mat hidden = alpha == 0;
  return cv::countNonZero(hidden) > 0 ? hidden : cv::Mat();
}

}  // namespace

Page Page::split(const cv::Mat& rows, const PageInfo& info) {
  if (info.colour_channels == rows.channels()) {
    return {rows, {}, info};
  }
  Page page{cv::Mat(rows.size(), CV_MAKETYPE(rows.depth(), info.colour_channels)),
            cv::Mat(rows.size(), CV_MAKETYPE(rows.depth(), rows.channels() - info.colour_channels)),
            info};
  std::vector<int> from_to;
  for (int c = 0; c < rows.channels(); ++c) {
    from_to.insert(from_to.end(), {c, c});
  }
  cv::mixChannels(std::vector{rows}, std::vector{page.colour, page.others}, from_to);
  return page;
}

cv::Mat Page::joined() const {
  if (others.empty()) {
    return colour;
  }
  cv::Mat rows;
  cv::merge(std::vector{colour, others}, rows);
  return rows;
}

cv::Mat Page::visible() const {
  const cv::Mat hidden = hidden_in(*this);
  if (hidden.empty()) {
    return colour;
  }
  cv::Mat samples;
  colour.convertTo(samples, work_depth_for(colour.depth()));
  return samples.setTo(std::numeric_limits<double>::quiet_NaN(), hidden);
}

void Page::set_visible(const cv::Mat& filtered) {
  const cv::Mat original = std::exchange(colour, filtered);
  if (const cv::Mat hidden = hidden_in(*this); !hidden.empty()) {
    filtered.convertTo(colour, original.depth());
    original.copyTo(colour, hidden);
  }
}

ImageFile read_image(ImageSource& source) {
  ImageFile file{.format = &source.format()};
  for (int index = 0; index < source.page_count(); ++index) {
    const PageInfo info = source.start_page(index);
    const double needed = kWorkingCopies * sizeof(float) * info.size.width * info.size.height *
                          info.channels() * source.page_count();
    if (index == 0 && needed > usable_memory()) {
      throw Error(text("this job holds the whole image, which needs about ",
                       memory_shortfall(needed, usable_memory()), "; use a part of it"));
    }
    file.pages.push_back(Page::split(source.read(info.size.height), info));
  }
  return file;
}

ImageFile read_image(const Path& path, double most_pixels) {
  ImageSource source(path, most_pixels);
  return read_image(source);
}

void write_pages(const std::vector<Page>& pages, ImageSink& sink) {
  for (const Page& page : pages) {
    sink.start_page(page.info);
    sink.write(page.joined());
  }
}

cv::Mat upright(const cv::Mat& samples, int orientation) {
  cv::Mat picture = orientation >= 5 ? samples.t() : samples.clone();
  // After that, EXIF's orientations repeat: as is, mirrored, half a turn, upside down.
  const int turn = (orientation - 1) % 4;
  if (turn != 0) {
    cv::flip(picture, picture, turn == 1 ? 1 : turn - 3);
  }
  return picture;
}

}  // namespace ador::detail
