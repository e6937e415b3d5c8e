#pragma once

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <span>

#include "ador/io/image_stream.hpp"

namespace ador::detail {

/// How a file lays out one sample.
struct SampleCoding {
  enum class Kind { Unsigned, Signed, Float };

  Kind kind = Kind::Unsigned;
  int bits = 8;  ///< if not 8, 16, 32 or 64, samples are packed, highest bit first

  [[nodiscard]] size_t bytes_for(size_t samples) const { return (samples * bits + 7) / 8; }

  /// Sets a page's type and stored bits. Throws, naming the coding, if it is not one that we read.
  void describe(PageInfo& info, int channels) const;
  static SampleCoding of(const PageInfo& info);

  /// Between bytes in this machine's order and `row`, one continuous row of the described depth.
  void decode(std::span<const uint8_t> bytes, cv::Mat row) const;
  void encode(const cv::Mat& row, std::span<uint8_t> bytes) const;
};

}  // namespace ador::detail
