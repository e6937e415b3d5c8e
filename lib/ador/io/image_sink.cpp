#include "ador/io/image_sink.hpp"

#include <opencv2/core.hpp>
#include <span>
#include <utility>

#include "ador/core/require.hpp"
#include "ador/io/tiff.hpp"

namespace ador::detail {

namespace {

// As doubles in which 0 is black, and alpha is not multiplied in.
cv::Mat plain_colours(const cv::Mat& row, const PageInfo& info) {
  cv::Mat1d pixels = row.clone().reshape(1, row.cols);
  for (int x = 0; x < pixels.rows; ++x) {
    const double opacity = info.alpha == PageInfo::Alpha::Premultiplied
                               ? pixels(x, info.colour_channels) / info.white()
                               : 1;
    for (double& sample : std::span(pixels[x], info.colour_channels)) {
      sample = opacity > 0 ? sample / opacity : sample;
      sample = info.min_is_white ? info.white() - sample : sample;
    }
  }
  return cv::Mat(pixels).reshape(info.channels(), 1);
}

}  // namespace

template <class Work>
void ImageSink::writing(const Work& work) {
  try {
    work();
  } catch (const FileError&) {
    throw;
  } catch (const Error& error) {
    throw Error(text("cannot write '", path_.string(), "': ", error.what(),
                     "; free some space, or try a .tif file"));
  }
}

ImageSink::ImageSink(const Path& path, const ImageFormat& format, int pages, Existing existing)
    : path_(path), format_(format), pages_(pages), file_(path, existing) {
  writer_ = format.codec == "tiff" ? tiff_writer(file_, pages)
                                   : (format.codec == "npy" ? npy_writer(file_, pages)
                                                            : vips_writer(file_, pages, format));
}

void ImageSink::require_fits(const PageInfo& info) const {
  const auto require_holds = [&](bool holds, std::string_view what) {
    require(holds, format_.name, " cannot hold the ", what, " of this image; write '",
            Path(path_).replace_extension(".tif").string(), "' instead");
  };
  const bool any = format_.samples == ImageFormat::Samples::Any;
  const int others = info.channels() - info.colour_channels;
  require_holds(any || info.white() > 1 || info.stored_bits == 1,
                "signed or floating-point samples");
  require_holds(format_.holds(ImageFormat::kAlpha) || others == 0, "alpha channel");
  require_holds(format_.holds(ImageFormat::kPages) || pages_ == 1, "several pages");
  require_holds(format_.codec == "tiff" || !given_ ||
                    (given_->size == info.size && given_->type == info.type),
                "unequal pages");
  require_holds(format_.holds(ImageFormat::kCmyk) || info.colours != PageInfo::Colours::Cmyk,
                "CMYK colours");
  require_holds(any || (others == (info.alpha == PageInfo::Alpha::None ? 0 : 1) &&
                        (info.colours != PageInfo::Colours::Grey || info.colour_channels == 1 ||
                         info.colour_channels == 3)),
                "channels");
}

PageInfo ImageSink::converted(PageInfo info) {
  if (format_.codec == "tiff") {
    return info;
  }
  const bool is_packed = info.depth() <= CV_16U && info.stored_bits > 0;
  if (format_.samples != ImageFormat::Samples::Any) {
    const double white = info.white();
    info.type = CV_MAKETYPE(
        format_.samples == ImageFormat::Samples::Bytes || info.depth() == CV_8U ? CV_8U : CV_16U,
        info.channels());
    info.stored_bits = 0;
    if (info.white() != white) {
      notes_.insert(text("the samples were scaled to the ", 8 * CV_ELEM_SIZE1(info.type),
                         " bits that ", format_.name, " holds"));
    }
  } else if (is_packed) {
    info.stored_bits = 0;
  }
  if (std::exchange(info.min_is_white, false)) {
    notes_.insert("the samples were inverted, so that 0 is black");
  }
  if (info.alpha == PageInfo::Alpha::Premultiplied) {
    info.alpha = PageInfo::Alpha::Straight;
    notes_.insert("the colours were divided by their alpha");
  }
  return info;
}

void ImageSink::note_lost_metadata(const PageInfo& info) {
  const bool from_tiff = info.native.type() == typeid(TiffExtras);
  if (!format_.holds(ImageFormat::kMetadata) &&
      (info.has_more_metadata || !info.icc.empty() || !info.xmp.empty() || info.orientation != 1)) {
    notes_.insert(
        text("the orientation, colour profile and other metadata are not kept in ", format_.name));
  } else if (info.has_more_metadata && from_tiff != (format_.codec == "tiff")) {
    notes_.insert("EXIF and descriptions are not carried between TIFF and other formats");
  }
}

void ImageSink::start_page(const PageInfo& info) {
  require_fits(info);
  given_ = info;
  written_ = converted(info);
  note_lost_metadata(info);
  if (!info.note.empty()) {
    notes_.insert(info.note);
  }
  writing([&] { writer_->start_page(written_); });
}

void ImageSink::write(const cv::Mat& rows) {
  const PageInfo& given = *given_;
  const double gain =
      format_.samples == ImageFormat::Samples::Any ? 1 : written_.white() / given.white();
  for (int y = 0; y < rows.rows; ++y) {
    cv::Mat row = rows.row(y);
    if (given.min_is_white != written_.min_is_white || given.alpha != written_.alpha) {
      row = plain_colours(row, given);
    }
    if (gain != 1 || row.type() != written_.type) {
      cv::Mat scaled;
      row.convertTo(scaled, written_.depth(), gain);
      row = scaled;
    }
    writing([&] { writer_->write(row); });
  }
}

std::vector<std::string> ImageSink::commit() {
  writing([&] { writer_->finish(); });
  writer_.reset();
  file_.commit();
  return {notes_.begin(), notes_.end()};
}

}  // namespace ador::detail
