#include "ador/io/image/source.hpp"

#include "ador/core/require.hpp"

namespace ador::detail {

template <class Work>
void ImageSource::reading(const Work& work) {
  try {
    work();
  } catch (const FileError&) {
    throw;
  } catch (const Unsupported& error) {
    throw Error(text("cannot read '", name_, "': ", error.what()));
  } catch (const Error& error) {
    throw Error(text("cannot read '", name_, "': ", error.what(),
                     "; get a whole copy, or save it again",
                     format_.holds(ImageFormat::kArrays) && !format_.holds(ImageFormat::kExif)
                         ? ""
                         : " as a plain PNG or TIFF"));
  }
}

ImageSource::ImageSource(const Path& path, double max_pixels, std::string name)
    : name_(name.empty() ? path.string() : std::move(name)), format_(format_of_file(path)) {
  constexpr int kMaxSide = 1 << 22;
  reading([&] { reader_ = format_.codec.reader(path); });
  for (const PageInfo& page : info().pages) {
    const auto [width, height] = page.size;
    if (1.0 * width * height > max_pixels) {
      throw Error(text("'", name_, "' is ", width, "x", height, ", over the limit of ", max_pixels,
                       " pixels; if that is right, raise it with --max-pixels"));
    }
    if (std::min(width, height) < 1 || std::max(width, height) > kMaxSide) {
      throw Error(text("'", name_, "' is ", width, "x", height, "; a side must be from 1 to ",
                       kMaxSide, " pixels, so cut it into pieces"));
    }
  }
}

const PageInfo& ImageSource::start_page(int index) {
  index_ = index;
  reading([&] { reader_->start_page(index); });
  return info().pages[index];
}

void ImageSource::read(const cv::Mat& rows) {
  reading([&] { reader_->read(rows); });
}

cv::Mat ImageSource::read(int count) {
  const PageInfo& page = info().pages[index_];
  cv::Mat rows(count, page.size.width, page.type());
  read(rows);
  return rows;
}

}  // namespace ador::detail
