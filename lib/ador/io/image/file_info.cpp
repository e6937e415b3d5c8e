#include "ador/io/image/file_info.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "ador/core/require.hpp"
#include "ador/io/image/codec.hpp"

namespace ador::detail {
namespace {

std::vector<std::vector<int>> runs_along(const std::vector<PageInfo>& pages,
                                         int PagePosition::*axis) {
  std::vector<std::vector<int>> runs;
  std::map<std::tuple<int, int, int, int>, size_t> places;
  for (int page = 0; page < std::ssize(pages); ++page) {
    PagePosition at = pages[page].position;
    at.*axis = 0;
    const auto [place, is_new] =
        places.try_emplace({at.series, at.channel, at.time, at.slice}, runs.size());
    (is_new ? runs.emplace_back() : runs[place->second]).push_back(page);
  }
  for (std::vector<int>& run : runs) {
    std::ranges::stable_sort(run, {}, [&](int page) { return pages[page].position.*axis; });
  }
  return runs;
}

}  // namespace

PageInfo PageInfo::picture(cv::Size size, int depth, int channels) {
  PageInfo info{.size = size,
                .depth = depth,
                .colours = channels < 3 ? Colours::Grey : Colours::Rgb,
                .roles = std::vector(channels, Role::Colour)};
  if (channels % 2 == 0) {
    info.roles.back() = Role::Alpha;
  }
  return info;
}

int PageInfo::count(Role role) const { return static_cast<int>(std::ranges::count(roles, role)); }

int PageInfo::bits() const {
  return stored_bits > 0 ? stored_bits : 8 * static_cast<int>(CV_ELEM_SIZE1(depth));
}

bool PageInfo::is_unsigned() const {
  return depth == CV_8U || depth == CV_16U || (depth == CV_64F && stored_bits == 32);
}

std::optional<double> PageInfo::integer_range() const {
  return is_unsigned() || depth < CV_32F ? std::optional(std::exp2(bits()) - 1) : std::nullopt;
}

std::vector<cv::Range> PageInfo::channel_groups() const {
  std::vector<cv::Range> groups{{0, count(Role::Colour)}};
  for (int band = 0; band < count(Role::Band); ++band) {
    groups.emplace_back(groups.back().end, groups.back().end + 1);
  }
  return groups;
}

std::vector<std::vector<int>> FileInfo::volumes() const {
  return runs_along(pages, &PagePosition::slice);
}

std::vector<std::vector<int>> FileInfo::volumes_or_time_series() const {
  const std::vector<std::vector<int>> all = volumes();
  return all.size() < pages.size() ? all : runs_along(pages, &PagePosition::time);
}

void require_page_count(double count) {
  if (count > FileInfo::kMaxPages) {
    throw Unsupported(text("it has more than ", FileInfo::kMaxPages, " pages; split it"));
  }
}

}  // namespace ador::detail
