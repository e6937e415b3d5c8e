#include "ador/image/learned/weights.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

namespace ador::detail {
namespace {

// What a table's rows or columns stand for. The value is the number of pairs.
enum Index { kByFilter = kFilterPairs, kByUnit = kUnitPairs };

int slot_of(Index kind, int index) { return kind == kByFilter ? kSlotOf.at(index) : index; }

TiedMatrix tied(const cv::Mat1f& table, Index rows, Index columns) {
  cv::Mat1f whole(kFilters, kFilters);
  for (int r = 0; r < kFilters; ++r) {
    for (int c = 0; c < kFilters; ++c) {
      whole(slot_of(rows, r), slot_of(columns, c)) = table(r, c);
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

StepWeights read_step(const WeightsFile& file, const std::string& prefix, int channels) {
  const auto square = [&](const char* name) {
    return file.table(prefix + name, kFilters, kFilters);
  };
  const auto row_of = [](const cv::Mat1f& table, int row, Index kind) {
    PerSlot values{};
    for (int k = 0; k < kFilters; ++k) {
      values.at(slot_of(kind, k)) = table(row, k);
    }
    return values;
  };
  const auto diagonal = [&](const char* name) {
    const cv::Mat1f table = file.table(prefix + name, 6, kFilters);
    const auto row = [&](int index) { return row_of(table, index, kByFilter); };
    return DiagonalWeights{row(0), row(1), row(2), row(3), row(4), row(5)};
  };
  const cv::Mat1f identity = cv::Mat1f::eye(kFilters, kFilters);
  const cv::Mat1f basis = square("basis") + identity;
  const cv::Mat1f unit = file.table(prefix + "unit", 5, kFilters);
  StepWeights step{
      .basis = tied(basis, kByFilter, kByFilter),
      .basis_transpose = tied(basis.t(), kByFilter, kByFilter),
      .from_estimate = tied(square("from_estimate"), kByUnit, kByFilter),
      .from_data = tied(square("from_data"), kByUnit, kByFilter),
      .from_spectrum = file.table(prefix + "from_spectrum", kFilters, channels * kRings),
      .first_bias = row_of(unit, 0, kByUnit),
      .second_layer = tied(square("second_layer") + identity, kByUnit, kByUnit),
      .second_bias = row_of(unit, 1, kByUnit),
      .to_reaction = tied(square("to_reaction"), kByFilter, kByUnit),
      .to_edge = tied(square("to_edge"), kByFilter, kByUnit),
      .main = diagonal("main"),
      .analysis = tied(square("analysis"), kByUnit, kByFilter),
      .synthesis = tied(square("synthesis"), kByFilter, kByUnit),
      .second_edge = row_of(unit, 2, kByUnit),
      .second_edge_by_energy = row_of(unit, 3, kByUnit),
      .confidence = row_of(unit, 4, kByUnit)};
  std::copy_n(file.table(prefix + "window", 1, kPatchSide)[0], kPatchSide, step.window.begin());
  if (channels == 3) {
    step.from_rest = tied(square("from_rest"), kByUnit, kByFilter);
    step.to_rest_edge = tied(square("to_rest_edge"), kByFilter, kByUnit);
    step.rest = diagonal("rest");
  }
  return step;
}

}  // namespace

NetworkWeights read_weights(const WeightsFile& file, int channels) {
  constexpr std::array kShifts{0, 2, 1, 3};
  NetworkWeights weights;
  for (int level = 0; level < kLevels; ++level) {
    const auto prefix = [&](size_t i) { return cv::format("%d.%zu.", level, i); };
    for (size_t i = 0; i == 0 || file.has(prefix(i) + "basis"); ++i) {
      weights[level].push_back(read_step(file, prefix(i), channels));
      weights[level].back().shift = kShifts.at(i % kShifts.size());
    }
  }
  return weights;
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
