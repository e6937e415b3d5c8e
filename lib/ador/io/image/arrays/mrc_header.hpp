#pragma once

#include "ador/io/image/arrays/array_file.hpp"

namespace ador::detail {

/// The header of an MRC2014 or CCP4 file (Cheng et al., J. Struct. Biol. 192, 2015).
class MrcHeader {
 public:
  static constexpr size_t kBytes = 1024;

  /// Throws if it is not one, or its samples are not of a kind that is read.
  static MrcHeader parse(std::string_view start);

  /// For `volumes` volumes of this shape.
  static MrcHeader make(cv::Size size, int slices, int volumes, const cv::Vec3d& spacing);

  [[nodiscard]] cv::Size size() const;
  [[nodiscard]] int sections() const;
  [[nodiscard]] int slices_per_volume() const;
  [[nodiscard]] bool is_volume() const;  ///< and not a stack of images, such as a tilt series
  [[nodiscard]] uint64_t data_start() const;

  /// Along the columns, rows and sections, in angstroms.
  [[nodiscard]] std::optional<cv::Vec3d> spacing() const;

  /// Takes the mode that holds such samples. Throws if there is none.
  void set_coding(SampleCoding sample);
  void set_statistics(double lowest, double highest, double mean, double deviation);

  std::string bytes;
  ArrayCoding coding;

 private:
  [[nodiscard]] int32_t integer(int word) const;
  [[nodiscard]] float real(int word) const { return std::bit_cast<float>(integer(word)); }
  void set_integer(int word, int32_t value);
  void set_real(int word, double value);
  [[nodiscard]] bool has_unsigned_bytes() const;
};

}  // namespace ador::detail
