#include "ador/io/image/file_info.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "ador/core/require.hpp"
#include "ador/io/image/codec.hpp"

namespace ador::detail {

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

std::vector<std::vector<int>> FileInfo::volumes() const {
  std::vector<std::vector<int>> volumes;
  std::map<std::tuple<int, int, int>, size_t> places;
  for (int page = 0; page < std::ssize(pages); ++page) {
    const PagePosition& at = pages[page].position;
    const auto [place, is_new] =
        places.try_emplace({at.series, at.channel, at.time}, volumes.size());
    (is_new ? volumes.emplace_back() : volumes[place->second]).push_back(page);
  }
  for (std::vector<int>& volume : volumes) {
    std::ranges::stable_sort(volume, {}, [&](int page) { return pages[page].position.slice; });
  }
  return volumes;
}

void require_page_count(double count) {
  if (count > FileInfo::kMaxPages) {
    throw Unsupported(text("it has more than ", FileInfo::kMaxPages, " pages; split it"));
  }
}

}  // namespace ador::detail
