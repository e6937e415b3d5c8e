#include "ador/core/channels.hpp"

#include <numeric>
#include <opencv2/core.hpp>

namespace ador::detail {

cv::Mat channels_of(const cv::Mat& samples, const std::vector<int>& channels) {
  cv::Mat chosen(samples.size(), CV_MAKETYPE(samples.depth(), static_cast<int>(channels.size())));
  std::vector<int> from_to;
  for (const int channel : channels) {
    from_to.insert(from_to.end(), {channel, static_cast<int>(from_to.size() / 2)});
  }
  cv::mixChannels(&samples, 1, &chosen, 1, from_to.data(), channels.size());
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

}  // namespace ador::detail
