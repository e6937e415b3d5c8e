#include <algorithm>
#include <climits>
#include <cstring>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image_format.hpp"
#include "ador/io/stored_samples.hpp"
#include "ador/io/tiff.hpp"

namespace ador::detail {
namespace {

constexpr uint32_t kMostTileSide = 1U << 15U;

class TiffReader : public ImageReader {
 public:
  // Mapping the file would count all of it as this program's memory.
  explicit TiffReader(const Path& path) : file_(path, "rm") {
    file_.forgive();
    pages_ = static_cast<int>(TIFFNumberOfDirectories(file_.get()));
    file_.check(!file_.has_complained());
    const std::string description = file_.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
    const size_t images =
        description.starts_with("ImageJ=") ? description.find("\nimages=") : std::string::npos;
    if (images != std::string::npos &&
        std::strtol(&description[images + 8], nullptr, 10) > pages_) {
      throw Error("it is an ImageJ stack that lists only some of its pages");
    }
  }

  [[nodiscard]] int page_count() const override { return pages_; }

  PageInfo start_page(int index) override {
    const bool is_next = index == page_ + 1 && index > 0;  // seeking starts from the first page
    file_.check((is_next ? TIFFReadDirectory(file_.get()) : TIFFSetDirectory(file_.get(), index)) ==
                1);
    page_ = index;
    TiffExtras extras = read_extras();
    describe_samples(extras);
    info_.orientation = std::clamp<int>(file_.field<uint16_t>(TIFFTAG_ORIENTATION, 1), 1, 8);
    if (extras.resolution_unit != RESUNIT_NONE) {
      info_.resolution = cv::Vec2d(extras.resolution[0], extras.resolution[1]) /
                         (extras.resolution_unit == RESUNIT_INCH ? 25.4 : 10);
    }
    info_.has_more_metadata = !extras.exif.empty();
    for (const TiffTag& tag : extras.tags) {
      info_.icc += tag.id == TIFFTAG_ICCPROFILE ? tag.bytes : "";
      info_.xmp += tag.id == TIFFTAG_XMLPACKET ? tag.bytes : "";
      info_.has_more_metadata |= tag.id == TIFFTAG_IMAGEDESCRIPTION;
    }
    info_.native = extras;
    buffer_ = cv::Mat();
    buffer_top_ = next_row_ = 0;
    file_.forgive();
    return info_;
  }

  void read(cv::Mat rows) override {
    for (int y = 0; y < rows.rows; ++y, ++next_row_) {
      if (next_row_ >= buffer_top_ + buffer_.rows) {
        buffer_top_ = next_row_;
        fill_buffer();
      }
      buffer_.row(next_row_ - buffer_top_).copyTo(rows.row(y));
    }
  }

 private:
  TiffExtras read_extras() {
    TiffExtras extras;
    if (const auto exif = file_.field<uint64_t>(TIFFTAG_EXIFIFD); exif != 0 && page_ == 0) {
      extras.exif = TIFFReadEXIFDirectory(file_.get(), exif) == 1 ? read_tags(file_) : extras.exif;
      file_.check(TIFFSetDirectory(file_.get(), 0) == 1);
    }
    extras.tags = read_tags(file_);
    uint16_t count = 0;
    const uint16_t* kinds = nullptr;
    TIFFGetField(file_.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
    extras.extra_samples.assign(kinds, kinds + count);
    extras.resolution_unit = file_.field<uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    extras.resolution = {file_.field<float>(TIFFTAG_XRESOLUTION),
                         file_.field<float>(TIFFTAG_YRESOLUTION)};
    extras.subfile_type = file_.field<uint32_t>(TIFFTAG_SUBFILETYPE);
    // ImageJ assumes that its uncompressed pages lie end to end, which libtiff's do not.
    extras.compress =
        file_.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE ||
        std::string_view(file_.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, ""))
            .starts_with("ImageJ=");
    return extras;
  }

  void describe_samples(TiffExtras& extras) {
    const auto side = [&](uint32_t tag) {
      return static_cast<int>(std::min<uint32_t>(file_.field<uint32_t>(tag), INT_MAX));
    };
    const auto format = file_.field<uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    auto photometric = file_.field<uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (photometric == PHOTOMETRIC_YCBCR &&
        file_.field<uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
      TIFFSetField(file_.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
      photometric = PHOTOMETRIC_RGB;
    }
    const int channels = file_.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
    const int needed =
        photometric == PHOTOMETRIC_RGB ? 3 : (photometric == PHOTOMETRIC_SEPARATED ? 4 : 1);
    if (format < 1 || format > SAMPLEFORMAT_IEEEFP || channels < needed ||
        (photometric > PHOTOMETRIC_PALETTE && needed == 1) ||
        (photometric == PHOTOMETRIC_PALETTE && channels > 1) ||
        file_.field<uint32_t>(TIFFTAG_IMAGEDEPTH, 1) > 1) {
      throw Error(
          "its samples are complex, in depth, or in a colour space such as Lab, YCbCr or camera "
          "raw, which ador does not read");
    }
    info_ = {.size = {side(TIFFTAG_IMAGEWIDTH), side(TIFFTAG_IMAGELENGTH)},
             .colour_channels = needed,
             .min_is_white = photometric == PHOTOMETRIC_MINISWHITE};
    info_.colours = needed == 1 ? PageInfo::Colours::Grey
                                : (needed == 3 ? PageInfo::Colours::Rgb : PageInfo::Colours::Cmyk);
    coding_ = {static_cast<SampleCoding::Kind>(format - 1),
               file_.field<uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)};
    coding_.describe(info_, channels);
    stored_type_ = info_.type;
    describe_extra_samples(extras.extra_samples);
    palette_ = cv::Mat();
    if (photometric == PHOTOMETRIC_PALETTE) {
      read_palette();
    }
  }

  // Beside grey, unnamed samples are more bands of the picture.
  void describe_extra_samples(std::vector<uint16_t>& kinds) {
    kinds.resize(info_.channels() - info_.colour_channels);
    const auto alpha = std::find_if(kinds.begin(), kinds.end(),
                                    [](uint16_t kind) { return kind != EXTRASAMPLE_UNSPECIFIED; });
    if (info_.colours == PageInfo::Colours::Grey) {
      info_.colour_channels += static_cast<int>(alpha - kinds.begin());
    }
    if (alpha != kinds.end() && kinds.end() - alpha == info_.channels() - info_.colour_channels) {
      info_.alpha = *alpha == EXTRASAMPLE_ASSOCALPHA ? PageInfo::Alpha::Premultiplied
                                                     : PageInfo::Alpha::Straight;
    }
  }

  void read_palette() {
    uint16_t* red = nullptr;
    uint16_t* green = nullptr;
    uint16_t* blue = nullptr;
    file_.check(TIFFGetField(file_.get(), TIFFTAG_COLORMAP, &red, &green, &blue) == 1 &&
                coding_.kind == SampleCoding::Kind::Unsigned && coding_.bits <= 16);
    const int entries = 1 << coding_.bits;
    cv::merge(std::vector<cv::Mat>{cv::Mat1w(1, entries, red), cv::Mat1w(1, entries, green),
                                   cv::Mat1w(1, entries, blue)},
              palette_);
    if (coding_.bits <= 8) {  // some old programs wrote 8-bit values into the 16-bit table
      palette_.convertTo(palette_, CV_8U, cv::norm(palette_, cv::NORM_INF) > 255 ? 1.0 / 257 : 1);
    }
    info_ = {.size = info_.size,
             .type = palette_.type(),
             .colour_channels = 3,
             .colours = PageInfo::Colours::Rgb,
             .note = "the palette became RGB"};
  }

  // Decodes a row of tiles, a strip of each plane, or else one row, so a huge strip needs no huge
  // buffer.
  void fill_buffer() {
    const bool tiled = TIFFIsTiled(file_.get()) != 0;
    const int planes = file_.field<uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE
                           ? CV_MAT_CN(stored_type_)
                           : 1;
    cv::Size block(info_.size.width, 1);
    if (tiled) {
      const cv::Vec<uint32_t, 2> sides(file_.field<uint32_t>(TIFFTAG_TILEWIDTH),
                                       file_.field<uint32_t>(TIFFTAG_TILELENGTH));
      file_.check(sides[0] > 0 && sides[1] > 0 && sides[0] <= kMostTileSide &&
                  sides[1] <= kMostTileSide);
      block = {static_cast<int>(sides[0]), static_cast<int>(sides[1])};
    } else if (planes > 1) {
      block.height = static_cast<int>(std::clamp<uint32_t>(
          file_.field<uint32_t>(TIFFTAG_ROWSPERSTRIP, UINT32_MAX), 1, info_.size.height));
    }
    buffer_.create(std::min(block.height, info_.size.height - buffer_top_), info_.size.width,
                   stored_type_);
    cv::Mat piece(buffer_.rows, block.width,
                  CV_MAKETYPE(buffer_.depth(), buffer_.channels() / planes));
    for (int x = 0; x < buffer_.cols; x += block.width) {
      const cv::Mat target = buffer_.colRange(x, std::min(buffer_.cols, x + block.width));
      for (int plane = 0; plane < planes; ++plane) {
        decode_block(x, plane, tiled, planes > 1, piece);
        planes > 1 ? cv::insertChannel(piece.colRange(0, target.cols), target, plane)
                   : piece.colRange(0, target.cols).copyTo(target);
      }
    }
    if (!palette_.empty()) {
      const cv::Mat1i indices = buffer_;
      buffer_ = cv::Mat(indices.size(), palette_.type());
      for (size_t i = 0; i < indices.total(); ++i) {
        std::memcpy(buffer_.data + i * palette_.elemSize(),
                    palette_.ptr(0, indices(static_cast<int>(i))), palette_.elemSize());
      }
    }
  }

  void decode_block(int x, int plane, bool tiled, bool planar, cv::Mat& piece) {
    TIFF* tiff = file_.get();
    const size_t row_bytes = coding_.bytes_for(static_cast<size_t>(piece.cols) * piece.channels());
    const auto wanted = static_cast<tmsize_t>(row_bytes * piece.rows);
    bytes_.resize(std::max({wanted, TIFFScanlineSize(tiff), tiled ? TIFFTileSize(tiff) : 0}));
    if (tiled) {
      file_.check(TIFFReadTile(tiff, bytes_.data(), x, buffer_top_, 0, plane) >= wanted);
    } else if (planar) {
      file_.check(TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, buffer_top_, plane),
                                       bytes_.data(), wanted) == wanted);
    } else {
      file_.check(TIFFReadScanline(tiff, bytes_.data(), buffer_top_, 0) == 1);
    }
    file_.check(!file_.has_complained());
    for (int y = 0; y < piece.rows; ++y) {
      coding_.decode(std::span(bytes_).subspan(y * row_bytes, row_bytes), piece.row(y));
    }
  }

  Tiff file_;
  int pages_ = 0;
  int page_ = -1;
  PageInfo info_;
  SampleCoding coding_;
  int stored_type_ = 0;
  cv::Mat palette_;
  std::vector<uint8_t> bytes_;
  cv::Mat buffer_;
  int buffer_top_ = 0;
  int next_row_ = 0;
};

}  // namespace

std::unique_ptr<ImageReader> tiff_reader(const Path& path) {
  return std::make_unique<TiffReader>(path);
}

}  // namespace ador::detail
