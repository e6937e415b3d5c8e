#include "ador/io/image/tiff/encoder.hpp"

#include <tiff.h>

#include <algorithm>
#include <numeric>
#include <opencv2/core.hpp>

#include "ador/core/channels.hpp"
#include "ador/core/parallel.hpp"
#include "ador/io/image/bytes.hpp"

namespace ador::detail {
namespace {

constexpr size_t kStripBytes = 1U << 18U;

}  // namespace

TiffEncoder::TiffEncoder(cv::Size size, TiffStorage storage, std::endian order, bool as_one_strip)
    : size_(size), storage_(std::move(storage)), order_(order), as_one_strip_(as_one_strip) {
  const size_t strip_rows =
      std::clamp<size_t>(kStripBytes / storage_.row_bytes(size.width), 1, size.height);
  block_ =
      storage_.tile.empty() ? cv::Size(size.width, static_cast<int>(strip_rows)) : storage_.tile;
  block_count_ = {cv::divUp(size.width, block_.width), cv::divUp(size.height, block_.height)};
  for (int plane = 0; plane < storage_.planes(); ++plane) {
    for (int top = 0; top < size.height; top += block_.height) {
      counts_.insert(counts_.end(), block_count_.width, bytes_in_block(top));
    }
  }
  offsets_.resize(counts_.size());
}

// Tiles are padded, but the last strip is not.
size_t TiffEncoder::bytes_in_block(int top) const {
  return storage_.row_bytes(block_.width) *
         (storage_.tile.empty() ? std::min(block_.height, size_.height - top) : block_.height);
}

uint64_t TiffEncoder::byte_count() const {
  return std::accumulate(counts_.begin(), counts_.end(), uint64_t{0});
}

void TiffEncoder::write(const cv::Mat& rows, PendingFile& file) {
  if (next_row_ == 0 && !storage_.is_compressed) {
    std::exclusive_scan(counts_.begin(), counts_.end(), offsets_.begin(),
                        file.reserve(byte_count()));
  }
  for (int y = 0; y < rows.rows; ++y) {
    const int place = next_row_ % block_.height;
    if (place == 0) {
      buffer_.create(std::min(block_.height, size_.height - next_row_), size_.width, rows.type());
    }
    rows.row(y).copyTo(buffer_.row(place));
    ++next_row_;
    if (place + 1 == buffer_.rows) {
      write_blocks(file);
    }
  }
  if (next_row_ == size_.height) {
    buffer_.release();
  }
}

void TiffEncoder::write_blocks(PendingFile& file) {
  const int top = next_row_ - buffer_.rows;
  std::vector<std::string> blocks(storage_.planes() * block_count_.width);
  parallel_for(static_cast<int>(blocks.size()), [&](int i, int /*worker*/) {
    const int left = i % block_count_.width * block_.width;
    const cv::Mat part = buffer_.colRange(left, std::min(size_.width, left + block_.width));
    blocks[i] = encoded(storage_.is_planar ? channels_of(part, {i / block_count_.width}) : part,
                        bytes_in_block(top));
  });
  for (size_t i = 0; i < blocks.size(); ++i) {
    const size_t row = i / block_count_.width * block_count_.height + top / block_.height;
    const size_t block = row * block_count_.width + i % block_count_.width;
    if (storage_.is_compressed) {
      counts_[block] = blocks[i].size();
      offsets_[block] = file.reserve(blocks[i].size());
    }
    file.write_at(offsets_[block], blocks[i]);
  }
}

std::string TiffEncoder::encoded(const cv::Mat& block, size_t size) const {
  std::vector<uint8_t> bytes(size);
  const size_t row_bytes = storage_.row_bytes(block_.width);
  for (int y = 0; y < block.rows; ++y) {
    storage_.coding.encode(block.row(y), std::span(bytes).subspan(y * row_bytes, row_bytes));
  }
  reorder(bytes, storage_.coding.unit(), order_);
  const std::string_view plain = as_text(bytes.data(), size);
  return storage_.is_compressed ? deflated(plain) : std::string(plain);
}

void TiffEncoder::describe(TiffDirectory& directory, bool is_big) const {
  const auto set = [&](uint16_t tag, TiffType type, int value, int copies = 1) {
    directory.set(tag, type, std::vector<uint64_t>(copies, value));
  };
  set(TIFFTAG_IMAGEWIDTH, TiffType::Long, size_.width);
  set(TIFFTAG_IMAGELENGTH, TiffType::Long, size_.height);
  set(TIFFTAG_SAMPLESPERPIXEL, TiffType::Short, storage_.samples);
  set(TIFFTAG_BITSPERSAMPLE, TiffType::Short, storage_.coding.bits, storage_.samples);
  set(TIFFTAG_SAMPLEFORMAT, TiffType::Short,
      SAMPLEFORMAT_UINT + static_cast<int>(storage_.coding.kind), storage_.samples);
  set(TIFFTAG_PLANARCONFIG, TiffType::Short,
      storage_.is_planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  set(TIFFTAG_COMPRESSION, TiffType::Short,
      storage_.is_compressed ? COMPRESSION_ADOBE_DEFLATE : COMPRESSION_NONE);

  std::vector<uint64_t> offsets = offsets_;
  std::vector<uint64_t> counts = counts_;
  if (as_one_strip_) {
    offsets.resize(storage_.planes());
    counts.assign(storage_.planes(), byte_count() / storage_.planes());
    std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), offsets_[0]);
  }
  const TiffType place = is_big ? TiffType::Long8 : TiffType::Long;
  if (storage_.tile.empty()) {
    set(TIFFTAG_ROWSPERSTRIP, TiffType::Long, as_one_strip_ ? size_.height : block_.height);
  } else {
    set(TIFFTAG_TILEWIDTH, TiffType::Long, block_.width);
    set(TIFFTAG_TILELENGTH, TiffType::Long, block_.height);
  }
  directory.set(storage_.tile.empty() ? TIFFTAG_STRIPOFFSETS : TIFFTAG_TILEOFFSETS, place, offsets);
  directory.set(storage_.tile.empty() ? TIFFTAG_STRIPBYTECOUNTS : TIFFTAG_TILEBYTECOUNTS, place,
                counts);
}

}  // namespace ador::detail
