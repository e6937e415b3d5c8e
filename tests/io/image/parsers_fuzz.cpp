// The parsers that are our own, as a libFuzzer target. docs/architecture.md has the command.
#include <algorithm>
#include <cstdlib>
#include <opencv2/core.hpp>

#include "ador/core/error.hpp"
#include "ador/io/image/arrays/mrc_header.hpp"
#include "ador/io/image/codecs/npy_header.hpp"
#include "ador/io/image/metadata/metadata.hpp"

namespace ador::detail {
namespace {

void parse_as_npy(std::string_view bytes) {
  const NpyHeader header = NpyHeader::parse(bytes);
  if (header.length > bytes.size() || NpyHeader::parse(header.bytes()).shape != header.shape) {
    std::abort();
  }
}

// Whatever it accepts must describe whole volumes, and still do so with new statistics.
void parse_as_mrc(std::string_view bytes) {
  MrcHeader header = MrcHeader::parse(bytes);
  PageInfo page{.size = header.size(), .spacing = header.spacing()};
  header.coding.describe(page, 1);
  header.set_statistics(0, 1, 0.5, 0.1);
  if (header.sections() % header.slices_per_volume() != 0 ||
      header.data_start() < MrcHeader::kBytes ||
      MrcHeader::parse(header.bytes).size() != page.size) {
    std::abort();
  }
}

// What is written must read back as the same tags.
void parse_as_exif(std::string_view bytes) {
  Notes notes;
  Metadata first;
  first.adopt_exif(bytes, notes);
  first.set_upright({3, 2});
  Metadata second;
  second.adopt_exif(first.exif(), notes);
  const auto is_same = [](const auto& a, const auto& b) {
    return a.first == b.first && (a.second.bytes == b.second.bytes || !a.second.child.empty());
  };
  if (!std::ranges::equal(first.tags.entries, second.tags.entries, is_same)) {
    std::abort();
  }
}

// The first three bytes choose the coding and the number of samples.
void parse_as_samples(std::span<const uint8_t> bytes) {
  const SampleCoding coding{static_cast<SampleCoding::Kind>(bytes[0] % 3), bytes[1] % 66};
  PageInfo info;
  coding.describe(info, 1);
  const cv::Mat row(1, bytes[2] + 1, info.type());
  coding.decode(bytes.subspan(3), row);
  std::vector<uint8_t> encoded(coding.bytes_for(row.cols));
  SampleCoding::of(info).encode(row, encoded);
  const auto whole_bytes = static_cast<ptrdiff_t>(row.cols) * coding.bits / 8;
  if (coding.kind != SampleCoding::Kind::Float &&
      !std::equal(encoded.begin(), encoded.begin() + whole_bytes, bytes.begin() + 3)) {
    std::abort();
  }
}

}  // namespace
}  // namespace ador::detail

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    if (size > 3 && (data[0] == 'I' || data[0] == 'M')) {
      ador::detail::parse_as_exif({reinterpret_cast<const char*>(data), size});
    } else if (size >= ador::detail::MrcHeader::kBytes && data[0] != 0x93) {
      ador::detail::parse_as_mrc({reinterpret_cast<const char*>(data), size});
    } else if (size > 3 && data[0] != 0x93) {
      ador::detail::parse_as_samples({data, size});
    } else {
      ador::detail::parse_as_npy({reinterpret_cast<const char*>(data), size});
    }
    return 0;
  } catch (const ador::Error&) {
    return 0;  // a refusal is a right answer
  }
}
