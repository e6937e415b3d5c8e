#include "ador/io/image/tiff/decoder.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <opencv2/core.hpp>

#include "ador/core/error.hpp"

namespace ador::detail {

template <class Value>
Value TiffDecoder::field(uint32_t tag) const {
  Value value{};
  TIFFGetFieldDefaulted(file_.get(), tag, &value);
  return value;
}

TiffDecoder::TiffDecoder(const Path& path) {
  const auto keep = [](TIFF* /*file*/, void* kept, const char* /*module*/, const char* format,
                       va_list arguments) {
    std::array<char, 256> line{};
    std::vsnprintf(line.data(), line.size(), format, arguments);
    if (auto* complaint = static_cast<std::string*>(kept);
        complaint != nullptr && complaint->empty()) {
      *complaint = line.data();
    }
    return 1;
  };
  const Owned<TIFFOpenOptions> options(TIFFOpenOptionsAlloc(), &TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep, &complaint_);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep, nullptr);
  // Mapping the file would count all of it as this program's memory.
  file_.reset(TIFFOpenExt(path.c_str(), "rm", options.get()));
  check(file_ != nullptr);
}

void TiffDecoder::check(bool succeeded) const {
  if (!succeeded) {
    throw Error(complaint_.empty() ? "its samples do not match its tags" : complaint_);
  }
}

void TiffDecoder::start(uint64_t directory, cv::Size size, int samples,
                        std::optional<double> fill) {
  check(TIFFSetSubDirectory(file_.get(), directory) == 1);
  complaint_.clear();  // those so far were about tags, which are read elsewhere
  if (field<uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR) {
    TIFFSetField(file_.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  }
  const auto side = [&](uint32_t tag) {
    return static_cast<int>(std::min<uint32_t>(field<uint32_t>(tag), INT32_MAX));
  };
  const int format = field<uint16_t>(TIFFTAG_SAMPLEFORMAT);
  check(cv::Size(side(TIFFTAG_IMAGEWIDTH), side(TIFFTAG_IMAGELENGTH)) == size &&
        field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL) == samples && format <= SAMPLEFORMAT_IEEEFP);
  coding_ = {static_cast<SampleCoding::Kind>(format - 1), field<uint16_t>(TIFFTAG_BITSPERSAMPLE)};
  PageInfo decoded;
  coding_.describe(decoded, samples);
  type_ = decoded.type();
  size_ = size;
  fill_ = fill;
  planes_ = field<uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? samples : 1;
  // A row of tiles, a strip of each plane, or else one row, so a huge strip needs no huge buffer.
  block_ = TIFFIsTiled(file_.get()) != 0
               ? cv::Size(side(TIFFTAG_TILEWIDTH), side(TIFFTAG_TILELENGTH))
               : cv::Size(size.width, planes_ > 1 ? side(TIFFTAG_ROWSPERSTRIP) : 1);
  check(!block_.empty());
  buffer_ = cv::Mat();
  buffer_top_ = next_row_ = 0;
}

cv::Mat TiffDecoder::read_row() {
  if (next_row_ >= buffer_top_ + buffer_.rows) {
    buffer_top_ = next_row_;
    fill_buffer();
  }
  return buffer_.row(next_row_++ - buffer_top_);
}

void TiffDecoder::fill_buffer() {
  buffer_.create(std::min(block_.height, size_.height - buffer_top_), size_.width, type_);
  written_.create(1, size_.width);
  written_ = 0;
  cv::Mat piece(buffer_.rows, block_.width,
                CV_MAKETYPE(buffer_.depth(), buffer_.channels() / planes_));
  for (int x = 0; x < buffer_.cols; x += block_.width) {
    const cv::Range columns(x, std::min(buffer_.cols, x + block_.width));
    const cv::Mat target = buffer_.colRange(columns);
    for (int plane = 0; plane < planes_; ++plane) {
      if (decode_block(x, plane, piece)) {
        written_.colRange(columns) = 255;
      } else {
        piece.reshape(1).setTo(*fill_);
      }
      planes_ > 1 ? cv::insertChannel(piece.colRange(0, target.cols), target, plane)
                  : piece.colRange(0, target.cols).copyTo(target);
    }
  }
}

// Returns false if the file leaves the block out.
bool TiffDecoder::decode_block(int x, int plane, cv::Mat& piece) {
  TIFF* tiff = file_.get();
  const bool is_tiled = TIFFIsTiled(tiff) != 0;
  const uint32_t block = is_tiled ? TIFFComputeTile(tiff, x, buffer_top_, 0, plane)
                                  : TIFFComputeStrip(tiff, buffer_top_, plane);
  if (TIFFGetStrileOffset(tiff, block) == 0) {
    check(fill_.has_value());
    return false;
  }
  const size_t row_bytes = coding_.bytes_for(static_cast<size_t>(piece.cols) * piece.channels());
  const auto wanted = static_cast<tmsize_t>(row_bytes * piece.rows);
  bytes_.resize(std::max({wanted, TIFFScanlineSize(tiff), is_tiled ? TIFFTileSize(tiff) : 0}));
  if (is_tiled) {
    check(TIFFReadEncodedTile(tiff, block, bytes_.data(), -1) >= wanted);
  } else if (planes_ > 1) {
    check(TIFFReadEncodedStrip(tiff, block, bytes_.data(), wanted) == wanted);
  } else {
    check(TIFFReadScanline(tiff, bytes_.data(), buffer_top_, 0) == 1);
  }
  check(complaint_.empty());
  for (int y = 0; y < piece.rows; ++y) {
    coding_.decode(std::span(bytes_).subspan(y * row_bytes, row_bytes), piece.row(y));
  }
  return true;
}

}  // namespace ador::detail
