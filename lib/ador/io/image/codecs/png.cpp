#include <png.h>

#include <utility>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/codecs/png_chunks.hpp"
#include "ador/io/image/format.hpp"

namespace ador::detail {
namespace {

// About a seventh larger than level 4, and much quicker.
constexpr int kPngCompression = 2;

[[noreturn]] void throw_png_error(png_structp /*png*/, png_const_charp message) {
  throw Error(message);
}

void ignore_png_warning(png_structp /*png*/, png_const_charp /*message*/) {}

// libpng's state for one pass through a file.
struct Png {
  explicit Png(bool for_writing)
      : is_for_writing(for_writing),
        state((for_writing ? png_create_write_struct : png_create_read_struct)(
            PNG_LIBPNG_VER_STRING, nullptr, throw_png_error, ignore_png_warning)),
        header(png_create_info_struct(state)) {
    if (header == nullptr) {
      throw std::bad_alloc();
    }
    png_set_user_limits(state, INT32_MAX, INT32_MAX);  // the source has its own
  }
  Png(const Png&) = delete;
  Png& operator=(const Png&) = delete;
  ~Png() {
    is_for_writing ? png_destroy_write_struct(&state, &header)
                   : png_destroy_read_struct(&state, &header, nullptr);
  }

  void use_own_byte_order() const {
    if (std::endian::native == std::endian::little) {
      png_set_swap(state);
    }
  }

  bool is_for_writing;
  png_structp state;
  png_infop header;
};

class PngReader : public ImageReader {
 public:
  explicit PngReader(const Path& path) : file_(path) {
    read_header();
    png_structp png = png_->state;
    png_infop header = png_->header;
    const int kind = png_get_color_type(png, header);
    const bool has_alpha =
        (kind & PNG_COLOR_MASK_ALPHA) != 0 || png_get_valid(png, header, PNG_INFO_tRNS) != 0;
    info.pages.push_back(
        PageInfo::picture({static_cast<int>(png_get_image_width(png, header)),
                           static_cast<int>(png_get_image_height(png, header))},
                          png_get_bit_depth(png, header) == 16 ? CV_16U : CV_8U,
                          ((kind & PNG_COLOR_MASK_COLOR) != 0 ? 3 : 1) + (has_alpha ? 1 : 0)));
    if (kind == PNG_COLOR_TYPE_PALETTE) {
      info.notes.insert("the palette became RGB");
    } else if (png_get_bit_depth(png, header) < 8) {
      info.notes.insert("the samples were scaled up to fill their type");
    }
    info.pages[0].metadata = read_png_metadata(file_, info.notes);
  }

  void start_page(int /*index*/) override {
    next_row_ = 0;
    if (!interlaced_.empty()) {
      return;
    }
    read_header();
    png_set_expand(png_->state);
    png_->use_own_byte_order();
    const int passes = png_set_interlace_handling(png_->state);
    png_read_update_info(png_->state, png_->header);
    if (passes > 1) {  // no row is whole before the last pass
      interlaced_.create(info.pages[0].size, info.pages[0].type());
      for (int pass = 0; pass < passes; ++pass) {
        read_rows(interlaced_);
      }
    }
  }

  void read(cv::Mat rows) override {
    interlaced_.empty() ? read_rows(rows)
                        : interlaced_.rowRange(next_row_, next_row_ + rows.rows).copyTo(rows);
    next_row_ += rows.rows;
  }

 private:
  void read_header() {
    png_.emplace(false);
    position_ = 0;
    png_set_read_fn(png_->state, this, [](png_structp png, png_bytep bytes, size_t count) {
      auto& self = *static_cast<PngReader*>(png_get_io_ptr(png));
      self.file_.read(std::exchange(self.position_, self.position_ + count), {bytes, count});
    });
    png_set_keep_unknown_chunks(png_->state, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    png_read_info(png_->state, png_->header);
  }

  void read_rows(cv::Mat rows) {
    for (int y = 0; y < rows.rows; ++y) {
      png_read_row(png_->state, rows.ptr(y), nullptr);
    }
  }

  InputFile file_;
  uint64_t position_ = 0;
  std::optional<Png> png_;
  cv::Mat interlaced_;
  int next_row_ = 0;
};

class PngWriter : public ImageWriter {
 public:
  explicit PngWriter(WriteRequest request) : ImageWriter(std::move(request)) {
    png_set_write_fn(
        png_.state, &request_.file,
        [](png_structp png, png_bytep bytes, size_t count) {
          static_cast<PendingFile*>(png_get_io_ptr(png))->write(as_text(bytes, count));
        },
        [](png_structp /*png*/) {});
    png_set_compression_level(png_.state, kPngCompression);
    png_set_compression_buffer_size(png_.state, 1U << 16U);
    png_set_filter(png_.state, PNG_FILTER_TYPE_BASE, PNG_FILTER_PAETH);
    png_set_IHDR(png_.state, png_.header, page().size.width, page().size.height, page().bits(),
                 (page().channels() >= 3 ? PNG_COLOR_MASK_COLOR : 0) |
                     (page().count(Role::Alpha) > 0 ? PNG_COLOR_MASK_ALPHA : 0),
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    png_write_info(png_.state, png_.header);
    for (const Chunk& chunk : png_chunks_for(page().metadata)) {
      png_write_chunk(png_.state, as_unsigned(chunk.name), as_unsigned(chunk.bytes),
                      chunk.bytes.size());
    }
    png_.use_own_byte_order();
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    for (int y = 0; y < rows.rows; ++y) {
      png_write_row(png_.state, rows.ptr(y));
    }
  }

  void finish() override { png_write_end(png_.state, nullptr); }

 private:
  Png png_{true};
};

}  // namespace

Codec png_codec() { return codec_of<PngReader, PngWriter>(); }

}  // namespace ador::detail
