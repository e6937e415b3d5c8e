#include "ador/flow/formula.hpp"

#include <algorithm>
#include <array>

namespace ador::detail {

Formula Formula::constant(double value) {
  return Formula([value](std::span<const Column> /*variables*/, std::span<double> results) {
    std::fill(results.begin(), results.end(), value);
  });
}

double Formula::operator()(std::initializer_list<double> variables) const {
  std::array<Column, kMostVariables> columns;
  std::transform(variables.begin(), variables.end(), columns.begin(),
                 [](const double& value) { return Column(&value, 1); });
  double result = 0;
  batch_({columns.data(), variables.size()}, {&result, 1});
  return result;
}

cv::Mat1d sampled(const Formula& formula, const Grid& grid, cv::Rect cells, double time) {
  const std::vector<double> x = grid.x.positions({cells.x, cells.br().x});
  cv::Mat1d values(cells.size());
  for (int row = 0; row < cells.height; ++row) {
    const double y = grid.at({0, cells.y + row}).y;
    formula({x, {&y, 1}, {&time, 1}}, {values[row], x.size()});
  }
  return values;
}

}  // namespace ador::detail
