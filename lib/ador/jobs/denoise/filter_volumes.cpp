#include "ador/jobs/denoise/filter_volumes.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "ador/core/reporting.hpp"
#include "ador/io/memory.hpp"
#include "ador/jobs/denoise/spilling_store.hpp"

namespace ador::detail {
namespace {

class VolumeFilter {
 public:
  VolumeFilter(const FileJob& job, const VolumeJob& work)
      : job_(job),
        work_(work),
        memory_(std::min(work.slice_bytes, usable_memory() / 4)),
        store_(memory_, job.sink.folder()) {}

  void filter(const std::vector<int>& pages, const Progress& progress) {
    const auto count = static_cast<int>(pages.size());
    const PageInfo& first = info_of(pages[0]);
    require_memory_for(1.0 * VolumeSample::kRun * first.size.width * first.size.height *
                       first.channels());
    // Slices must be of one type, and one with holes is floating point.
    const bool may_have_holes = std::ranges::any_of(pages, [&](int index) {
      return info_of(index).nodata || !std::ranges::all_of(info_of(index).roles, is_filtered);
    });
    const bool unrounded = may_have_holes || job_.sink.wants_unrounded();
    const bool needs_originals = may_have_holes || job_.observe;

    Slices originals(count);
    const auto original = [&](int z) {
      report(progress, 0);
      return originals[z] ? originals[z] : read(pages[z]);
    };
    const auto page_of = [&](int z, const Slice& rows) {
      return Page::split(rows.whole(), info_of(pages[z]));
    };
    // Going back in a compressed file is slow, so a small volume is read only once.
    if (1.0 * count * first.size.width * first.size.height * CV_ELEM_SIZE(first.type()) <
        memory_ / 2) {
      for (int z = 0; z < count; ++z) {
        originals[z] = original(z);
      }
    }
    const VolumePlan plan =
        plan_for(pages, [&](int z) { return page_of(z, *original(z)).visible(unrounded); });
    const auto visible = [&](int z) {
      std::shared_ptr<Slice> rows = originals[z] ? std::move(originals[z]) : read(pages[z]);
      originals[z] = needs_originals ? rows : nullptr;
      return unrounded ? store_.keep(page_of(z, *rows).visible(true)) : rows;
    };
    const SliceStream filtered = plan(stream_of(count, first.size, visible, store_, progress));
    for (int z = 0; z < count; ++z) {
      const cv::Mat colours = filtered.next()->whole();
      const Page page = needs_originals ? page_of(z, *std::exchange(originals[z], {}))
                                        : Page{colours, {}, info_of(pages[z])};
      write(pages[z], finish_page(job_, pages[z], page, colours));
    }
  }

 private:
  [[nodiscard]] const PageInfo& info_of(int index) const { return job_.source.info().pages[index]; }

  std::shared_ptr<Slice> read(int index) {
    return store_.keep(job_.source.read(job_.source.start_page(index).size.height));
  }

  [[nodiscard]] VolumePlan plan_for(const std::vector<int>& pages,
                                    const std::function<cv::Mat(int z)>& slice) const {
    const PageInfo& first = info_of(pages[0]);
    const VolumeSample sample = sample_of_volume(static_cast<int>(pages.size()), first.size,
                                                 work_.spacing_of(pages), slice);
    return plan_by_channels(sample, first.channel_groups(),
                            [&](cv::Range channels, const VolumeSample& part) {
                              return work_.plan({pages, channels}, part);
                            });
  }

  // Where volumes are interleaved in the file, a page waits for those before it.
  void write(int index, const cv::Mat& rows) {
    if (index != next_) {
      waiting_[index] = store_.keep(rows);
      return;
    }
    job_.sink.write(rows);
    while (waiting_.contains(++next_)) {
      job_.sink.write(waiting_.extract(next_).mapped()->whole());
    }
  }

  const FileJob& job_;
  const VolumeJob& work_;
  double memory_;
  SpillingStore store_;
  std::map<int, std::shared_ptr<Slice>> waiting_;
  int next_ = 0;
};

}  // namespace

void filter_volumes(const FileJob& job, const VolumeJob& work) {
  require_volumes(job.source, work.volumes);
  VolumeFilter filter(job, work);
  const auto count = static_cast<int>(work.volumes.size());
  for (int i = 0; i < count; ++i) {
    filter.filter(work.volumes[i], piece_of(job.progress, i, count));
  }
}

}  // namespace ador::detail
