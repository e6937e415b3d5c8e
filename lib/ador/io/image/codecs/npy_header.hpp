#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ador/io/image/stored_samples.hpp"

namespace ador::detail {

/// The start of a NumPy .npy file.
struct NpyHeader {
  static constexpr size_t kMaxBytes = 1U << 16U;

  SampleCoding coding;
  std::endian order = std::endian::native;
  bool is_fortran = false;
  std::vector<int> shape;  ///< one to four axes, none empty
  size_t length = 0;       ///< the samples start here

  static NpyHeader parse(std::string_view bytes);
  [[nodiscard]] std::string bytes() const;
};

}  // namespace ador::detail
