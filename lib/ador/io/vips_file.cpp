#include <cstring>
#include <opencv2/core.hpp>
#include <optional>

#include "ador/core/error.hpp"
#include "ador/io/image_format.hpp"
#include "ador/io/vips.hpp"

namespace ador::detail {
namespace {

using vips::VImage;

constexpr int kLossyQuality = 95;
constexpr int kRowsPerFetch = 16;
constexpr double kMostHeldBytes = 256e6;  // a larger image waits for its encoder on the disk

template <class Work>
auto with_vips(const Work& work) {
  try {
    return work();
  } catch (const vips::VError& error) {
    throw Error(cause_of(error));
  }
}

bool has(const VImage& image, const char* name) { return image.get_typeof(name) != 0; }

std::string blob_of(const VImage& image, const char* name) {
  size_t length = 0;
  const void* data = has(image, name) ? image.get_blob(name, &length) : "";
  return {static_cast<const char*>(data), length};
}

class VipsReader : public ImageReader {
 public:
  VipsReader(Path path, const ImageFormat& format) : path_(std::move(path)), format_(format) {
    const std::string start = read_start(path_, 1U << 16U);
    if (format.codec == "png" && start.find("acTL") < start.find("IDAT") &&
        start.find("IDAT") != std::string::npos) {
      throw Error("it is an animated PNG, of which only the first frame could be read");
    }
    load_codec(format.codec);
    with_vips([&] { open(); });
  }

  [[nodiscard]] int page_count() const override { return image_.height() / page_height_; }

  PageInfo start_page(int index) override {
    return with_vips([&] {
      if (index * page_height_ < next_row_) {
        open();
      }
      next_row_ = index * page_height_;
      return describe();
    });
  }

  void read(cv::Mat rows) override {
    for (int y = 0; y < rows.rows; y += kRowsPerFetch) {
      const VipsRect strip{0, next_row_, rows.cols, std::min(kRowsPerFetch, rows.rows - y)};
      if (vips_region_prepare(region_.get(), &strip) != 0) {
        throw Error(cause_of(vips::VError()));
      }
      const cv::Mat fetched(strip.height, strip.width, rows.type(),
                            VIPS_REGION_ADDR(region_, 0, next_row_), VIPS_REGION_LSKIP(region_));
      fetched.convertTo(rows.rowRange(y, y + strip.height), rows.type(), gain_);
      next_row_ += strip.height;
    }
  }

 private:
  void open() {
    // A JPEG decoder only warns of corrupt data.
    vips::VOption* options =
        VImage::option()
            ->set("access", VIPS_ACCESS_SEQUENTIAL)
            ->set("fail_on", format_.codec == "jpeg" ? VIPS_FAIL_ON_WARNING : VIPS_FAIL_ON_ERROR);
    if (format_.codec == "webp" || format_.codec == "heif") {
      options->set("n", -1);
    }
    if (format_.codec == "ppm") {  // whose other loader fails on a mapped file
      VImage::call("ppmload", options->set("filename", path_.c_str())->set("out", &image_));
    } else {
      VImage::call(
          (format_.codec + "load_source").c_str(),
          options->set("source", vips::VSource::new_from_file(path_.c_str()))->set("out", &image_));
    }
    region_.reset(vips_region_new(image_.get_image()));
    page_height_ = vips_image_get_page_height(image_.get_image());
    next_row_ = 0;
  }

  PageInfo describe() {
    PageInfo info{.size = {image_.width(), page_height_},
                  .type = type_of(image_),
                  .colour_channels = image_.bands() - (image_.has_alpha() ? 1 : 0),
                  .alpha = image_.has_alpha() ? PageInfo::Alpha::Straight : PageInfo::Alpha::None,
                  .orientation = vips_image_get_orientation(image_.get_image()),
                  .resolution = {image_.xres(), image_.yres()},
                  .icc = blob_of(image_, VIPS_META_ICC_NAME),
                  .xmp = blob_of(image_, VIPS_META_XMP_NAME),
                  .has_more_metadata = has(image_, VIPS_META_EXIF_NAME),
                  .native = image_};
    info.colours =
        info.colour_channels == 4
            ? PageInfo::Colours::Cmyk
            : (info.colour_channels == 3 ? PageInfo::Colours::Rgb : PageInfo::Colours::Grey);
    info.note = has(image_, "palette-bit-depth") ? "the palette became RGB" : "";
    const double white =
        has(image_, "ppm-max-value") ? image_.get_double("ppm-max-value") : info.white();
    if (white > 0 && white < info.white()) {
      gain_ = info.white() / white;
      info.note = "the samples were scaled up to fill their type";
    }
    return info;
  }

  Path path_;
  const ImageFormat& format_;
  VImage image_;
  std::unique_ptr<VipsRegion, void (*)(void*)> region_{nullptr, &g_object_unref};
  int page_height_ = 1;
  int next_row_ = 0;
  double gain_ = 1;
};

// libvips pulls rows where we push them, so they are gathered first.
class VipsWriter : public ImageWriter {
 public:
  VipsWriter(const PendingFile& file, int pages, const ImageFormat& format)
      : path_(file.path()), pages_(pages), format_(format) {
    load_codec(format.codec);
  }

  void start_page(const PageInfo& info) override {
    if (next_row_ > 0) {
      return;
    }
    info_ = info;
    if (static_cast<double>(CV_ELEM_SIZE(info.type)) * info.size.width * info.size.height * pages_ >
        kMostHeldBytes) {
      spool_.emplace(Path(path_) += ".rows", Existing::Keep);
    } else {
      held_.create(info.size.height * pages_, info.size.width, info.type);
    }
  }

  void write(const cv::Mat& rows) override {
    for (int y = 0; y < rows.rows; ++y, ++next_row_) {
      spool_ ? spool_->write({rows.ptr<char>(y), rows.cols * rows.elemSize()})
             : rows.row(y).copyTo(held_.row(next_row_));
    }
  }

  void finish() override {
    with_vips([&] {
      const VImage samples =
          !spool_
              ? to_vips(held_)
              : VImage::rawload(
                    spool_->path().c_str(), info_.size.width, next_row_, info_.channels(),
                    VImage::option()->set(
                        "format", info_.depth() == CV_8U ? VIPS_FORMAT_UCHAR : VIPS_FORMAT_USHORT));
      VImage::call((format_.codec + "save_target").c_str(),
                   save_options()
                       ->set("in", with_header(samples))
                       ->set("target", vips::VTarget::new_to_file(path_.c_str())));
    });
  }

 private:
  [[nodiscard]] VImage with_header(const VImage& samples) const {
    // Naming the plain space of this depth keeps libvips from converting the samples.
    const bool words = info_.depth() == CV_16U;
    const VipsInterpretation grey = words ? VIPS_INTERPRETATION_GREY16 : VIPS_INTERPRETATION_B_W;
    const VipsInterpretation rgb = words ? VIPS_INTERPRETATION_RGB16 : VIPS_INTERPRETATION_sRGB;
    vips::VOption* header =
        VImage::option()->set("interpretation", info_.colours == PageInfo::Colours::Cmyk
                                                    ? VIPS_INTERPRETATION_CMYK
                                                    : (info_.colour_channels == 1 ? grey : rgb));
    if (info_.resolution[0] > 0 && info_.resolution[1] > 0) {
      header->set("xres", info_.resolution[0])->set("yres", info_.resolution[1]);
    }
    VImage image = samples.copy(header);
    const auto* original = std::any_cast<VImage>(&info_.native);
    for (const char* name :
         {VIPS_META_EXIF_NAME, VIPS_META_IPTC_NAME, VIPS_META_RESOLUTION_UNIT, "delay", "loop"}) {
      GValue value = G_VALUE_INIT;
      if (original != nullptr && has(*original, name) &&
          vips_image_get(original->get_image(), name, &value) == 0) {
        vips_image_set(image.get_image(), name, &value);
        g_value_unset(&value);
      }
    }
    if (has(image, VIPS_META_EXIF_NAME)) {
      keep_exif_fields(*original, image);
    }
    for (const auto& [name, blob] :
         {std::pair{VIPS_META_ICC_NAME, &info_.icc}, {VIPS_META_XMP_NAME, &info_.xmp}}) {
      if (!blob->empty()) {
        vips_image_set_blob_copy(image.get_image(), name, blob->data(), blob->size());
      }
    }
    image.set(VIPS_META_ORIENTATION, info_.orientation);
    image.set(VIPS_META_PAGE_HEIGHT, info_.size.height);
    return image;
  }

  // libvips drops each EXIF entry that the image has no field for.
  static void keep_exif_fields(const VImage& original, VImage& image) {
    const std::unique_ptr<char*, void (*)(char**)> names(
        vips_image_get_fields(original.get_image()), &g_strfreev);
    for (char** name = names.get(); *name != nullptr; ++name) {
      if (std::string_view(*name).starts_with("exif-ifd")) {
        image.set(*name, original.get_string(*name));
      }
    }
  }

  [[nodiscard]] vips::VOption* save_options() const {
    vips::VOption* options = VImage::option();
    if (format_.codec == "png") {
      return options->set("compression", 2)->set("filter", VIPS_FOREIGN_PNG_FILTER_PAETH);
    }
    if (format_.codec == "ppm") {
      return options
          ->set("format",
                info_.channels() == 1 ? VIPS_FOREIGN_PPM_FORMAT_PGM : VIPS_FOREIGN_PPM_FORMAT_PPM)
          ->set("strip", true);
    }
    if (format_.codec == "heif") {
      options
          ->set("compression", format_.name == "AVIF" ? VIPS_FOREIGN_HEIF_COMPRESSION_AV1
                                                      : VIPS_FOREIGN_HEIF_COMPRESSION_HEVC)
          ->set("bitdepth", 8);
    }
    return format_.codec == "webp" || format_.codec == "jxl" ? options->set("lossless", true)
                                                             : options->set("Q", kLossyQuality);
  }

  Path path_;
  int pages_;
  const ImageFormat& format_;
  PageInfo info_;
  cv::Mat held_;
  std::optional<PendingFile> spool_;
  int next_row_ = 0;
};

}  // namespace

std::unique_ptr<ImageReader> vips_reader(const Path& path, const ImageFormat& format) {
  return std::make_unique<VipsReader>(path, format);
}

std::unique_ptr<ImageWriter> vips_writer(PendingFile& file, int pages, const ImageFormat& format) {
  return std::make_unique<VipsWriter>(file, pages, format);
}

}  // namespace ador::detail
