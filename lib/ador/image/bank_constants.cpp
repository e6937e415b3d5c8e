#include "ador/image/bank_constants.hpp"

#include <bit>
#include <opencv2/core.hpp>

#include "ador/core/error.hpp"

namespace ador::detail {
namespace {

// Reads rows of a little-endian float and 64 signed bytes that it multiplies.
class ConstantsReader {
 public:
  explicit ConstantsReader(std::span<const unsigned char> bytes) : bytes_(bytes) {}

  [[nodiscard]] bool at_end() const { return bytes_.empty(); }

  PerFilter row() {
    if (bytes_.size() < 4 + kFilters) {
      throw Error("the fitted constants end early; fit them again with tools/fit");
    }
    const auto unit = std::bit_cast<float>(uint32_t{bytes_[0]} | uint32_t{bytes_[1]} << 8U |
                                           uint32_t{bytes_[2]} << 16U | uint32_t{bytes_[3]} << 24U);
    PerFilter values{};
    for (size_t k = 0; k < kFilters; ++k) {
      values[k] = unit * static_cast<float>(std::bit_cast<int8_t>(bytes_[4 + k]));
    }
    bytes_ = bytes_.subspan(4 + kFilters);
    return values;
  }

  cv::Mat1f rows(int count) {
    cv::Mat1f matrix(count, kFilters);
    for (int r = 0; r < count; ++r) {
      const PerFilter values = row();
      std::copy(values.begin(), values.end(), matrix[r]);
    }
    return matrix;
  }

  // Half of the rows are stored. Their twins do the same for the transposed patch.
  cv::Mat1f twinned_rows(int maps = 1) {
    std::vector<cv::Mat> side_by_side;
    for (int map = 0; map < maps; ++map) {
      cv::Mat1f matrix = rows(kContextSize / 2);
      for (int r = 0; r < kContextSize / 2; ++r) {
        matrix.push_back(cv::Mat(matrix.row(r).reshape(1, kPatchSide).t()).reshape(1, 1));
      }
      side_by_side.push_back(matrix);
    }
    cv::Mat1f joined;
    cv::hconcat(side_by_side, joined);
    return joined;
  }

 private:
  std::span<const unsigned char> bytes_;
};

BankStep read_step(ConstantsReader& reader, bool is_grey, int index) {
  constexpr std::array kShifts{0, 2, 1, 3};
  const int maps = is_grey ? 2 : 3;
  BankStep step{kShifts.at(index % kShifts.size()), reader.twinned_rows(maps),
                reader.twinned_rows(maps).t()};
  for (int part = 0; part < maps - 1; ++part) {
    step.own.at(part) = {reader.row(), reader.row(), reader.row(),
                         reader.row(), reader.row(), reader.row()};
  }
  if (is_grey) {
    step.turn_back = reader.rows(kFilters) + cv::Mat1f::eye(kFilters, kFilters);
    step.turn = step.turn_back.t();
    step.second_edge = reader.row();
    step.analysis = reader.twinned_rows();
    step.synthesis = reader.twinned_rows().t();
  }
  step.bias = reader.row();
  step.trust = reader.row();
  step.window = reader.row();
  return step;
}

BankSchedule read_schedule(std::span<const unsigned char> bytes, bool is_grey,
                           std::array<int, kLevels> step_counts) {
  ConstantsReader reader(bytes);
  BankSchedule schedule;
  for (int level = 0; level < kLevels; ++level) {
    for (int index = 0; index < step_counts[level]; ++index) {
      schedule[level].push_back(read_step(reader, is_grey, index));
    }
  }
  if (!reader.at_end()) {
    throw Error("the fitted constants are for more steps; fit them again with tools/fit");
  }
  return schedule;
}

}  // namespace

const BankSchedule& fitted_schedule(int channels) {
  if (channels == 1) {
    static const BankSchedule grey = read_schedule(grey_bin(), true, {6, 2, 2});
    return grey;
  }
  static const BankSchedule colour = read_schedule(colour_bin(), false, {4, 2, 2});
  return colour;
}

}  // namespace ador::detail
