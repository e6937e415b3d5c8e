#include "ador/image/learned/weights.hpp"

#include <algorithm>
#include <numeric>
#include <opencv2/core.hpp>

namespace ador::detail {
namespace {

// What a table's rows or columns stand for: hidden units, or the filters of a patch of this side.
struct Index {
  explicit constexpr Index(int side) : pairs(filter_pairs(side)), slots(slots_for(side)) {}
  constexpr Index() : pairs(kUnitPairs) { std::iota(slots.begin(), slots.end(), 0); }

  int pairs;
  std::array<int, kFilters> slots{};
};

constexpr Index kByUnit;

TiedMatrix tied(const cv::Mat1f& table, const Index& by_row, const Index& by_column) {
  const int rows = by_row.pairs;
  const int columns = by_column.pairs;
  cv::Mat1f whole(kFilters, kFilters);
  for (int r = 0; r < kFilters; ++r) {
    for (int c = 0; c < kFilters; ++c) {
      whole(by_row.slots.at(r), by_column.slots.at(c)) = table(r, c);
    }
  }
  TiedMatrix matrix{whole({0, 0, kFilters - columns, kFilters - rows}).clone(), {}};
  const cv::Mat1f first = whole({0, 0, columns, kFilters - rows});
  const cv::Mat1f last = whole({kFilters - columns, 0, columns, kFilters - rows});
  cv::addWeighted(first, 0.5, last, 0.5, 0, matrix.sums.colRange(0, columns));
  cv::addWeighted(first.rowRange(0, rows), 0.5, last.rowRange(0, rows), -0.5, 0,
                  matrix.differences);
  return matrix;
}

StepWeights read_step(const WeightsFile& file, const std::string& prefix, int channels, int side) {
  const Index by_filter(side);
  const int hints = side == kCubeSide ? kCubeHints : channels * kRings;
  const auto square = [&](const char* name) {
    return file.table(prefix + name, kFilters, kFilters);
  };
  const auto row_of = [](const cv::Mat1f& table, int row, const Index& kind) {
    PerSlot values{};
    for (int k = 0; k < kFilters; ++k) {
      values.at(kind.slots.at(k)) = table(row, k);
    }
    return values;
  };
  const auto diagonal = [&](const char* name) {
    const cv::Mat1f table = file.table(prefix + name, 6, kFilters);
    const auto row = [&](int index) { return row_of(table, index, by_filter); };
    return DiagonalWeights{row(0), row(1), row(2), row(3), row(4), row(5)};
  };
  const cv::Mat1f identity = cv::Mat1f::eye(kFilters, kFilters);
  const cv::Mat1f basis = square("basis") + identity;
  const cv::Mat1f unit = file.table(prefix + "unit", 5, kFilters);
  StepWeights step{.basis = tied(basis, by_filter, by_filter),
                   .basis_transpose = tied(basis.t(), by_filter, by_filter),
                   .from_estimate = tied(square("from_estimate"), kByUnit, by_filter),
                   .from_data = tied(square("from_data"), kByUnit, by_filter),
                   .from_spectrum = file.table(prefix + "from_spectrum", kFilters, hints),
                   .first_bias = row_of(unit, 0, kByUnit),
                   .second_layer = tied(square("second_layer") + identity, kByUnit, kByUnit),
                   .second_bias = row_of(unit, 1, kByUnit),
                   .to_reaction = tied(square("to_reaction"), by_filter, kByUnit),
                   .to_edge = tied(square("to_edge"), by_filter, kByUnit),
                   .main = diagonal("main"),
                   .analysis = tied(square("analysis"), kByUnit, by_filter),
                   .synthesis = tied(square("synthesis"), by_filter, kByUnit),
                   .second_edge = row_of(unit, 2, kByUnit),
                   .second_edge_by_energy = row_of(unit, 3, kByUnit),
                   .confidence = row_of(unit, 4, kByUnit)};
  std::copy_n(file.table(prefix + "window", 1, side)[0], side, step.window.begin());
  if (channels == 3) {
    step.from_rest = tied(square("from_rest"), kByUnit, by_filter);
    step.to_rest_edge = tied(square("to_rest_edge"), by_filter, kByUnit);
    step.rest = diagonal("rest");
  }
  return step;
}

std::vector<StepWeights> read_level(const WeightsFile& file, int level, int channels, int side) {
  const std::vector<int> shifts = side == kCubeSide ? std::vector{0, 1} : std::vector{0, 2, 1, 3};
  const auto prefix = [&](size_t i) { return cv::format("%d.%zu.", level, i); };
  std::vector<StepWeights> steps;
  for (size_t i = 0; i == 0 || file.has(prefix(i) + "basis"); ++i) {
    steps.push_back(read_step(file, prefix(i), channels, side));
    steps.back().shift = shifts[i % shifts.size()];
  }
  return steps;
}

}  // namespace

NetworkWeights read_weights(const WeightsFile& file, int channels) {
  NetworkWeights weights;
  for (int level = 0; level < kLevels; ++level) {
    weights[level] = read_level(file, level, channels, kPatchSide);
  }
  return weights;
}

const std::vector<StepWeights>& cube_weights() {
  static const std::vector<StepWeights> steps =
      read_level(WeightsFile(volume_bin()), 0, 1, kCubeSide);
  return steps;
}

const NetworkWeights& network_weights(int channels) {
  if (channels == 1) {
    static const NetworkWeights grey = read_weights(WeightsFile(grey_bin()), 1);
    return grey;
  }
  static const NetworkWeights colour = read_weights(WeightsFile(colour_bin()), 3);
  return colour;
}

}  // namespace ador::detail
