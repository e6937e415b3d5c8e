#pragma once

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>

#include "ador/io/files.hpp"
#include "ador/io/image/file_info.hpp"

namespace ador::detail {

/// How a file lays out one sample.
struct SampleCoding {
  enum class Kind { Unsigned, Signed, Float };

  Kind kind = Kind::Unsigned;
  int bits = 8;  ///< if not 8, 16, 32 or 64, samples are packed, highest bit first

  [[nodiscard]] size_t bytes_for(size_t samples) const { return (samples * bits + 7) / 8; }

  /// Of the units that a byte order applies to; packed samples have none.
  [[nodiscard]] size_t unit() const { return bits % 8 == 0 ? bits / 8 : 1; }

  /// Sets a page's depth and stored bits, and gives it this many colour channels. Throws, naming
  /// the coding, if it is not one that we read.
  void describe(PageInfo& info, int channels) const;
  static SampleCoding of(const PageInfo& info);

  /// Between bytes in this machine's order and `row`, of the described depth. That is continuous,
  /// and is one row if the samples are packed.
  void decode(std::span<const uint8_t> bytes, cv::Mat row) const;
  void encode(const cv::Mat& row, std::span<uint8_t> bytes) const;
};

/// The whole number from `lowest` to `highest` that is nearest to a measurement, other than
/// `missing`, which would mark it as not measured. A NaN gives the lowest.
double nearest_sample(double value, double lowest, double highest, std::optional<double> missing);

/// Appends rows of samples, with nothing between them.
void write_raw_rows(const cv::Mat& rows, SampleCoding coding, std::endian order, PendingFile& file);

}  // namespace ador::detail
