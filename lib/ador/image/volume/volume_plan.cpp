#include "ador/image/volume/volume_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>
#include <utility>

#include "ador/core/channels.hpp"
#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador::detail {
namespace {

constexpr int kSampledVoxels = 1 << 20;
constexpr int kMinPieces = 12;
constexpr int kMaxPieces = 24;
constexpr int kMinRows = 128;
constexpr double kCopyingCost = 1;

void require_volume(const std::vector<cv::Mat>& slices) {
  require(!slices.empty(), "the volume has no slices; pass at least one");
  for (size_t z = 0; z < slices.size(); ++z) {
    require_field(slices[z]);
    require(slices[z].size() == slices[0].size() && slices[z].type() == slices[0].type(), "slice ",
            z, " differs from the first in size or type; make them all alike");
  }
}

}  // namespace

VolumeSample VolumeSample::channels(cv::Range range) const {
  VolumeSample part = *this;
  for (cv::Mat& run : part.runs) {
    run = channels_in(run, range);
  }
  return part;
}

VolumeSample sample_of_volume(int count, cv::Size size, const cv::Vec3d& spacing,
                              const std::function<cv::Mat(int z)>& slice) {
  for (int axis = 0; axis < 3; ++axis) {
    require_positive("a spacing", spacing[axis]);
  }
  const int run = std::min(count, VolumeSample::kRun);
  const int starts = count - run + 1;
  const int width = std::min(size.width, 1024);
  const int pieces =
      std::min(starts, std::clamp(kSampledVoxels / width / size.height, kMinPieces, kMaxPieces));
  // Even heights and starts keep the phase of a Bayer mosaic.
  const int height = std::min(size.height, std::max(kMinRows, kSampledVoxels / width / pieces));
  const int rows = std::max(1, height / 2 * 2);
  std::vector<std::vector<cv::Mat>> parts(run);
  std::vector<cv::Mat> in_hand(run);
  for (int piece = 0, next = 0; piece < pieces; ++piece) {
    const int start = static_cast<int>((piece + 0.5) * starts / pieces);
    const double place = std::fmod(0.5 + piece * std::numbers::phi, 1);
    const int top = static_cast<int>(place * (size.height - rows)) / 2 * 2;
    for (int z = start; z < start + run; ++z) {
      if (z >= next) {
        in_hand[z % run] = slice(z);
        next = z + 1;
      }
      parts[z - start].push_back(sample_of(in_hand[z % run].rowRange(top, top + rows)).clone());
    }
  }
  VolumeSample sample{std::vector<cv::Mat>(run), size,
                      spacing / std::min({spacing[0], spacing[1], spacing[2]})};
  for (int i = 0; i < run; ++i) {
    cv::vconcat(std::exchange(parts[i], {}), sample.runs[i]);
  }
  // In a shallow volume a run is one slice, which may be blank, and then says nothing of the noise.
  const auto is_blank = [](const cv::Mat& one) {
    const SampleStatistics statistics = statistics_of(one);
    return statistics.highest == statistics.lowest;
  };
  if (!std::ranges::all_of(sample.runs, is_blank)) {
    std::erase_if(sample.runs, is_blank);
  }
  return sample;
}

VolumeSample sample_of_volume(const std::vector<cv::Mat>& slices, const cv::Vec3d& spacing) {
  require_volume(slices);
  return sample_of_volume(static_cast<int>(slices.size()), slices[0].size(), spacing,
                          [&](int z) { return slices[z]; });
}

std::vector<cv::Mat> filtered_by(const VolumePlan& plan, const std::vector<cv::Mat>& slices,
                                 const Progress& progress) {
  SliceStore memory;
  const auto slice = [&](int z) { return memory.keep(slices[z]); };
  const SliceStream stream =
      plan(stream_of(static_cast<int>(slices.size()), slices[0].size(), slice, memory, progress));
  std::vector<cv::Mat> filtered(slices.size());
  std::ranges::generate(filtered, [&] { return stream.next()->whole(); });
  return filtered;
}

VolumePlan plan_by_channels(const VolumeSample& sample, const std::vector<cv::Range>& groups,
                            const std::function<VolumePlan(cv::Range, const VolumeSample&)>& plan) {
  std::vector<VolumePlan> plans(groups.size());
  std::ranges::transform(groups, plans.begin(),
                         [&](cv::Range group) { return plan(group, sample.channels(group)); });
  if (plans.size() == 1) {
    return plans[0];
  }
  // Each group is taken out of the stream, filtered and put back, in turn.
  return [plans, groups](SliceStream volume) {
    for (size_t i = 0; const VolumePlan& own : plans) {
      const cv::Range group = groups[i++];
      const auto all = std::make_shared<Slices>();
      const auto take = [group](int /*z*/, const cv::Mat& slice, const Progress&) {
        return channels_in(slice, group);
      };
      const auto put = [all, group](int z, const cv::Mat& part, const Progress&) {
        cv::Mat slice = std::exchange((*all)[z], {})->whole().clone();
        set_channels(slice, group.start, part);
        return slice;
      };
      volume = each_slice(own(each_slice(remembered(volume, all), kCopyingCost, take)),
                          kCopyingCost, put);
    }
    return volume;
  };
}

VolumePlan around_holes(const VolumeSample& sample, const VolumePlan& plan) {
  // A slice that is all holes has nothing of its own to fill them with.
  const cv::Mat picture = as_work_depth(sample.runs[0]);
  const double usual = cv::mean(picture.reshape(1), finite_mask(picture))[0];
  return [plan, usual](const SliceStream& volume) {
    const auto originals = std::make_shared<Slices>();
    const auto fill = [usual](int /*z*/, const cv::Mat& slice, const Progress&) {
      cv::Mat filled = without_holes(slice);
      if (filled.data != slice.data && cv::countNonZero(finite_mask(slice)) == 0) {
        filled.reshape(1).setTo(usual);
      }
      filled.convertTo(filled, slice.depth());
      return filled;
    };
    const auto restore = [originals](int z, const cv::Mat& filtered, const Progress&) {
      const cv::Mat original = std::exchange((*originals)[z], {})->whole();
      if (!has_holes(original)) {
        return filtered;
      }
      cv::Mat result = filtered.clone();
      restore_holes(original, result);
      return result;
    };
    return each_slice(plan(each_slice(remembered(volume, originals), kCopyingCost, fill)),
                      kCopyingCost, restore);
  };
}

SliceStream unchanged(const SliceStream& volume) {
  return each_slice(volume, kCopyingCost,
                    [](int /*z*/, const cv::Mat& slice, const Progress&) { return slice.clone(); });
}

VolumePlan slice_by_slice(const FilterPlan& plan, double cost) {
  return [plan, cost](const SliceStream& volume) {
    return each_slice(volume, cost,
                      [plan](int /*z*/, const cv::Mat& slice, const Progress& progress) {
                        cv::Mat result;
                        plan.apply(slice, result, progress);
                        return result;
                      });
  };
}

}  // namespace ador::detail
