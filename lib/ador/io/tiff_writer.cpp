#include <optional>

#include "ador/io/image_format.hpp"
#include "ador/io/stored_samples.hpp"
#include "ador/io/tiff.hpp"

namespace ador::detail {
namespace {

constexpr double kMostClassicBytes = 3.7e9;  // beyond which offsets need BigTIFF
constexpr size_t kStripBytes = 1U << 18U;

// For a page that came from another format.
TiffExtras extras_for(const PageInfo& info) {
  TiffExtras extras{.resolution = {static_cast<float>(25.4 * info.resolution[0]),
                                   static_cast<float>(25.4 * info.resolution[1])}};
  extras.tags = {
      {TIFFTAG_ICCPROFILE, TIFF_UNDEFINED, static_cast<uint32_t>(info.icc.size()), info.icc},
      {TIFFTAG_XMLPACKET, TIFF_BYTE, static_cast<uint32_t>(info.xmp.size()), info.xmp}};
  std::erase_if(extras.tags, [](const TiffTag& tag) { return tag.bytes.empty(); });
  return extras;
}

class TiffWriter : public ImageWriter {
 public:
  TiffWriter(const PendingFile& file, int pages) : path_(file.path()), pages_(pages) {}

  void start_page(const PageInfo& info) override {
    coding_ = SampleCoding::of(info);
    bytes_.resize(coding_.bytes_for(static_cast<size_t>(info.size.width) * info.channels()));
    const auto* native = std::any_cast<TiffExtras>(&info.native);
    TiffExtras extras = native != nullptr ? *native : extras_for(info);
    if (file_) {
      finish();
    } else {
      file_.emplace(
          path_, static_cast<double>(bytes_.size()) * info.size.height * pages_ > kMostClassicBytes
                     ? "w8"
                     : "w");
      write_exif(extras.exif);
    }
    write_layout(info, extras);
    write_tags(extras.tags, *file_);
    set(TIFFTAG_ORIENTATION, info.orientation);
    if (extras.subfile_type != 0) {
      set(TIFFTAG_SUBFILETYPE, extras.subfile_type);
    }
    if (extras.resolution[0] > 0 && extras.resolution[1] > 0) {
      set(TIFFTAG_RESOLUTIONUNIT, extras.resolution_unit);
      set(TIFFTAG_XRESOLUTION, extras.resolution[0]);
      set(TIFFTAG_YRESOLUTION, extras.resolution[1]);
    }
    next_row_ = 0;
  }

  void write(const cv::Mat& rows) override {
    for (int y = 0; y < rows.rows; ++y) {
      coding_.encode(rows.row(y), bytes_);
      file_->check(TIFFWriteScanline(file_->get(), bytes_.data(), next_row_++, 0) == 1);
    }
  }

  void finish() override { file_->check(TIFFWriteDirectory(file_->get()) == 1); }

 private:
  template <class... Values>
  void set(uint32_t tag, Values... values) {
    file_->check(TIFFSetField(file_->get(), tag, values...) == 1);
  }

  void write_exif(const std::vector<TiffTag>& tags) {
    if (tags.empty()) {
      return;
    }
    uint64_t offset = 0;
    TIFFFreeDirectory(file_->get());
    file_->check(TIFFCreateEXIFDirectory(file_->get()) == 0);
    write_tags(tags, *file_);
    file_->check(TIFFWriteCustomDirectory(file_->get(), &offset) == 1);
    TIFFFreeDirectory(file_->get());
    TIFFCreateDirectory(file_->get());
    set(TIFFTAG_EXIFIFD, offset);
  }

  void write_layout(const PageInfo& info, TiffExtras& extras) {
    const bool grey = info.colours == PageInfo::Colours::Grey;
    const int in_colour =
        info.colours == PageInfo::Colours::Rgb ? PHOTOMETRIC_RGB : PHOTOMETRIC_SEPARATED;
    const int in_grey = info.min_is_white ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK;
    set(TIFFTAG_IMAGEWIDTH, info.size.width);
    set(TIFFTAG_IMAGELENGTH, info.size.height);
    set(TIFFTAG_SAMPLESPERPIXEL, info.channels());
    set(TIFFTAG_BITSPERSAMPLE, coding_.bits);
    set(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT + static_cast<int>(coding_.kind));
    set(TIFFTAG_PHOTOMETRIC, grey ? in_grey : in_colour);
    set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    set(TIFFTAG_ROWSPERSTRIP,
        static_cast<uint32_t>(std::max<size_t>(1, kStripBytes / bytes_.size())));
    set(TIFFTAG_COMPRESSION, extras.compress ? COMPRESSION_ADOBE_DEFLATE : COMPRESSION_NONE);
    const int named = grey ? 1 : info.colour_channels;
    std::vector<uint16_t>& kinds = extras.extra_samples;
    kinds.resize(info.channels() - named);
    if (info.alpha != PageInfo::Alpha::None) {
      kinds[info.colour_channels - named] =
          info.alpha == PageInfo::Alpha::Straight ? EXTRASAMPLE_UNASSALPHA : EXTRASAMPLE_ASSOCALPHA;
    }
    if (!kinds.empty()) {
      set(TIFFTAG_EXTRASAMPLES, static_cast<int>(kinds.size()), kinds.data());
    }
  }

  Path path_;
  int pages_;
  std::optional<Tiff> file_;
  SampleCoding coding_;
  std::vector<uint8_t> bytes_;
  uint32_t next_row_ = 0;
};

}  // namespace

std::unique_ptr<ImageWriter> tiff_writer(PendingFile& file, int pages) {
  return std::make_unique<TiffWriter>(file, pages);
}

}  // namespace ador::detail
