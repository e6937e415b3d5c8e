#pragma once

#include <map>
#include <opencv2/core/mat.hpp>
#include <span>
#include <string>

namespace ador::detail {

/// Named tables of trained weights, in the format that tools/fit/weights.py describes.
class WeightsFile {
 public:
  /// Throws if the file is damaged, or of another version.
  explicit WeightsFile(std::span<const unsigned char> bytes);

  [[nodiscard]] bool has(const std::string& name) const { return tables_.contains(name); }

  /// Throws if there is no such table, or it has another shape.
  [[nodiscard]] cv::Mat1f table(const std::string& name, int rows, int columns) const;

 private:
  std::map<std::string, cv::Mat1f> tables_;
};

/// The files in `weights/`, which the build embeds.
std::span<const unsigned char> grey_bin();
std::span<const unsigned char> colour_bin();
std::span<const unsigned char> noise_bin();
std::span<const unsigned char> volume_bin();

}  // namespace ador::detail
