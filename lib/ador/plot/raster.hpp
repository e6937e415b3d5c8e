#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

namespace ador::detail {

/// 8-bit grey or RGB samples as the bytes of a PNG file.
std::string encode_png(const cv::Mat& samples);

/// The same as a JPEG file, for pictures whose exact pixels do not matter.
std::string encode_jpeg(const cv::Mat& samples);

/// Draws an SVG document that has its own background, as 8-bit RGB, with `zoom` pixels to its unit.
cv::Mat rasterise(const std::string& svg, double zoom = 1);

/// Equal 8-bit RGB pictures as the bytes of a looping GIF file.
std::string encode_gif(const std::vector<cv::Mat>& pictures, int milliseconds_each);

/// A `data:` address that holds `bytes`.
std::string data_url(std::string_view media_type, std::string_view bytes);

}  // namespace ador::detail
