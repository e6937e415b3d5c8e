// The parsers that are our own, as a libFuzzer target. docs/library.md has the command.
#include <cstdlib>
#include <opencv2/core.hpp>

#include "ador/core/error.hpp"
#include "ador/io/npy_header.hpp"

namespace ador::detail {
namespace {

void parse_as_npy(std::string_view bytes) {
  const NpyHeader header = NpyHeader::parse(bytes);
  if (header.length > bytes.size() || NpyHeader::parse(header.bytes()).shape != header.shape) {
    std::abort();
  }
}

// The first three bytes choose the coding and the number of samples.
void parse_as_samples(std::span<const uint8_t> bytes) {
  const SampleCoding coding{static_cast<SampleCoding::Kind>(bytes[0] % 3), bytes[1] % 66};
  PageInfo info;
  coding.describe(info, 1);
  const cv::Mat row(1, bytes[2] + 1, info.type);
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
    if (size > 3 && data[0] != 0x93) {
      ador::detail::parse_as_samples({data, size});
    } else {
      ador::detail::parse_as_npy({reinterpret_cast<const char*>(data), size});
    }
    return 0;
  } catch (const ador::Error&) {
    return 0;  // a refusal is a right answer
  }
}
