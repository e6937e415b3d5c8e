#include "ador/image/learned/weights_file.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

constexpr std::string_view kSignature = "ADOR-NET";
constexpr uint32_t kVersion = 2;
constexpr size_t kNameLength = 32;
constexpr const char* kRemedy = "; write it again with tools/fit";

using Bytes = std::span<const unsigned char>;

Bytes take(Bytes& bytes, size_t count) {
  require(count <= bytes.size(), "the weights file ends early", kRemedy);
  return std::exchange(bytes, bytes.subspan(count)).first(count);
}

uint32_t take_word(Bytes& bytes) {
  const Bytes word = take(bytes, 4);
  return uint32_t{word[0]} | uint32_t{word[1]} << 8U | uint32_t{word[2]} << 16U |
         uint32_t{word[3]} << 24U;
}

cv::Mat1f take_table(Bytes& bytes) {
  const size_t rows = take_word(bytes);
  const size_t columns = take_word(bytes);
  Bytes stored = take(bytes, rows * (sizeof(float) + columns));
  cv::Mat1f table(static_cast<int>(rows), static_cast<int>(columns));
  for (int row = 0; row < table.rows; ++row) {
    const auto unit = std::bit_cast<float>(take_word(stored));
    std::ranges::transform(take(stored, columns), table[row], [&](unsigned char byte) {
      return unit * static_cast<float>(std::bit_cast<int8_t>(byte));
    });
  }
  return table;
}

}  // namespace

WeightsFile::WeightsFile(Bytes bytes) {
  require(std::ranges::equal(take(bytes, kSignature.size()), kSignature),
          "the weights file has no header", kRemedy);
  const uint32_t version = take_word(bytes);
  require(version == kVersion, "the weights file's version is ", version, ", not ", kVersion,
          kRemedy);
  for (uint32_t left = take_word(bytes); left > 0; --left) {
    const Bytes name = take(bytes, kNameLength);
    tables_[{name.begin(), std::ranges::find(name, 0)}] = take_table(bytes);
  }
  require(bytes.empty(), "the weights file is longer than its header says", kRemedy);
}

cv::Mat1f WeightsFile::table(const std::string& name, int rows, int columns) const {
  require(has(name) && tables_.at(name).size() == cv::Size(columns, rows),
          "the weights file has no table ", name, " of ", rows, " by ", columns, kRemedy);
  return tables_.at(name);
}

}  // namespace ador::detail
