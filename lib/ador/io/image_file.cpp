#include "ador/io/image_file.hpp"

#include <numeric>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image_format.hpp"
#include "ador/io/vips.hpp"

namespace ador::detail {

struct ImageHeader {
  std::string bytes;  // `image` reads from these
  vips::VImage image;
};

namespace {

using vips::VImage;
using Samples = ImageFormat::Samples;

constexpr int64_t kMostSamples = int64_t{1} << 31;
constexpr uintmax_t kMostFileBytes = uintmax_t{8} << 30;
constexpr int kLossyQuality = 95;

VImage load_all_pages(const ImageFormat& format, std::string_view bytes) {
  // A JPEG decoder only warns of corrupt data; libtiff warns of every private tag.
  vips::VOption* options =
      VImage::option()
          ->set("access", VIPS_ACCESS_SEQUENTIAL)
          ->set("fail_on", format.codec == "jpeg" ? VIPS_FAIL_ON_WARNING : VIPS_FAIL_ON_ERROR);
  if (format.pages) {
    options->set("n", -1);
  }
  return vips_load(format.codec + "load_source", bytes, options);
}

Page split_alpha(const cv::Mat& samples, bool has_alpha) {
  if (!has_alpha) {
    return {samples, {}};
  }
  Page page{cv::Mat(samples.size(), CV_MAKETYPE(samples.depth(), samples.channels() - 1)),
            cv::Mat(samples.size(), samples.depth())};
  std::vector<int> from_to;
  for (int c = 0; c < samples.channels(); ++c) {
    from_to.insert(from_to.end(), {c, c});
  }
  cv::mixChannels(std::vector{samples}, std::vector{page.colour, page.alpha}, from_to);
  return page;
}

cv::Mat joined(const std::vector<Page>& pages) {
  std::vector<cv::Mat> rows;
  for (const Page& page : pages) {
    rows.push_back(page.alpha.empty() ? page.colour : cv::Mat());
    if (!page.alpha.empty()) {
      cv::merge(std::vector{page.colour, page.alpha}, rows.back());
    }
  }
  if (rows.size() == 1 && rows[0].isContinuous()) {
    return rows[0];
  }
  cv::Mat strip;
  cv::vconcat(rows, strip);
  return strip;
}

VImage with_header(const cv::Mat& samples, const VImage& original) {
  VipsInterpretation meaning = original.interpretation();
  const bool words = samples.depth() == CV_16U;
  if (meaning != VIPS_INTERPRETATION_CMYK && meaning != VIPS_INTERPRETATION_LABS &&
      samples.channels() <= 4) {
    // Naming the plain space of this depth keeps libvips from converting the samples.
    meaning = samples.channels() < 3
                  ? (words ? VIPS_INTERPRETATION_GREY16 : VIPS_INTERPRETATION_B_W)
                  : (words ? VIPS_INTERPRETATION_RGB16 : VIPS_INTERPRETATION_sRGB);
  }
  VImage image = to_vips(samples).copy(VImage::option()
                                           ->set("interpretation", meaning)
                                           ->set("xres", original.xres())
                                           ->set("yres", original.yres()));
  for (const char* name : {VIPS_META_ICC_NAME, VIPS_META_EXIF_NAME, VIPS_META_XMP_NAME,
                           VIPS_META_IPTC_NAME, VIPS_META_ORIENTATION, VIPS_META_RESOLUTION_UNIT,
                           VIPS_META_IMAGEDESCRIPTION, VIPS_META_PAGE_HEIGHT, "delay", "loop"}) {
    GValue value = G_VALUE_INIT;
    if (original.get_typeof(name) != 0 && vips_image_get(original.get_image(), name, &value) == 0) {
      vips_image_set(image.get_image(), name, &value);
      g_value_unset(&value);
    }
  }
  return image;
}

vips::VOption* save_options(const ImageFormat& format, const cv::Mat& samples) {
  vips::VOption* options = VImage::option();
  if (format.codec == "jpeg") {
    return options->set("Q", kLossyQuality);
  }
  if (format.codec == "webp") {
    return options->set("lossless", true);
  }
  if (format.codec == "png") {
    return options->set("compression", 4)->set("filter", VIPS_FOREIGN_PNG_FILTER_PAETH);
  }
  return options->set("bigtiff", samples.total() * samples.elemSize() > (uint64_t{15} << 28));
}

}  // namespace

ImageFile read_image(const Path& path) {
  const auto header = std::make_shared<ImageHeader>();
  header->bytes = read_file(path, kMostFileBytes);
  ImageFile file{.format = &format_of_bytes(header->bytes, path), .header = header};
  start_vips();
  try {
    const VImage& image = header->image = load_all_pages(*file.format, header->bytes);
    if (int64_t{image.width()} * image.height() * image.bands() > kMostSamples) {
      throw Error(text("'", path.string(), "' is ", image.width(), "x", image.height(), " with ",
                       image.bands(),
                       " channels, over the limit of 2^31 samples; cut it into pieces"));
    }
    const cv::Mat strip = to_mat(image);
    const int height = vips_image_get_page_height(image.get_image());
    for (int top = 0; top < strip.rows; top += height) {
      file.pages.push_back(split_alpha(strip.rowRange(top, top + height), image.has_alpha()));
    }
  } catch (const vips::VError& error) {
    throw Error(text("cannot read '", path.string(), "': ", cause_of(error),
                     "; get a whole copy, or save it again as a plain PNG or TIFF"));
  }
  return file;
}

void require_fits(const ImageFile& image, const Path& path) {
  const ImageFormat& format = output_format(path);
  const auto require_holds = [&](bool holds, std::string_view what) {
    require(holds, format.name, " cannot hold the ", what, " of this image; write '",
            Path(path).replace_extension(".tif").string(), "' instead");
  };
  const Page& page = image.pages[0];
  const bool any = format.samples == Samples::Any;
  require_holds(any || page.colour.depth() == CV_8U || page.colour.depth() == CV_16U,
                "signed or floating-point samples");
  require_holds(format.alpha || page.alpha.empty(), "alpha channel");
  require_holds(format.pages || image.pages.size() == 1, "several pages");
  require_holds(is_cmyk(image) ? format.cmyk : any || page.colour.channels() <= 3,
                "colour channels");
}

std::vector<std::string> write_image(const ImageFile& image, const Path& path, Existing existing) {
  require_fits(image, path);
  const ImageFormat& format = output_format(path);
  std::vector<std::string> notes;
  cv::Mat samples = joined(image.pages);
  if (samples.depth() == CV_16U && format.samples == Samples::Bytes) {
    samples.convertTo(samples, CV_8U, 1.0 / 257);
    notes.push_back(format.name + " holds 8 bits, so the 16-bit samples were scaled down");
  }
  try {
    write_file(path,
               vips_save(format.codec + "save_target", with_header(samples, image.header->image),
                         save_options(format, samples)),
               existing);
  } catch (const vips::VError& error) {
    throw Error(text("cannot write '", path.string(), "': ", cause_of(error), "; try a .tif file"));
  }
  return notes;
}

int orientation_of(const ImageFile& image) {
  return vips_image_get_orientation(image.header->image.get_image());
}

cv::Mat upright(const cv::Mat& samples, int orientation) {
  cv::Mat picture = orientation >= 5 ? samples.t() : samples.clone();
  // After that, EXIF's orientations repeat: as is, mirrored, half a turn, upside down.
  const int turn = (orientation - 1) % 4;
  if (turn != 0) {
    cv::flip(picture, picture, turn == 1 ? 1 : turn - 3);
  }
  return picture;
}

bool is_cmyk(const ImageFile& image) {
  return image.header->image.interpretation() == VIPS_INTERPRETATION_CMYK;
}

}  // namespace ador::detail
