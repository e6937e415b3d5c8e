#include "ador/image/learned/weights.hpp"

#include <algorithm>
#include <bit>
#include <opencv2/core.hpp>
#include <utility>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

constexpr std::string_view kSignature = "ADOR-NET";
constexpr uint32_t kVersion = 1;
constexpr const char* kRemedy = "; write it again with tools/fit";

class WeightsReader {
 public:
  explicit WeightsReader(std::span<const unsigned char> bytes) : bytes_(bytes) {}

  [[nodiscard]] bool at_end() const { return bytes_.empty(); }

  std::span<const unsigned char> take(size_t count) {
    require(count <= bytes_.size(), "the weights file ends early", kRemedy);
    return std::exchange(bytes_, bytes_.subspan(count)).first(count);
  }

  uint32_t word() {
    const std::span<const unsigned char> bytes = take(4);
    return uint32_t{bytes[0]} | uint32_t{bytes[1]} << 8U | uint32_t{bytes[2]} << 16U |
           uint32_t{bytes[3]} << 24U;
  }

  void expect(const char* name, uint32_t wanted) {
    const uint32_t found = word();
    require(found == wanted, "the weights file's ", name, " is ", found, ", not ", wanted, kRemedy);
  }

  // A float, and 64 signed bytes that it multiplies.
  PerFilter row() {
    const auto unit = std::bit_cast<float>(word());
    PerFilter values{};
    std::ranges::transform(take(kFilters), values.begin(), [&](unsigned char byte) {
      return unit * static_cast<float>(std::bit_cast<int8_t>(byte));
    });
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

  // Half of the rows are stored. The others are the same for the transposed patch.
  cv::Mat1f rows_and_transposes(int maps = 1) {
    std::vector<cv::Mat> side_by_side;
    for (int map = 0; map < maps; ++map) {
      cv::Mat1f matrix = rows(kHiddenUnits / 2);
      for (int r = 0; r < kHiddenUnits / 2; ++r) {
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

StepWeights read_step(WeightsReader& reader, bool is_grey, size_t index) {
  constexpr std::array kShifts{0, 2, 1, 3};
  const int maps = is_grey ? 2 : 3;
  StepWeights step{kShifts.at(index % kShifts.size()), reader.rows_and_transposes(maps),
                   reader.rows_and_transposes(maps).t()};
  for (int part = 0; part < maps - 1; ++part) {
    step.diagonal.at(part) = {reader.row(), reader.row(), reader.row(),
                              reader.row(), reader.row(), reader.row()};
  }
  if (is_grey) {
    step.basis_transpose = reader.rows(kFilters) + cv::Mat1f::eye(kFilters, kFilters);
    step.basis = step.basis_transpose.t();
    step.second_edge = reader.row();
    step.analysis = reader.rows_and_transposes();
    step.synthesis = reader.rows_and_transposes().t();
  }
  step.bias = reader.row();
  step.confidence = reader.row();
  step.window = reader.row();
  return step;
}

}  // namespace

NetworkWeights read_weights(std::span<const unsigned char> bytes, int channels) {
  WeightsReader reader(bytes);
  require(std::ranges::equal(reader.take(kSignature.size()), kSignature),
          "the weights file has no header", kRemedy);
  reader.expect("version", kVersion);
  reader.expect("number of channels", channels);
  reader.expect("patch side", kPatchSide);
  reader.expect("patch stride", kPatchStride);
  reader.expect("number of hidden units", kHiddenUnits);
  reader.expect("number of levels", kLevels);
  std::array<uint32_t, kLevels> step_counts{};
  std::ranges::generate(step_counts, [&] { return reader.word(); });
  NetworkWeights weights;
  for (int level = 0; level < kLevels; ++level) {
    while (weights[level].size() < step_counts[level]) {
      weights[level].push_back(read_step(reader, channels == 1, weights[level].size()));
    }
  }
  require(reader.at_end(), "the weights file is longer than its header says", kRemedy);
  return weights;
}

const NetworkWeights& network_weights(int channels) {
  if (channels == 1) {
    static const NetworkWeights grey = read_weights(grey_bin(), 1);
    return grey;
  }
  static const NetworkWeights colour = read_weights(colour_bin(), 3);
  return colour;
}

}  // namespace ador::detail
