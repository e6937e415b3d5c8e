#include "ador/io/image/stored_samples.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/codec.hpp"

namespace ador::detail {
namespace {

using CodingKind = SampleCoding::Kind;

template <class T>
void unpack_bits(std::span<const uint8_t> bytes, unsigned bits, std::span<T> samples) {
  uint32_t held = 0;
  unsigned count = 0;
  size_t next = 0;
  for (T& sample : samples) {
    for (; count < bits; count += 8) {
      held = held << 8U | bytes[next++];
    }
    count -= bits;
    sample = static_cast<T>(held >> count & ((1U << bits) - 1));
  }
}

template <class T>
void pack_bits(std::span<const T> samples, unsigned bits, std::span<uint8_t> bytes) {
  uint32_t held = 0;
  unsigned count = 0;
  size_t next = 0;
  for (const T sample : samples) {
    held = held << bits | std::min<uint32_t>(sample, (1U << bits) - 1);
    for (count += bits; count >= 8; count -= 8) {
      bytes[next++] = static_cast<uint8_t>(held >> (count - 8));
    }
  }
  if (count > 0) {
    bytes[next] = static_cast<uint8_t>(held << (8 - count));
  }
}

// -1 for none.
int depth_for(CodingKind kind, int bits) {
  struct Holder {
    CodingKind kind;
    int least_bits;
    int most_bits;
    int depth;
  };
  using enum SampleCoding::Kind;
  constexpr std::array<Holder, 9> kHolders{{{Unsigned, 1, 8, CV_8U},
                                            {Unsigned, 9, 16, CV_16U},
                                            {Unsigned, 32, 32, CV_64F},
                                            {Signed, 8, 8, CV_8S},
                                            {Signed, 16, 16, CV_16S},
                                            {Signed, 32, 32, CV_32S},
                                            {Float, 16, 16, CV_32F},
                                            {Float, 32, 32, CV_32F},
                                            {Float, 64, 64, CV_64F}}};
  for (const Holder& holder : kHolders) {
    if (holder.kind == kind && bits >= holder.least_bits && bits <= holder.most_bits) {
      return holder.depth;
    }
  }
  return -1;
}

size_t checked_count(const SampleCoding& coding, const cv::Mat& row, size_t bytes) {
  const size_t count = row.total() * row.channels();
  if (bytes < coding.bytes_for(count)) {
    throw Error("a row is shorter than its header says");
  }
  return count;
}

}  // namespace

void SampleCoding::describe(PageInfo& info, int channels) const {
  const int depth = depth_for(kind, bits);
  if (depth < 0 || channels < 1 || channels > CV_CN_MAX) {
    constexpr std::array kNames{"unsigned integer", "signed integer", "floating-point"};
    throw Unsupported(text(
        "it has ", channels, " channels of ", bits, "-bit ", kNames.at(static_cast<size_t>(kind)),
        " samples, which ador does not read; save them as floats, in up to 512 channels"));
  }
  info.depth = depth;
  info.roles.assign(channels, Role::Colour);
  info.stored_bits = bits == 8 * static_cast<int>(CV_ELEM_SIZE1(depth)) ? 0 : bits;
}

SampleCoding SampleCoding::of(const PageInfo& info) {
  return {info.is_unsigned() ? Kind::Unsigned : (info.depth < CV_32F ? Kind::Signed : Kind::Float),
          info.bits()};
}

void SampleCoding::decode(std::span<const uint8_t> bytes, cv::Mat row) const {
  const size_t count = checked_count(*this, row, bytes.size());
  if (static_cast<size_t>(bits) == 8 * row.elemSize1()) {
    std::memcpy(row.data, bytes.data(), bytes_for(count));
  } else if (kind == CodingKind::Float) {
    const cv::Mat halves(row.size(), CV_16FC(row.channels()));
    std::memcpy(halves.data, bytes.data(), bytes_for(count));
    halves.convertTo(row, CV_32F);
  } else if (bits == 32) {
    for (size_t i = 0; i < count; ++i) {
      uint32_t sample = 0;
      std::memcpy(&sample, &bytes[4 * i], 4);
      row.ptr<double>()[i] = sample;
    }
  } else if (bits < 8) {
    unpack_bits(bytes, bits, std::span(row.ptr<uint8_t>(), count));
  } else {
    unpack_bits(bytes, bits, std::span(row.ptr<uint16_t>(), count));
  }
}

void SampleCoding::encode(const cv::Mat& row, std::span<uint8_t> bytes) const {
  const size_t count = checked_count(*this, row, bytes.size());
  if (static_cast<size_t>(bits) == 8 * row.elemSize1()) {
    std::memcpy(bytes.data(), row.data, bytes_for(count));
  } else if (kind == CodingKind::Float) {
    cv::Mat halves;
    row.convertTo(halves, CV_16F);
    std::memcpy(bytes.data(), halves.data, bytes_for(count));
  } else if (bits == 32) {
    for (size_t i = 0; i < count; ++i) {
      const auto sample = static_cast<uint32_t>(
          std::clamp<double>(std::round(row.ptr<double>()[i]), 0, UINT32_MAX));
      std::memcpy(&bytes[4 * i], &sample, 4);
    }
  } else if (bits < 8) {
    pack_bits(std::span(row.ptr<uint8_t>(), count), bits, bytes);
  } else {
    pack_bits(std::span(row.ptr<uint16_t>(), count), bits, bytes);
  }
}

double nearest_sample(double value, double lowest, double highest, std::optional<double> missing) {
  const double rounded = std::fmin(std::fmax(std::nearbyint(value), lowest), highest);
  if (rounded != missing) {
    return rounded;
  }
  return rounded + (rounded == lowest || (value > rounded && rounded < highest) ? 1 : -1);
}

void write_raw_rows(const cv::Mat& rows, SampleCoding coding, std::endian order,
                    PendingFile& file) {
  std::vector<uint8_t> bytes(coding.bytes_for(static_cast<size_t>(rows.cols) * rows.channels()));
  for (int y = 0; y < rows.rows; ++y) {
    coding.encode(rows.row(y), bytes);
    reorder(bytes, coding.unit(), order);
    file.write(as_text(bytes.data(), bytes.size()));
  }
}

}  // namespace ador::detail
