#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ador/flow/formula.hpp"

namespace ador::detail {

/// Where a raster lies on the earth.
struct Georeference {
  Grid grid;
  /// GeoTIFF's tags that name the projection, each as its integers. There may be none.
  std::map<uint16_t, std::vector<uint64_t>> projection;
  bool is_in_feet = false;
  bool is_mercator = false;
};

/// Samples on a rectilinear grid. Along an axis with a single position, they hold everywhere. A
/// series has its times along x.
struct StoredField {
  std::array<std::vector<double>, kMaxAxes> positions;  ///< rising
  /// Some of the samples, slice under slice. Large files are read only as far as they are asked
  /// for.
  std::function<cv::Mat1d(const Box& samples)> read;
  std::optional<Georeference> map;    ///< only a map may have samples that are NaN, for no data
  std::vector<std::string> warnings;  ///< of how a series was read
};

/// Samples with no coordinates of their own are spread over the domain, from its low corner.
std::array<std::vector<double>, kMaxAxes> spread_over(const Index& size, const Grid& domain);

/// For samples that are all in memory, slice under slice.
StoredField held(std::array<std::vector<double>, kMaxAxes> positions, const cv::Mat1d& values);

/// The size along x, y and z of an array that is indexed `[z, y, x]`. Errors call it `name`.
Index size_of_array(std::vector<int> shape, const std::string& name, const Grid& domain);

/// A copy of such an array, with one channel, spread over the domain.
StoredField spread_array(const cv::Mat& array, const std::string& name, const Grid& domain);

/// Linear along each axis, and exact at the samples. It calls `load` when it is first used.
Formula interpolated(std::function<StoredField()> load);

}  // namespace ador::detail
