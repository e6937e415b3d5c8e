#pragma once

#include "ador/core/box.hpp"
#include "ador/image/volume/slice_stream.hpp"

namespace ador::detail {

/// Work that reads across slices.
struct BoxJob {
  /// Writes the box of `to`. What it writes must not depend on where the slices were cut.
  std::function<void(const Box& box, const Slices& from, const Slices& to)> filter;
  cv::Point3i largest;  ///< of the boxes
  int reach = 0;        ///< how many slices beyond its box it reads
  int result_type = CV_32F;
  double cost = 1;  ///< as for `each_slice`
};

/// Cuts the volume into slabs, and those into boxes for the threads. Only a slab and its margins
/// are in hand at a time.
SliceStream each_box(const SliceStream& input, const BoxJob& job);

/// One job after another, all of one cost.
SliceStream in_passes(const SliceStream& input, int passes,
                      const std::function<BoxJob(int pass)>& job);

/// A part of a slice. Beyond its sides and ends, the volume is mirrored.
cv::Mat read_mirrored(const Slices& volume, int z, cv::Rect area);

}  // namespace ador::detail
