#include "ador/core/channels.hpp"

#include <numeric>
#include <opencv2/core.hpp>

namespace ador::detail {
namespace {

// OpenCV's own crashes on half floats, so those go as integers.
void copy_channels(const cv::Mat& from, const cv::Mat& to, const std::vector<int>& from_to) {
  const auto movable = [](const cv::Mat& mat) {
    return mat.depth() == CV_16F ? cv::Mat(mat.size(), CV_16UC(mat.channels()), mat.data, mat.step)
                                 : mat;
  };
  cv::mixChannels(movable(from), movable(to), from_to);
}

}  // namespace

cv::Mat channels_of(const cv::Mat& samples, const std::vector<int>& channels) {
  cv::Mat chosen(samples.size(), CV_MAKETYPE(samples.depth(), static_cast<int>(channels.size())));
  std::vector<int> from_to;
  for (const int channel : channels) {
    from_to.insert(from_to.end(), {channel, static_cast<int>(from_to.size() / 2)});
  }
  copy_channels(samples, chosen, from_to);
  return chosen;
}

cv::Mat channels_in(const cv::Mat& samples, cv::Range channels) {
  if (channels.size() == samples.channels()) {
    return samples;
  }
  std::vector<int> each(channels.size());
  std::iota(each.begin(), each.end(), channels.start);
  return channels_of(samples, each);
}

void set_channels(cv::Mat samples, int first, const cv::Mat& part) {
  for (int c = 0; c < part.channels(); ++c) {
    copy_channels(part, samples, {c, first + c});
  }
}

}  // namespace ador::detail
