#include "ador/plot/raster.hpp"

#include <memory>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/plot/vips.hpp"

namespace ador::detail {
namespace {

template <class Work>
auto drawing(const Work& work) {
  start_vips();
  try {
    return work();
  } catch (const vips::VError& error) {
    throw Error(text("cannot draw a picture: ", cause_of(error),
                     "; check that libvips has PNG, GIF and SVG support"));
  }
}

vips::VImage as_picture(const cv::Mat& samples) {
  return to_vips(samples).copy(vips::VImage::option()->set(
      "interpretation",
      samples.channels() == 1 ? VIPS_INTERPRETATION_B_W : VIPS_INTERPRETATION_sRGB));
}

}  // namespace

std::string encode_png(const cv::Mat& samples) {
  const cv::Mat whole = samples.isContinuous() ? samples : samples.clone();
  return drawing([&] {
    return vips_save("pngsave_target", as_picture(whole),
                     vips::VImage::option()
                         ->set("compression", 2)
                         ->set("filter", VIPS_FOREIGN_PNG_FILTER_UP)
                         ->set("strip", true));
  });
}

std::string encode_jpeg(const cv::Mat& samples) {
  const cv::Mat whole = samples.clone();
  return drawing([&] {
    return vips_save("jpegsave_target", as_picture(whole),
                     vips::VImage::option()->set("Q", 85)->set("strip", true));
  });
}

cv::Mat rasterise(const std::string& svg, double zoom) {
  return drawing([&] {
    const vips::VImage image = vips_load(
        "svgload_source", svg, vips::VImage::option()->set("scale", zoom)->set("unlimited", true));
    return to_mat(image.extract_band(0, vips::VImage::option()->set("n", 3)));
  });
}

std::string encode_gif(const std::vector<cv::Mat>& pictures, int milliseconds_each) {
  cv::Mat strip;
  cv::vconcat(pictures, strip);
  return drawing([&] {
    vips::VImage image = as_picture(strip);
    image.set(VIPS_META_PAGE_HEIGHT, pictures[0].rows);
    image.set("delay", std::vector<int>(pictures.size(), milliseconds_each));
    image.set("loop", 0);
    return vips_save("gifsave_target", image,
                     vips::VImage::option()->set("effort", 1)->set("dither", 0.0));
  });
}

std::string data_url(std::string_view media_type, std::string_view bytes) {
  const std::unique_ptr<char, void (*)(void*)> encoded(
      g_base64_encode(reinterpret_cast<const guchar*>(bytes.data()), bytes.size()), &g_free);
  return text("data:", media_type, ";base64,", encoded.get());
}

}  // namespace ador::detail
