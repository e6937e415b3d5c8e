#include "ador/jobs/denoise/filter_file.hpp"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>
#include <utility>

#include "ador/core/channels.hpp"
#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

constexpr int kRowsPerRead = 128;

int rounded_up(double rows, int alignment) {
  return static_cast<int>(std::ceil(std::min(rows, 1e9) / alignment)) * alignment;
}

double samples_in(const PageInfo& page) {
  return 1.0 * page.size.width * page.size.height * page.channels();
}

cv::Mat read_sample(ImageSource& source, const PageInfo& info, const Progress& progress) {
  std::vector<cv::Mat> strips;
  int top = 0;
  for (const cv::Range rows : sampled_ranges(info.size.height)) {
    for (; top < rows.end; report(progress, 0)) {
      const int count = std::min(kRowsPerRead, (top < rows.start ? rows.start : rows.end) - top);
      const cv::Mat strip = source.read(count);
      if (top >= rows.start) {
        strips.push_back(sample_of(strip).clone());
      }
      top += count;
    }
  }
  cv::Mat sample;
  cv::vconcat(strips, sample);
  return sample;
}

// Returns the page's rows, with `filtered` for its colours.
cv::Mat finish_page(const FileJob& job, int index, const Page& page, const cv::Mat& filtered) {
  Page result = page;
  result.set_visible(filtered);
  if (job.observe) {
    job.observe(index, page, result.colour);
  }
  return result.joined();
}

void filter_page(const FileJob& job, int index, const PagePlanner& plan, double band_samples) {
  ImageSource& source = job.source;
  const Progress progress = piece_of(job.progress, index, source.page_count());
  const PageInfo& info = source.start_page(index);
  const int height = info.size.height;
  int band_rows = rounded_up(job.observe || info.is_periodic[1]
                                 ? height
                                 : band_samples / info.size.width / info.channels(),
                             FilterPlan().alignment);
  const bool is_one_band = height <= band_rows;
  cv::Mat held = is_one_band ? source.read(height) : cv::Mat();
  const Page sample =
      Page::split(is_one_band ? sample_of(held) : read_sample(source, info, progress), info);
  const FilterPlan filter = plan_by_channels(
      sample.visible(), sample.channel_groups(), [&](cv::Range channels, const cv::Mat& part) {
        return wrapped_around(plan({{index}, channels}, part), info.is_periodic);
      });
  const int margin = rounded_up(filter.margin, filter.alignment);
  if (!is_one_band) {
    band_rows = rounded_up(std::max(band_rows, 2 * margin), filter.alignment);
    source.start_page(index);
  }

  cv::Range in_hand(0, held.rows);
  const int bands = (height - 1) / band_rows + 1;
  for (int band = 0; band < bands; ++band) {
    const cv::Range own =
        cv::Range(band * band_rows, (band + 1) * band_rows) & cv::Range(0, height);
    const cv::Range wanted = cv::Range(own.start - margin, own.end + margin) & cv::Range(0, height);
    if (wanted != in_hand) {
      const cv::Mat rows(wanted.size(), info.size.width, info.type());
      const int kept = in_hand.end - wanted.start;
      if (kept > 0) {
        held.rowRange(held.rows - kept, held.rows).copyTo(rows.rowRange(0, kept));
      }
      held = rows;
      in_hand = wanted;
      source.read(held.rowRange(kept, held.rows));
    }
    const Page page = Page::split(held, info);
    cv::Mat filtered;
    filter.apply(page.visible(job.sink.wants_unrounded()), filtered,
                 piece_of(progress, band, bands));
    job.sink.write(finish_page(job, index, page, filtered).rowRange(own - wanted.start));
  }
}

// Checks every volume before any work is done.
void require_volumes_fit(const ImageSource& source, const std::vector<std::vector<int>>& volumes) {
  const FileInfo& info = source.info();
  if (!info.unknown_axes.empty()) {
    throw DoesNotFit(text("'", source.name(), "' ", info.unknown_axes, ", or leave out --volume"));
  }
  for (const std::vector<int>& volume : volumes) {
    const PageInfo& first = info.pages[volume[0]];
    for (const int index : volume) {
      const PageInfo& page = info.pages[index];
      if (page.size != first.size || page.depth != first.depth ||
          page.count(Role::Colour) != first.count(Role::Colour) ||
          page.count(Role::Band) != first.count(Role::Band)) {
        throw DoesNotFit(text("page ", index + 1, " of '", source.name(), "' differs from page ",
                              volume[0] + 1, " in size or type; leave out --volume"));
      }
    }
    const auto [low, high] = std::ranges::minmax(volume);
    require_memory_for(samples_in(first) * (high - low + 1));
  }
}

std::vector<cv::Mat> filter_volume(const std::vector<Page>& pages, const std::vector<int>& volume,
                                   bool unrounded, const VolumeFilter& filter,
                                   const Progress& progress) {
  // Slices must be of one type, and one with holes is floating point.
  unrounded |= std::ranges::any_of(
      pages, [](const Page& page) { return page.info.nodata || !page.holes().empty(); });
  const std::vector<cv::Range> groups = pages[0].channel_groups();
  std::vector<std::vector<cv::Mat>> parts(pages.size());
  for (int group = 0; group < std::ssize(groups); ++group) {
    std::vector<cv::Mat> slices(pages.size());
    std::ranges::transform(pages, slices.begin(), [&](const Page& page) {
      return channels_in(page.visible(unrounded), groups[group]);
    });
    filter({volume, groups[group]}, slices,
           piece_of(progress, group, static_cast<int>(groups.size())));
    for (size_t z = 0; z < pages.size(); ++z) {
      parts[z].push_back(slices[z]);
    }
  }
  std::vector<cv::Mat> filtered(pages.size());
  for (size_t z = 0; z < pages.size(); ++z) {
    cv::merge(std::exchange(parts[z], {}), filtered[z]);
  }
  return filtered;
}

}  // namespace

void filter_pages(const FileJob& job, const PagePlanner& plan, double band_samples) {
  if (job.observe) {
    const std::vector<PageInfo>& pages = job.source.info().pages;
    require_memory_for(samples_in(*std::ranges::max_element(pages, {}, samples_in)));
  }
  for (int index = 0; index < job.source.page_count(); ++index) {
    filter_page(job, index, plan, band_samples);
  }
}

void filter_volumes(const FileJob& job, const VolumeFilter& filter) {
  const std::vector<std::vector<int>> volumes = job.source.info().volumes();
  require_volumes_fit(job.source, volumes);
  std::map<int, cv::Mat> waiting;
  int next = 0;
  for (int v = 0; v < std::ssize(volumes); ++v) {
    const Progress progress = piece_of(job.progress, v, static_cast<int>(volumes.size()));
    std::vector<Page> pages;
    for (const int index : volumes[v]) {
      report(progress, 0);
      pages.push_back(read_page(job.source, index));
    }
    const std::vector<cv::Mat> filtered =
        filter_volume(pages, volumes[v], job.sink.wants_unrounded(), filter, progress);
    for (size_t z = 0; z < pages.size(); ++z) {
      waiting[volumes[v][z]] = finish_page(job, volumes[v][z], pages[z], filtered[z]);
    }
    for (; waiting.contains(next); ++next) {
      job.sink.write(waiting.extract(next).mapped());
    }
  }
}

}  // namespace ador::detail
