#pragma once

#include "ador/image/volume/volume_plan.hpp"
#include "ador/jobs/denoise/filter_file.hpp"

namespace ador::detail {

/// How many bytes of slices are held in memory. More go to a scratch file beside the output.
inline constexpr double kDefaultSliceBytes = 400e6;

struct VolumeJob {
  std::vector<std::vector<int>> volumes;  ///< their pages, in the order of their slices
  std::function<cv::Vec3d(const std::vector<int>& pages)> spacing_of;
  std::function<VolumePlan(const Part& part, const VolumeSample& sample)> plan;
  double slice_bytes = kDefaultSliceBytes;
};

/// Streams each volume through its plan. A large one is read twice, first for the sample.
void filter_volumes(const FileJob& job, const VolumeJob& work);

}  // namespace ador::detail
