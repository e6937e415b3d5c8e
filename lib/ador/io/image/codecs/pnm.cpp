// Netpbm's P1 to P6: bits, grey or RGB, first as text and then as big-endian binary.

#include <cctype>
#include <cstdio>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"
#include "ador/io/image/stored_samples.hpp"

namespace ador::detail {
namespace {

class PnmReader : public ImageReader {
 public:
  explicit PnmReader(const Path& path) : file_(open_stream(path)) {
    next();
    const int kind = next() - '1';
    is_text_ = kind < 3;
    is_bits_ = kind % 3 == 0;
    const int width = read_number();
    const int height = read_number();
    largest_ = is_bits_ ? 1 : read_number();
    if (largest_ < 1 || largest_ > UINT16_MAX) {
      throw Error("its largest value is not from 1 to 65535");
    }
    PageInfo& page = info.pages.emplace_back(
        PageInfo::picture({width, height}, largest_ > 255 ? CV_16U : CV_8U, kind % 3 == 2 ? 3 : 1));
    page.metadata.chunks = comments_;
    coding_.bits = is_bits_ ? 1 : page.bits();
    start_ = std::ftell(file_.get());
    if (largest_ < page.white()) {
      info.notes.insert("the samples were scaled up to fill their type");
    }
  }

  void start_page(int /*index*/) override {
    std::fseek(file_.get(), start_, SEEK_SET);
    rows_left_ = info.pages[0].size.height;
  }

  void read(cv::Mat rows) override {
    for (int y = 0; y < rows.rows; ++y) {
      is_text_ ? read_text(rows.row(y).reshape(1)) : read_binary(rows.row(y));
    }
    if (cv::norm(rows.reshape(1), cv::NORM_INF) > largest_) {
      throw Error("a sample is above the largest value that its header states");
    }
    // In a file of bits, 1 is black.
    const double white = info.pages[0].white();
    rows.convertTo(rows, -1, is_bits_ ? -white : white / largest_, is_bits_ ? white : 0);
    rows_left_ -= rows.rows;
    if (rows_left_ == 0 && skip_spaces() == 'P') {
      throw Unsupported("it holds several pictures; split it first, with pamsplit");
    }
  }

 private:
  int next() { return getc_unlocked(file_.get()); }

  // Returns the first character that is neither a space nor in a comment.
  int skip_spaces() {
    int c = next();
    for (; std::isspace(c) != 0 || c == '#'; c = next()) {
      if (c == '#') {
        skip_comment();
      }
    }
    return c;
  }

  void skip_comment() {
    std::string comment;
    for (int c = next(); c != '\n' && c != '\r' && c != EOF; c = next()) {
      comment += static_cast<char>(c);
    }
    if (info.pages.empty()) {
      comments_.push_back({"#", comment, "PNM's comments"});
    }
  }

  int read_number(bool is_one_digit = false) {
    int c = skip_spaces();
    if (std::isdigit(c) == 0) {
      throw Error(c == EOF ? "it ends early" : "it has other text where a number should be");
    }
    int64_t number = c - '0';
    while (!is_one_digit && std::isdigit(c = next()) != 0) {
      number = std::min<int64_t>(10 * number + c - '0', INT32_MAX);
    }
    if (c == '#') {
      skip_comment();
    }
    return static_cast<int>(number);
  }

  void read_text(cv::Mat samples) {
    cv::Mat1i numbers(samples.size());
    for (int& number : numbers) {
      number = read_number(is_bits_);
      if (number > largest_) {
        throw Error("a sample is above the largest value that its header states");
      }
    }
    numbers.convertTo(samples, samples.depth());
  }

  void read_binary(cv::Mat row) {
    std::vector<uint8_t> bytes(coding_.bytes_for(row.total() * row.channels()));
    if (std::fread(bytes.data(), 1, bytes.size(), file_.get()) < bytes.size()) {
      throw Error("it ends early");
    }
    reorder(bytes, coding_.unit(), std::endian::big);
    coding_.decode(bytes, row);
  }

  Stream file_;
  bool is_text_ = false;
  bool is_bits_ = false;
  int largest_ = 1;
  SampleCoding coding_;
  std::vector<Chunk> comments_;
  long start_ = 0;
  int rows_left_ = 0;
};

class PnmWriter : public ImageWriter {
 public:
  explicit PnmWriter(WriteRequest request) : ImageWriter(std::move(request)) {
    std::string header = page().channels() == 1 ? "P5\n" : "P6\n";
    for (const Chunk& comment : page().metadata.chunks) {
      header += '#' + comment.bytes + '\n';
    }
    request_.file.write(
        text(header, page().size.width, ' ', page().size.height, '\n', page().white(), '\n'));
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    write_raw_rows(rows, SampleCoding::of(page()), std::endian::big, request_.file);
  }
};

}  // namespace

Codec pnm_codec() { return codec_of<PnmReader, PnmWriter>(); }

}  // namespace ador::detail
