#include <algorithm>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/codecs/npy_header.hpp"
#include "ador/io/image/format.hpp"

namespace ador::detail {
namespace {

constexpr int kMaxArrayChannels = 4;  // a third axis that is longer holds pages' columns

class NpyReader : public ImageReader {
 public:
  explicit NpyReader(const Path& path)
      : header_(NpyHeader::parse(read_start(path, NpyHeader::kMaxBytes))),
        file_(path),
        axes_(header_.shape) {
    if (axes_.size() < 3 || (axes_.size() == 3 && axes_[2] > kMaxArrayChannels)) {
      axes_.push_back(1);
    }
    axes_.insert(axes_.begin(), 4 - axes_.size(), 1);
    PageInfo page = PageInfo::picture({axes_[2], axes_[1]}, CV_8U, axes_[3] == 3 ? 3 : 1);
    page.native = header_;
    header_.coding.describe(page, axes_[3]);
    const double bytes =
        1.0 * axes_[0] * axes_[1] * axes_[2] * axes_[3] * static_cast<double>(width());
    if (static_cast<double>(file_.size() - header_.length) < bytes) {
      throw Error("it is shorter than its header says");
    }
    require_page_count(axes_[0]);
    for (; page.position.slice < axes_[0]; ++page.position.slice) {
      info.pages.push_back(page);
    }
    if (header_.is_fortran) {  // no row is in one piece
      whole_ = file_.read(header_.length, static_cast<size_t>(bytes));
    }
  }

  void start_page(int index) override {
    page_ = index;
    row_ = 0;
  }

  void read(cv::Mat rows) override {
    std::vector<uint8_t> bytes(width() * axes_[2] * axes_[3]);
    for (int y = 0; y < rows.rows; ++y, ++row_) {
      fetch_row(bytes);
      reorder(bytes, width(), header_.order);
      header_.coding.decode(bytes, rows.row(y));
    }
  }

 private:
  [[nodiscard]] size_t width() const { return header_.coding.unit(); }

  void fetch_row(std::vector<uint8_t>& bytes) {
    if (!header_.is_fortran) {
      file_.read(header_.length + (page_ * axes_[1] + row_) * bytes.size(), bytes);
      return;
    }
    for (size_t i = 0; i < bytes.size() / width(); ++i) {
      const size_t index =
          page_ + axes_[0] * (row_ + axes_[1] * (i / axes_[3] + axes_[2] * (i % axes_[3])));
      std::copy_n(&whole_.at(index * width()), width(), &bytes[i * width()]);
    }
  }

  NpyHeader header_;
  InputFile file_;
  std::vector<int> axes_;  // pages, rows, columns, channels
  std::string whole_;
  size_t page_ = 0;
  size_t row_ = 0;
};

class NpyWriter : public ImageWriter {
 public:
  explicit NpyWriter(WriteRequest request) : ImageWriter(std::move(request)) {
    const auto pages = static_cast<int>(request_.info.pages.size());
    const PageInfo& first = page();
    NpyHeader header{.coding = SampleCoding::of(first),
                     .shape = {pages, first.size.height, first.size.width, first.channels()}};
    // An axis of one goes, unless the rest would then be read as something else.
    if (first.channels() == 1 && (pages == 1 || first.size.width > kMaxArrayChannels)) {
      header.shape.pop_back();
    }
    if (pages == 1 && first.channels() <= kMaxArrayChannels) {
      header.shape.erase(header.shape.begin());
    }
    if (const auto* original = std::any_cast<NpyHeader>(&first.native)) {
      header.shape = original->shape;
    }
    request_.file.write(header.bytes());
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    write_raw_rows(rows, SampleCoding::of(page()), std::endian::native, request_.file);
  }
};

}  // namespace

Codec npy_codec() { return codec_of<NpyReader, NpyWriter>(); }

}  // namespace ador::detail
