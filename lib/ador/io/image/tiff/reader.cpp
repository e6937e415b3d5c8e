#include <cstring>
#include <opencv2/core.hpp>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"
#include "ador/io/image/tiff/decoder.hpp"
#include "ador/io/image/tiff/writer.hpp"

namespace ador::detail {
namespace {

cv::Mat looked_up(const cv::Mat1i& indices, const cv::Mat& palette) {
  cv::Mat colours(indices.size(), palette.type());
  for (int x = 0; x < indices.cols; ++x) {
    std::memcpy(colours.ptr(0, x), palette.ptr(0, indices(x)), palette.elemSize());
  }
  return colours;
}

class TiffReader : public ImageReader {
 public:
  explicit TiffReader(const Path& path) : path_(path), file_(path) {
    info = describe_tiff_file(file_, path.filename());
  }

  void start_page(int index) override {
    page_ = &info.pages[index];
    storage_ = storage_of(*page_);
    next_row_ = 0;
    if (storage_->unlisted_at == 0) {
      const double fill = page_->nodata.value_or(storage_->missing_index.value_or(0));
      open(samples_).start(storage_->directory, page_->size, storage_->samples,
                           storage_->is_sparse ? std::optional(fill) : std::nullopt);
    }
    if (storage_->mask != 0) {
      open(mask_).start(storage_->mask, page_->size, 1, 0);
    }
  }

  void read(cv::Mat rows) override {
    for (int y = 0; y < rows.rows; ++y, ++next_row_) {
      const cv::Mat stored =
          storage_->unlisted_at == 0 ? samples_->read_row() : read_unlisted_row();
      cv::Mat row = storage_->palette.empty() ? stored : looked_up(stored, storage_->palette);
      if (row.channels() < rows.channels()) {
        cv::merge(std::vector{row, mask_row(stored)}, row);
      }
      if (row.type() != rows.type()) {
        throw Error("its samples do not match its tags");
      }
      row.copyTo(rows.row(y));
    }
  }

 private:
  TiffDecoder& open(std::optional<TiffDecoder>& decoder) const {
    return decoder ? *decoder : decoder.emplace(path_);
  }

  cv::Mat mask_row(const cv::Mat& stored) {
    cv::Mat is_there = storage_->mask != 0 ? mask_->read_row() != 0 : samples_->written() != 0;
    if (storage_->missing_index) {
      is_there &= stored != *storage_->missing_index;
    }
    cv::Mat mask = cv::Mat::zeros(is_there.size(), page_->depth);
    return mask.setTo(page_->white(), is_there);
  }

  cv::Mat read_unlisted_row() {
    PageInfo stored;
    storage_->coding.describe(stored, storage_->samples / storage_->planes());
    std::vector<uint8_t> bytes(storage_->row_bytes(page_->size.width));
    std::vector<cv::Mat> planes(storage_->planes());
    for (size_t plane = 0; plane < planes.size(); ++plane) {
      file_.read(storage_->unlisted_at + (plane * page_->size.height + next_row_) * bytes.size(),
                 bytes);
      reorder(bytes, storage_->coding.unit(), page_->metadata.tags.order);
      planes[plane].create(1, page_->size.width, stored.type());
      storage_->coding.decode(bytes, planes[plane]);
    }
    cv::Mat row;
    cv::merge(planes, row);
    return row;
  }

  Path path_;
  InputFile file_;
  std::optional<TiffDecoder> samples_;
  std::optional<TiffDecoder> mask_;
  const PageInfo* page_ = nullptr;
  const TiffStorage* storage_ = nullptr;
  int next_row_ = 0;
};

}  // namespace

Codec tiff_codec() { return codec_of<TiffReader, TiffWriter>(); }

}  // namespace ador::detail
