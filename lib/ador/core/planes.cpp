#include "ador/core/planes.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

using Kind = Border::Kind;

// A ghost is `offset + sign * line[source]`.
struct GhostRule {
  int ghost = 0;
  int source = 0;
  double sign = 1;
  double offset = 0;
};

GhostRule ghost_rule(const Border& border, int end, int outward, int depth, int length) {
  const int ghost = end + outward * depth;
  const int about_sample = end - outward * depth;
  const int about_face = about_sample + outward;
  switch (length == 1 ? Kind::Nearest : border.kind) {
    case Kind::NoFlux:
      return {ghost, about_face};
    case Kind::Periodic:
      return {ghost, ghost - outward * length};
    case Kind::Even:
      return {ghost, about_sample};
    case Kind::Odd:
      return {ghost, about_sample, -1, 2 * border.value};
    case Kind::OddAtFace:
      return {ghost, about_face, -1, 2 * border.value};
    case Kind::Given:
      return {ghost, end, 0, border.value};
    case Kind::Nearest:
      break;
  }
  return {ghost, end};
}

// Goes outward from both ends at once, so a deep ghost can copy a shallower one at the far end.
template <class Apply>
void for_each_ghost(cv::Range field, cv::Range region, const Border& low, const Border& high,
                    const Apply& apply) {
  const int below = field.start - region.start;
  const int above = region.end - field.end;
  for (int depth = 1; depth <= std::max(below, above); ++depth) {
    if (depth <= below) {
      apply(ghost_rule(low, field.start, -1, depth, field.size()));
    }
    if (depth <= above) {
      apply(ghost_rule(high, field.end - 1, 1, depth, field.size()));
    }
  }
}

template <class T>
T ghost_value(const GhostRule& rule, T source) {
  if (rule.sign == 1) {
    return source;
  }
  return rule.sign == 0 ? static_cast<T>(rule.offset) : static_cast<T>(rule.offset) - source;
}

template <class T>
void fill_ghosts_of(cv::Mat& plane, cv::Rect field, cv::Rect region, const Borders& borders) {
  constexpr int kRowsInCache = 32;
  const cv::Rect inside = field & region;
  const size_t stride = plane.step1();
  for (int first = inside.y; first < inside.br().y; first += kRowsInCache) {
    const int rows = std::min(kRowsInCache, inside.br().y - first);
    for_each_ghost({field.x, field.br().x}, {region.x, region.br().x}, borders.left, borders.right,
                   [&](const GhostRule rule) {
                     T* row = plane.ptr<T>(first);
                     for (int y = 0; y < rows; ++y, row += stride) {
                       row[rule.ghost] = ghost_value(rule, row[rule.source]);
                     }
                   });
  }
  for_each_ghost({field.y, field.br().y}, {region.y, region.br().y}, borders.first_row,
                 borders.last_row, [&](const GhostRule& rule) {
                   const T* source = plane.ptr<T>(rule.source) + region.x;
                   T* ghost = plane.ptr<T>(rule.ghost) + region.x;
                   if (rule.sign == 1) {
                     std::copy_n(source, region.width, ghost);
                   } else {
                     std::transform(source, source + region.width, ghost,
                                    [rule](T value) { return ghost_value(rule, value); });
                   }
                 });
}

}  // namespace

cv::Mat make_plane(cv::Size size, int depth) {
  const int line = 64 / static_cast<int>(CV_ELEM_SIZE(depth));
  // An odd number of cache lines a row keeps a column's cells out of one cache set.
  const int lines = ((size.width + 2 * kRowSlack + line - 1) / line) | 1;
  const cv::Mat storage = cv::Mat::zeros(size.height, lines * line, depth);
  return storage.colRange(kRowSlack, kRowSlack + size.width);
}

Planes make_planes(int count, cv::Size size, int depth) {
  Planes planes(count);
  std::generate(planes.begin(), planes.end(), [&] { return make_plane(size, depth); });
  return planes;
}

void ensure_planes(Planes& planes, int count, const cv::Mat& model) {
  if (std::ssize(planes) != count || planes[0].cols != model.cols || planes[0].rows < model.rows ||
      planes[0].depth() != model.depth()) {
    planes = make_planes(count, model.size(), model.depth());
  }
}

void validate(const Borders& borders) {
  const auto periodic = [](const Border& border) { return border.kind == Kind::Periodic; };
  require(periodic(borders.left) == periodic(borders.right) &&
              periodic(borders.first_row) == periodic(borders.last_row),
          "only one end of an axis is periodic; make both ends periodic, or neither");
  for (const Border& border : {borders.left, borders.right, borders.first_row, borders.last_row}) {
    require_finite("a border's value", border.value);
  }
}

void fill_ghosts(cv::Mat& plane, cv::Rect field, cv::Rect region, const Borders& borders) {
  if (plane.depth() == CV_32F) {
    fill_ghosts_of<float>(plane, field, region, borders);
  } else {
    fill_ghosts_of<double>(plane, field, region, borders);
  }
}

}  // namespace ador::detail
