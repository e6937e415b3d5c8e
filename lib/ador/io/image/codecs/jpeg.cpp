// clang-format off
#include <cstdio>  // which jpeglib.h needs first
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include <array>
#include <cmath>
#include <opencv2/core.hpp>
#include <utility>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"

namespace ador::detail {
namespace {

using namespace std::string_view_literals;

constexpr int kApp1 = JPEG_APP0 + 1;
constexpr int kApp2 = JPEG_APP0 + 2;
constexpr int kApp11 = JPEG_APP0 + 11;
constexpr int kApp13 = JPEG_APP0 + 13;
constexpr int kApp14 = JPEG_APP0 + 14;
constexpr size_t kMaxSegmentBytes = 65533;
constexpr std::string_view kExifPrefix = "Exif\0\0"sv;
constexpr std::string_view kXmpPrefix = "http://ns.adobe.com/xap/1.0/\0"sv;
constexpr std::string_view kPhotoshopPrefix = "Photoshop 3.0\0"sv;
constexpr std::string_view kExtras =
    "extra pictures or video, such as an HDR gain map or a depth map";

[[noreturn]] void throw_jpeg_error(j_common_ptr state) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  state->err->format_message(state, message.data());
  throw Error(message.data());
}

// libjpeg only warns of missing or corrupt data, and goes on with grey. These warnings alone leave
// the pixels right.
void on_jpeg_message(j_common_ptr state, int level) {
  const int code = state->err->msg_code;
  const int marker = state->err->msg_parm.i[1];
  const bool is_padding =
      code == JWRN_EXTRANEOUS_DATA && (marker < JPEG_RST0 || marker > JPEG_RST0 + 7);
  if (level >= 0 || code == JWRN_NOT_SEQUENTIAL || code == JWRN_JFIF_MAJOR) {
    return;
  }
  if (!is_padding && code != JWRN_BOGUS_ICC && code != JWRN_ADOBE_XFORM) {
    throw_jpeg_error(state);
  }
  std::array<char, JMSG_LENGTH_MAX> message{};
  state->err->format_message(state, message.data());
  static_cast<Notes*>(state->client_data)
      ->insert(std::string("libjpeg went on past a flaw, so check the picture: ") + message.data());
}

// libjpeg's state for either direction.
template <class State>
struct Jpeg : State {
  explicit Jpeg(Notes& notes) : State() {
    this->err = jpeg_std_error(&errors);
    this->client_data = &notes;
    errors.error_exit = throw_jpeg_error;
    errors.emit_message = on_jpeg_message;
  }
  Jpeg(const Jpeg&) = delete;
  Jpeg& operator=(const Jpeg&) = delete;
  ~Jpeg() { jpeg_destroy(reinterpret_cast<j_common_ptr>(static_cast<State*>(this))); }

  jpeg_error_mgr errors{};
};

class JpegReader : public ImageReader {
 public:
  explicit JpegReader(const Path& path) : file_(open_stream(path)), jpeg_(info.notes) {
    jpeg_create_decompress(&jpeg_);
    jpeg_save_markers(&jpeg_, JPEG_COM, 0xffff);
    for (int n = 0; n < 16; ++n) {
      jpeg_save_markers(&jpeg_, JPEG_APP0 + n, 0xffff);
    }
    read_header();
    if (jpeg_.jpeg_color_space == JCS_UNKNOWN) {
      throw Unsupported("its channels are not grey, RGB or CMYK; save it as one of those");
    }
    PageInfo& page = info.pages.emplace_back(PageInfo::picture(
        {static_cast<int>(jpeg_.image_width), static_cast<int>(jpeg_.image_height)}, CV_8U,
        jpeg_.num_components));
    if (jpeg_.num_components == 4) {
      page.colours = PageInfo::Colours::Cmyk;
      page.roles.back() = Role::Colour;
    }
    info.is_lossy = true;
    read_metadata(page.metadata);
  }

  void start_page(int /*index*/) override {
    if (std::exchange(has_started_, true)) {
      jpeg_abort_decompress(&jpeg_);
      read_header();
    }
    jpeg_start_decompress(&jpeg_);
  }

  void read(cv::Mat rows) override {
    for (int y = 0; y < rows.rows; ++y) {
      JSAMPROW row = rows.ptr(y);
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
    if (rows.channels() == 4) {  // Adobe's CMYK is inverted, and everyone follows it
      cv::bitwise_not(rows, rows);
    }
    if (jpeg_.output_scanline == jpeg_.output_height) {
      jpeg_finish_decompress(&jpeg_);
      note_trailer();
    }
  }

 private:
  void read_header() {
    if (std::fseek(file_.get(), 0, SEEK_SET) != 0) {
      throw Unsupported("it cannot be read twice, as a pipe cannot; save it to a file first");
    }
    jpeg_stdio_src(&jpeg_, file_.get());
    jpeg_read_header(&jpeg_, TRUE);
  }

  void read_metadata(Metadata& metadata) {
    if (jpeg_.density_unit == 1 || jpeg_.density_unit == 2) {
      metadata.resolution =
          cv::Vec2d(jpeg_.X_density, jpeg_.Y_density) / (jpeg_.density_unit == 1 ? 25.4 : 10);
    } else if (jpeg_.X_density != jpeg_.Y_density) {
      metadata.chunks.push_back(
          {"JFIF", integer_bytes(jpeg_.X_density, 2) + integer_bytes(jpeg_.Y_density, 2),
           "the shape of the pixels"});
    }
    std::string resources;
    for (jpeg_saved_marker_ptr next = jpeg_.marker_list; next != nullptr; next = next->next) {
      read_segment(next->marker, as_text(next->data, next->data_length), metadata, resources);
    }
    metadata.adopt_photoshop(resources, info.notes);
    JOCTET* profile = nullptr;
    unsigned size = 0;
    if (jpeg_read_icc_profile(&jpeg_, &profile, &size) != FALSE) {
      metadata.icc = as_text(profile, size);
      std::free(profile);
    }
  }

  void read_segment(int marker, std::string_view bytes, Metadata& metadata,
                    std::string& resources) {
    if (marker == JPEG_COM) {
      metadata.chunks.push_back({"COM", std::string(bytes), "JPEG's comments"});
    } else if (marker == kApp1 && bytes.starts_with(kExifPrefix) && metadata.tags.entries.empty()) {
      metadata.adopt_exif(bytes, info.notes);
    } else if (marker == kApp1 && bytes.starts_with(kXmpPrefix)) {
      metadata.adopt_xmp(std::string(bytes.substr(kXmpPrefix.size())), info.notes);
    } else if (marker == kApp13 && bytes.starts_with(kPhotoshopPrefix)) {
      resources += bytes.substr(kPhotoshopPrefix.size());
    } else if (marker == kApp2 && (bytes.starts_with("MPF") || bytes.starts_with("urn:iso"))) {
      note_dropped(info.notes, kExtras);
    } else if (marker == kApp11) {
      note_stale(info.notes, "content credentials or other JUMBF boxes");
    } else if (marker == JPEG_APP0 && bytes.starts_with("JFXX")) {
      note_stale(info.notes, "the thumbnail");
    } else if (marker != JPEG_APP0 && marker != kApp14 && !bytes.starts_with("ICC_PROFILE")) {
      note_dropped(info.notes, "a maker's private segments, or extended XMP");
    }
  }

  // Phones append pictures and video after the end marker. Some cameras only pad.
  void note_trailer() {
    std::string after(as_text(jpeg_.src->next_input_byte, jpeg_.src->bytes_in_buffer));
    std::array<char, 4096> more{};
    after.append(more.data(), std::fread(more.data(), 1, more.size(), file_.get()));
    if (after.find_first_not_of("\0\xff\r\n "sv) != std::string::npos) {
      note_dropped(info.notes, kExtras);
    }
  }

  Stream file_;
  Jpeg<jpeg_decompress_struct> jpeg_;
  bool has_started_ = false;
};

// Passes what libjpeg writes to the file.
struct JpegDestination : jpeg_destination_mgr {
  explicit JpegDestination(PendingFile& to) : jpeg_destination_mgr(), file(to) {
    init_destination = [](j_compress_ptr jpeg) { flush(jpeg, 0); };
    empty_output_buffer = [](j_compress_ptr jpeg) -> boolean {
      flush(jpeg, kSize);
      return TRUE;
    };
    term_destination = [](j_compress_ptr jpeg) { flush(jpeg, kSize - jpeg->dest->free_in_buffer); };
  }

  static void flush(j_compress_ptr jpeg, size_t count) {
    auto& self = *static_cast<JpegDestination*>(jpeg->dest);
    self.file.write(as_text(self.buffer.data(), count));
    self.next_output_byte = self.buffer.data();
    self.free_in_buffer = kSize;
  }

  static constexpr size_t kSize = 1U << 16U;
  PendingFile& file;
  std::vector<JOCTET> buffer = std::vector<JOCTET>(kSize);
};

class JpegWriter : public ImageWriter {
 public:
  explicit JpegWriter(WriteRequest request)
      : ImageWriter(std::move(request)), destination_(request_.file), jpeg_(request_.notes) {
    jpeg_create_compress(&jpeg_);
    jpeg_.dest = &destination_;
    jpeg_.image_width = page().size.width;
    jpeg_.image_height = page().size.height;
    jpeg_.input_components = page().channels();
    jpeg_.in_color_space =
        page().channels() == 1 ? JCS_GRAYSCALE : (page().channels() == 3 ? JCS_RGB : JCS_CMYK);
    jpeg_set_defaults(&jpeg_);
    const int quality = request_.quality.value_or(kDefaultQuality);
    jpeg_set_quality(&jpeg_, quality, TRUE);
    if (quality >= kMinQualityForFullChroma) {
      jpeg_.comp_info[0].h_samp_factor = jpeg_.comp_info[0].v_samp_factor = 1;
    }
    set_density(page().metadata);
    jpeg_start_compress(&jpeg_, TRUE);
    write_metadata(page().metadata);
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    for (int y = 0; y < rows.rows; ++y) {
      cv::Mat samples = rows.channels() == 4 ? cv::Mat(~rows.row(y)) : rows.row(y);
      JSAMPROW row = samples.ptr();
      jpeg_write_scanlines(&jpeg_, &row, 1);
    }
  }

  void finish() override { jpeg_finish_compress(&jpeg_); }

 private:
  void set_density(const Metadata& metadata) {
    const cv::Vec2d per_inch = 25.4 * metadata.resolution;
    if (std::min(per_inch[0], per_inch[1]) >= 1 &&
        std::max(per_inch[0], per_inch[1]) <= UINT16_MAX) {
      jpeg_.density_unit = 1;
      jpeg_.X_density = std::lround(per_inch[0]);
      jpeg_.Y_density = std::lround(per_inch[1]);
    } else if (per_inch[0] > 0 && metadata.tags.entries.empty()) {
      request_.notes.insert("JPEG does not hold so fine or coarse a resolution");
    }
    for (const Chunk& chunk : metadata.chunks) {
      if (chunk.name == "JFIF") {
        jpeg_.density_unit = 0;
        jpeg_.X_density = read_integer(chunk.bytes, 0, 2);
        jpeg_.Y_density = read_integer(chunk.bytes, 2, 2);
      }
    }
  }

  void write_metadata(const Metadata& metadata) {
    write_segment(kApp1, kExifPrefix, metadata.exif(), "EXIF");
    write_segment(kApp1, kXmpPrefix, metadata.xmp, "XMP");
    if (!metadata.icc.empty()) {
      jpeg_write_icc_profile(&jpeg_, as_unsigned(metadata.icc), metadata.icc.size());
    }
    const size_t room = kMaxSegmentBytes - kPhotoshopPrefix.size();
    for (size_t at = 0; at < metadata.photoshop.size(); at += room) {
      write_segment(kApp13, kPhotoshopPrefix, metadata.photoshop.substr(at, room), "resources");
    }
    for (const Chunk& chunk : metadata.chunks) {
      write_segment(JPEG_COM, "", chunk.name == "COM" ? chunk.bytes : "", "a comment");
    }
  }

  void write_segment(int marker, std::string_view prefix, const std::string& content,
                     const std::string& what) {
    const std::string bytes = std::string(prefix) + content;
    if (bytes.size() > kMaxSegmentBytes) {
      request_.notes.insert("JPEG does not hold " + what + " of over 64 KB");
    } else if (!content.empty()) {
      jpeg_write_marker(&jpeg_, marker, as_unsigned(bytes), bytes.size());
    }
  }

  JpegDestination destination_;
  Jpeg<jpeg_compress_struct> jpeg_;
};

}  // namespace

Codec jpeg_codec() { return codec_of<JpegReader, JpegWriter>(); }

}  // namespace ador::detail
