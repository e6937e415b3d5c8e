#include "ador/flow/mesh/grid.hpp"

#include <algorithm>

#include "ador/core/require.hpp"

namespace ador::detail {

std::vector<double> GridAxis::positions(cv::Range samples) const {
  std::vector<double> result(samples.size());
  for (int i = samples.start; i < samples.end; ++i) {
    result[i - samples.start] = at(i);
  }
  return result;
}

std::string Grid::place_of(cv::Point cell) const {
  const cv::Point2d point = at(cell);
  return dimensions == 2 ? text("x = ", point.x, ", y = ", point.y) : text("x = ", point.x);
}

std::vector<cv::Rect> pieces_of(cv::Rect cells) {
  constexpr int kMaxCells = 1 << 15;
  const cv::Size size(std::min(cells.width, kMaxCells), std::max(1, kMaxCells / cells.width));
  std::vector<cv::Rect> pieces;
  for (int y = cells.y; y < cells.br().y; y += size.height) {
    for (int x = cells.x; x < cells.br().x; x += size.width) {
      pieces.push_back(cv::Rect({x, y}, size) & cells);
    }
  }
  return pieces;
}

}  // namespace ador::detail
