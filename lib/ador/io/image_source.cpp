#include "ador/io/image_source.hpp"

#include "ador/core/require.hpp"

namespace ador::detail {

template <class Work>
void ImageSource::reading(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(text("cannot read '", name_, "': ", error.what(),
                     "; get a whole copy, or save it again as a plain PNG or TIFF"));
  }
}

ImageSource::ImageSource(const Path& path, double most_pixels, std::string name)
    : name_(name.empty() ? path.string() : std::move(name)),
      most_pixels_(most_pixels),
      format_(format_of_file(path)) {
  reading([&] {
    reader_ = format_.codec == "tiff"
                  ? tiff_reader(path)
                  : (format_.codec == "npy" ? npy_reader(path) : vips_reader(path, format_));
  });
}

const PageInfo& ImageSource::start_page(int index) {
  constexpr int kMostSide = 1 << 22;
  reading([&] { page_ = reader_->start_page(index); });
  const auto [width, height] = page_.size;
  if (1.0 * width * height > most_pixels_) {
    throw Error(text("'", name_, "' is ", width, "x", height, ", over the limit of ", most_pixels_,
                     " pixels; if that is right, raise it with --max-pixels"));
  }
  if (std::min(width, height) < 1 || std::max(width, height) > kMostSide) {
    throw Error(text("'", name_, "' is ", width, "x", height, "; a side must be from 1 to ",
                     kMostSide, " pixels, so cut it into pieces"));
  }
  return page_;
}

void ImageSource::read(const cv::Mat& rows) {
  reading([&] { reader_->read(rows); });
}

cv::Mat ImageSource::read(int count) {
  cv::Mat rows(count, page_.size.width, page_.type);
  read(rows);
  return rows;
}

}  // namespace ador::detail
