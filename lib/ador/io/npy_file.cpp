#include <algorithm>
#include <fstream>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image_format.hpp"
#include "ador/io/npy_header.hpp"

namespace ador::detail {
namespace {

constexpr int kMostArrayChannels = 4;  // a third axis that is longer holds pages' columns

class NpyReader : public ImageReader {
 public:
  explicit NpyReader(const Path& path)
      : header_(NpyHeader::parse(read_start(path, NpyHeader::kMostBytes))),
        file_(path, std::ios::binary) {
    axes_ = header_.shape;
    if (axes_.size() < 3 || (axes_.size() == 3 && axes_[2] > kMostArrayChannels)) {
      axes_.push_back(1);
    }
    axes_.insert(axes_.begin(), 4 - axes_.size(), 1);
    info_ = {.size = {axes_[2], axes_[1]}, .colour_channels = axes_[3], .native = header_};
    info_.colours = axes_[3] == 3 ? PageInfo::Colours::Rgb : PageInfo::Colours::Grey;
    header_.coding.describe(info_, axes_[3]);
    const double bytes =
        1.0 * axes_[0] * axes_[1] * axes_[2] * axes_[3] * static_cast<double>(width());
    if (static_cast<double>(std::filesystem::file_size(path) - header_.length) < bytes) {
      throw Error("it is shorter than its header says");
    }
    if (header_.is_fortran) {  // no row is in one piece
      whole_ = read_start(path, header_.length + static_cast<size_t>(bytes)).substr(header_.length);
    }
  }

  [[nodiscard]] int page_count() const override { return axes_[0]; }

  PageInfo start_page(int index) override {
    page_ = index;
    row_ = 0;
    return info_;
  }

  void read(cv::Mat rows) override {
    std::vector<uint8_t> bytes(width() * axes_[2] * axes_[3]);
    for (int y = 0; y < rows.rows; ++y, ++row_) {
      fetch_row(bytes);
      for (size_t at = 0; header_.is_swapped && at < bytes.size(); at += width()) {
        std::reverse(&bytes[at], &bytes[at] + width());
      }
      header_.coding.decode(bytes, rows.row(y));
    }
  }

 private:
  [[nodiscard]] size_t width() const { return header_.coding.bytes_for(1); }

  void fetch_row(std::vector<uint8_t>& bytes) {
    if (!header_.is_fortran) {
      file_.seekg(
          static_cast<std::streamoff>(header_.length + (page_ * axes_[1] + row_) * bytes.size()));
      if (!file_.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes))) {
        throw Error("it ends early");
      }
      return;
    }
    for (size_t i = 0; i < bytes.size() / width(); ++i) {
      const size_t index =
          page_ + axes_[0] * (row_ + axes_[1] * (i / axes_[3] + axes_[2] * (i % axes_[3])));
      std::copy_n(&whole_.at(index * width()), width(), &bytes[i * width()]);
    }
  }

  NpyHeader header_;
  std::ifstream file_;
  std::vector<int> axes_;  // pages, rows, columns, channels
  PageInfo info_;
  std::string whole_;
  size_t page_ = 0;
  size_t row_ = 0;
};

class NpyWriter : public ImageWriter {
 public:
  NpyWriter(PendingFile& file, int pages) : file_(file), pages_(pages) {}

  void start_page(const PageInfo& info) override {
    if (!header_.shape.empty()) {
      return;
    }
    header_ = {.coding = SampleCoding::of(info),
               .shape = {pages_, info.size.height, info.size.width, info.channels()}};
    // An axis of one goes, unless the rest would then be read as something else.
    if (info.channels() == 1 && (pages_ == 1 || info.size.width > kMostArrayChannels)) {
      header_.shape.pop_back();
    }
    if (pages_ == 1 && info.channels() <= kMostArrayChannels) {
      header_.shape.erase(header_.shape.begin());
    }
    if (const auto* original = std::any_cast<NpyHeader>(&info.native)) {
      header_.shape = original->shape;
    }
    file_.write(header_.bytes());
  }

  void write(const cv::Mat& rows) override {
    std::vector<uint8_t> bytes(
        header_.coding.bytes_for(static_cast<size_t>(rows.cols) * rows.channels()));
    for (int y = 0; y < rows.rows; ++y) {
      header_.coding.encode(rows.row(y), bytes);
      file_.write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    }
  }

  void finish() override {}

 private:
  PendingFile& file_;
  int pages_;
  NpyHeader header_;
};

}  // namespace

std::unique_ptr<ImageReader> npy_reader(const Path& path) {
  return std::make_unique<NpyReader>(path);
}

std::unique_ptr<ImageWriter> npy_writer(PendingFile& file, int pages) {
  return std::make_unique<NpyWriter>(file, pages);
}

}  // namespace ador::detail
