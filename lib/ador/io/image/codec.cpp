#include "ador/io/image/codec.hpp"

#include "ador/core/channels.hpp"

namespace ador::detail {

void WholePageReader::start_page(int index) {
  if (index != index_) {
    page_.release();
  }
  index_ = index;
  next_row_ = 0;
}

void WholePageReader::read(cv::Mat rows) {
  if (page_.empty()) {
    page_ = decode(index_);
  }
  const PageInfo& described = info.pages[index_];
  if (page_.size() != described.size || page_.type() != described.type()) {
    throw Error("its pixels do not match its header");
  }
  page_.rowRange(next_row_, next_row_ + rows.rows).copyTo(rows);
  next_row_ += rows.rows;
}

bool gather_rows(const cv::Mat& rows, int top, int height, cv::Mat& page) {
  if (rows.rows == height && rows.isContinuous()) {
    page = rows;
    return true;
  }
  if (top == 0) {
    page = cv::Mat(height, rows.cols, rows.type());
  }
  rows.copyTo(page.rowRange(top, top + rows.rows));
  return top + rows.rows == height;
}

void WholePageWriter::write(int index, int top, const cv::Mat& rows) {
  if (gather_rows(rows, top, page(index).size.height, held_)) {
    encode(index, held_);
    held_.release();
  }
}

void add_frames(PageInfo frame, const std::vector<double>& seconds, FileInfo& file) {
  require_page_count(static_cast<double>(seconds.size()));
  for (const double shown : seconds) {
    frame.seconds = shown;
    frame.position.time = static_cast<int>(file.pages.size());
    file.pages.push_back(frame);
  }
}

cv::Mat as_rgb(const cv::Mat& samples) {
  if (samples.channels() >= 3) {
    return samples;
  }
  return channels_of(samples,
                     samples.channels() == 1 ? std::vector{0, 0, 0} : std::vector{0, 0, 0, 1});
}

}  // namespace ador::detail
