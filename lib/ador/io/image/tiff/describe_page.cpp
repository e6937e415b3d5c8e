#include <tiff.h>

#include <algorithm>
#include <climits>
#include <opencv2/core.hpp>

#include "ador/io/image/codec.hpp"
#include "ador/io/image/tiff/gdal.hpp"
#include "ador/io/image/tiff/storage.hpp"

namespace ador::detail {
namespace {

constexpr int kMaxTileSide = 1 << 15;

int int_of(const TiffDirectory& directory, uint16_t tag, int fallback = 0) {
  return static_cast<int>(std::min<uint64_t>(directory.integer(tag, fallback), INT_MAX));
}

void describe_blocks(const TiffDirectory& directory, TiffStorage& storage) {
  storage.is_planar =
      storage.samples > 1 && directory.integer(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  storage.is_compressed =
      directory.integer(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
  storage.tile = {int_of(directory, TIFFTAG_TILEWIDTH), int_of(directory, TIFFTAG_TILELENGTH)};
  if (std::max(storage.tile.width, storage.tile.height) > kMaxTileSide) {
    throw Unsupported("its tiles are over 32768 pixels a side; save it with smaller ones");
  }
  const uint16_t offsets = storage.tile.empty() ? TIFFTAG_STRIPOFFSETS : TIFFTAG_TILEOFFSETS;
  storage.is_sparse = std::ranges::count(directory.integers(offsets), 0U) > 0;
}

void describe_colours(const TiffDirectory& directory, PageInfo& page) {
  int photometric = int_of(directory, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  if (photometric == PHOTOMETRIC_YCBCR &&
      directory.integer(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
    photometric = PHOTOMETRIC_RGB;  // as it is decoded
  }
  const bool is_grey = photometric != PHOTOMETRIC_RGB && photometric != PHOTOMETRIC_SEPARATED;
  const int named = is_grey ? 1 : (photometric == PHOTOMETRIC_RGB ? 3 : 4);
  if (page.channels() < named || (is_grey && photometric > PHOTOMETRIC_PALETTE) ||
      (photometric == PHOTOMETRIC_PALETTE && page.channels() > 1)) {
    throw Unsupported(
        "its colour space, such as Lab or YCbCr, is not one that ador reads; save it as RGB");
  }
  using enum PageInfo::Colours;
  page.colours = is_grey ? Grey : (named == 3 ? Rgb : Cmyk);
  page.min_is_white = photometric == PHOTOMETRIC_MINISWHITE;

  std::vector<uint64_t> extras = directory.integers(TIFFTAG_EXTRASAMPLES);
  extras.resize(page.channels() - named);
  for (size_t i = 0; i < extras.size(); ++i) {
    const bool has_alpha = page.count(Role::Alpha) > 0;
    page.is_premultiplied |= !has_alpha && extras[i] == EXTRASAMPLE_ASSOCALPHA;
    // Beside grey, unnamed samples are more colours of the same picture.
    const Role unnamed = is_grey && !has_alpha ? Role::Colour : Role::Band;
    page.roles[named + i] = extras[i] == EXTRASAMPLE_UNSPECIFIED ? unnamed : Role::Alpha;
  }
}

// In a lookup table, the next entry is usually a near colour. In a quantised picture's palette it
// is not, and an average of indices would mean nothing.
bool is_smooth(const cv::Mat1w& colour_map) {
  int steps = 0;
  int leaps = 0;
  const double leap = cv::norm(colour_map, cv::NORM_INF) / 16;
  for (int i = 1; i < colour_map.cols; ++i) {
    const double step = cv::norm(colour_map.col(i), colour_map.col(i - 1), cv::NORM_INF);
    steps += step > 0 ? 1 : 0;
    leaps += step > leap ? 1 : 0;
  }
  return 2 * leaps <= steps;
}

void describe_palette(TiffDirectory& directory, bool prefers_intensities, TiffStorage& storage,
                      PageInfo& page, Notes& notes) {
  const std::vector<uint64_t> values = directory.integers(TIFFTAG_COLORMAP);
  if (!page.is_unsigned() || page.bits() > 16 || values.size() != size_t{3} << page.bits()) {
    throw Error("its palette does not match its samples");
  }
  const cv::Mat1w colour_map =
      cv::Mat1w(std::vector<uint16_t>(values.begin(), values.end()), true).reshape(1, 3);
  if (prefers_intensities && is_smooth(colour_map)) {
    storage.has_display_palette = true;
    return;
  }
  storage.palette = cv::Mat(colour_map.t()).reshape(3, 1);
  if (page.bits() <= 8) {  // some old programs wrote 8-bit values into the 16-bit table
    storage.palette.convertTo(storage.palette, CV_8U,
                              cv::norm(colour_map, cv::NORM_INF) > 255 ? 1.0 / 257 : 1);
  }
  storage.missing_index = page.nodata;
  page = PageInfo::picture(page.size, storage.palette.depth(), 3);
  directory.entries.erase(TIFFTAG_COLORMAP);
  directory.entries.erase(TIFFTAG_GDAL_NODATA);
  notes.insert("the palette became RGB");
}

}  // namespace

PageInfo describe_tiff_page(TiffDirectory directory, TiffStorage storage, bool prefers_intensities,
                            Notes& notes) {
  const int format = int_of(directory, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  if (format < 1 || format > SAMPLEFORMAT_IEEEFP || directory.integer(TIFFTAG_IMAGEDEPTH) > 1) {
    throw Unsupported(
        "its samples are complex, untyped or tiled in depth; save real numbers, a page a slice");
  }
  PageInfo page{
      .size = {int_of(directory, TIFFTAG_IMAGEWIDTH), int_of(directory, TIFFTAG_IMAGELENGTH)}};
  storage.coding = {static_cast<SampleCoding::Kind>(format - 1),
                    int_of(directory, TIFFTAG_BITSPERSAMPLE, 1)};
  storage.samples = int_of(directory, TIFFTAG_SAMPLESPERPIXEL, 1);
  storage.coding.describe(page, storage.samples);
  describe_blocks(directory, storage);
  describe_colours(directory, page);
  page.nodata = read_nodata(directory, page);
  if (directory.integer(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_PALETTE) {
    describe_palette(directory, prefers_intensities, storage, page, notes);
  }
  if (storage.mask != 0 || storage.missing_index) {
    page.roles.push_back(Role::Mask);
  } else if (storage.is_sparse && !page.nodata) {
    page.roles.push_back(Role::Written);
    notes.insert("the tiles that the input leaves out were taken as missing, and written as 0");
  }
  if (page.channels() > CV_CN_MAX) {
    throw Unsupported("it has a mask beside 512 channels; split them into two files");
  }
  drop_gdal_statistics(directory, notes);
  page.metadata.adopt_tags(std::move(directory), notes);
  page.native = std::move(storage);
  return page;
}

}  // namespace ador::detail
