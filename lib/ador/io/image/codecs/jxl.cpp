#include <jxl/decode_cxx.h>
#include <jxl/encode_cxx.h>
#include <jxl/version.h>

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/parallel.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"

// Before 0.9, the functions that give the colour space took an argument that they did not use.
#if JPEGXL_MAJOR_VERSION == 0 && JPEGXL_MINOR_VERSION < 9
#define ADOR_JXL_PIXELS nullptr, JXL_COLOR_PROFILE_TARGET_DATA
#else
#define ADOR_JXL_PIXELS JXL_COLOR_PROFILE_TARGET_DATA
#endif

namespace ador::detail {
namespace {

constexpr size_t kMaxBoxBytes = 64U << 20U;
constexpr int kDisplayP3 = 12;  // H.273's code for P3's primaries with a D65 white

void check_jxl(JxlDecoderStatus status) {
  if (status != JXL_DEC_SUCCESS) {
    throw Error(status == JXL_DEC_NEED_MORE_INPUT ? "it ends early"
                                                  : "it is damaged or ends early");
  }
}

void check_jxl(JxlEncoderStatus status) {
  if (status != JXL_ENC_SUCCESS) {
    throw Error("libjxl could not encode it");
  }
}

JxlParallelRetCode run_jxl_jobs(void* /*runner*/, void* state, JxlParallelRunInit start,
                                JxlParallelRunFunction work, uint32_t first, uint32_t end) {
  const auto jobs = static_cast<int>(end - first);
  const JxlParallelRetCode status = start(state, std::max(1, worker_count(jobs)));
  if (status == 0 && jobs > 0) {
    parallel_for(jobs, [&](int job, int worker) { work(state, first + job, worker); });
  }
  return status;
}

JxlPixelFormat pixel_format_of(const PageInfo& page) {
  const JxlDataType integer = page.depth == CV_8U ? JXL_TYPE_UINT8 : JXL_TYPE_UINT16;
  return {static_cast<uint32_t>(page.channels()), page.depth == CV_32F ? JXL_TYPE_FLOAT : integer,
          JXL_NATIVE_ENDIAN, 0};
}

// JPEG XL's own codes are H.273's, where both have one.
std::optional<Cicp> cicp_of(const JxlColorEncoding& colours) {
  const bool is_grey = colours.color_space == JXL_COLOR_SPACE_GRAY;
  if (colours.white_point != JXL_WHITE_POINT_D65 ||
      (!is_grey && colours.primaries == JXL_PRIMARIES_CUSTOM) ||
      colours.transfer_function == JXL_TRANSFER_FUNCTION_GAMMA) {
    return std::nullopt;
  }
  const int primaries = colours.primaries == JXL_PRIMARIES_P3 ? kDisplayP3 : colours.primaries;
  return Cicp{is_grey ? 1 : primaries, colours.transfer_function};
}

std::optional<JxlColorEncoding> jxl_colours_for(Cicp cicp, bool is_grey) {
  JxlColorEncoding colours{};
  JxlColorEncodingSetToSRGB(&colours, is_grey ? JXL_TRUE : JXL_FALSE);
  if (cicp.is_like_srgb()) {
    return colours;
  }
  const std::set transfers{1, 8, 13, 16, 17, 18};
  if (!std::set{1, 9, kDisplayP3}.contains(cicp.primaries) || !transfers.contains(cicp.transfer)) {
    return std::nullopt;
  }
  colours.primaries =
      cicp.primaries == kDisplayP3 ? JXL_PRIMARIES_P3 : static_cast<JxlPrimaries>(cicp.primaries);
  colours.transfer_function = static_cast<JxlTransferFunction>(cicp.transfer);
  return colours;
}

class JxlReader : public WholePageReader {
 public:
  explicit JxlReader(const Path& path) : bytes_(read_file(path, UINT32_MAX)) {
    restart(JXL_DEC_BASIC_INFO | JXL_DEC_COLOR_ENCODING | JXL_DEC_FRAME | JXL_DEC_BOX);
    JxlBasicInfo header{};
    Metadata metadata;
    std::vector<double> seconds;
    for (JxlDecoderStatus event = next_event(); event != JXL_DEC_SUCCESS; event = next_event()) {
      if (event == JXL_DEC_BASIC_INFO) {
        check_jxl(JxlDecoderGetBasicInfo(decoder_.get(), &header));
      } else if (event == JXL_DEC_COLOR_ENCODING) {
        read_colour_space(metadata);
      } else if (event == JXL_DEC_FRAME) {
        seconds.push_back(duration(header));
      } else if (event == JXL_DEC_BOX) {
        end_box(metadata);
        start_box();
      } else {
        check_jxl(event == JXL_DEC_BOX_NEED_MORE_OUTPUT ? grow_box() : event);
      }
    }
    end_box(metadata);
    check_jxl(seconds.empty() ? JXL_DEC_ERROR : JXL_DEC_SUCCESS);
    add_frames(describe(header), seconds, info);
    metadata.set_upright(info.pages[0].size);  // as libjxl turns the pixels
    info.pages[0].metadata = metadata;
  }

 private:
  void restart(int events) {
    decoder_ = JxlDecoderMake(nullptr);
    check_jxl(JxlDecoderSubscribeEvents(decoder_.get(), events));
    check_jxl(JxlDecoderSetParallelRunner(decoder_.get(), run_jxl_jobs, nullptr));
    check_jxl(JxlDecoderSetDecompressBoxes(decoder_.get(), JXL_TRUE));
    check_jxl(JxlDecoderSetInput(decoder_.get(), as_unsigned(bytes_), bytes_.size()));
    JxlDecoderCloseInput(decoder_.get());
  }

  JxlDecoderStatus next_event() { return JxlDecoderProcessInput(decoder_.get()); }

  PageInfo describe(const JxlBasicInfo& header) {
    const bool has_alpha = header.alpha_bits > 0;
    if (header.num_extra_channels > (has_alpha ? 1 : 0)) {
      throw Unsupported("it has channels beyond colour and alpha; convert it to TIFF first");
    }
    const bool is_float = header.exponent_bits_per_sample > 0 || header.bits_per_sample > 16;
    PageInfo page =
        PageInfo::picture({static_cast<int>(header.xsize), static_cast<int>(header.ysize)},
                          is_float ? CV_32F : (header.bits_per_sample > 8 ? CV_16U : CV_8U),
                          static_cast<int>(header.num_color_channels) + (has_alpha ? 1 : 0));
    page.is_premultiplied = has_alpha && header.alpha_premultiplied != JXL_FALSE;
    if (!is_float && header.bits_per_sample % 8 != 0) {
      info.notes.insert("the samples were scaled up to fill their type");
    }
    info.is_lossy = header.uses_original_profile == JXL_FALSE;
    info.loops = static_cast<int>(std::min<uint32_t>(header.animation.num_loops, INT32_MAX));
    return page;
  }

  double duration(const JxlBasicInfo& header) {
    JxlFrameHeader frame{};
    check_jxl(JxlDecoderGetFrameHeader(decoder_.get(), &frame));
    return header.have_animation != JXL_FALSE
               ? 1.0 * frame.duration * header.animation.tps_denominator /
                     header.animation.tps_numerator
               : 0;
  }

  void read_colour_space(Metadata& metadata) {
    JxlColorEncoding colours{};
    if (JxlDecoderGetColorAsEncodedProfile(decoder_.get(), ADOR_JXL_PIXELS, &colours) ==
        JXL_DEC_SUCCESS) {
      metadata.cicp = cicp_of(colours);
    }
    if (!metadata.cicp || !metadata.cicp->is_like_srgb()) {
      size_t size = 0;
      check_jxl(JxlDecoderGetICCProfileSize(decoder_.get(), ADOR_JXL_PIXELS, &size));
      std::vector<uint8_t> profile(size);
      check_jxl(
          JxlDecoderGetColorAsICCProfile(decoder_.get(), ADOR_JXL_PIXELS, profile.data(), size));
      metadata.icc = as_text(profile.data(), size);
    }
  }

  void start_box() {
    std::string name(4, ' ');
    check_jxl(JxlDecoderGetBoxType(decoder_.get(), name.data(), JXL_TRUE));
    if (name == "Exif" || name == "xml ") {
      box_name_ = name;
      check_jxl(grow_box());
    } else if (name != "JXL " && name != "ftyp" && name != "jbrd" && !name.starts_with("jxl")) {
      note_dropped(info.notes, "other boxes, such as a gain map or content credentials");
    }
  }

  JxlDecoderStatus grow_box() {
    const size_t used = box_.size() - JxlDecoderReleaseBoxBuffer(decoder_.get());
    box_.resize(2 * box_.size() + 4096);
    return box_.size() > kMaxBoxBytes
               ? JXL_DEC_ERROR
               : JxlDecoderSetBoxBuffer(decoder_.get(), &box_[used], box_.size() - used);
  }

  void end_box(Metadata& metadata) {
    const std::string bytes(
        as_text(box_.data(), box_.size() - JxlDecoderReleaseBoxBuffer(decoder_.get())));
    if (box_name_ == "Exif") {
      metadata.adopt_exif_box(bytes, info.notes);
    } else if (box_name_ == "xml ") {
      metadata.adopt_xmp(bytes, info.notes);
    }
    box_name_.clear();
    box_.clear();
  }

  cv::Mat decode(int index) override {
    if (index < next_frame_) {
      restart(JXL_DEC_FULL_IMAGE);
      next_frame_ = 0;
    }
    cv::Mat samples(info.pages[0].size, info.pages[0].type());
    const JxlPixelFormat format = pixel_format_of(info.pages[0]);
    while (next_frame_ <= index) {
      const JxlDecoderStatus event = next_event();
      if (event == JXL_DEC_NEED_IMAGE_OUT_BUFFER) {
        check_jxl(JxlDecoderSetImageOutBuffer(decoder_.get(), &format, samples.data,
                                              samples.total() * samples.elemSize()));
      } else if (event == JXL_DEC_FULL_IMAGE) {
        ++next_frame_;
      } else {
        check_jxl(JXL_DEC_ERROR);
      }
    }
    return samples;
  }

  std::string bytes_;
  JxlDecoderPtr decoder_;
  std::string box_name_;
  std::vector<uint8_t> box_;
  int next_frame_ = INT32_MAX;
};

class JxlWriter : public WholePageWriter {
 public:
  explicit JxlWriter(WriteRequest request) : WholePageWriter(std::move(request)) {
    check_jxl(JxlEncoderSetParallelRunner(encoder_.get(), run_jxl_jobs, nullptr));
    const Metadata& metadata = page().metadata;
    if (!metadata.tags.entries.empty() || !metadata.xmp.empty()) {
      check_jxl(JxlEncoderUseBoxes(encoder_.get()));
    }
    write_header();
    write_colour_space(metadata);
    const std::string exif = metadata.exif();
    for (const auto& [name, bytes] :
         {std::pair{"Exif", exif.empty() ? "" : integer_bytes(0, 4) + exif},
          {"xml ", metadata.xmp}}) {
      if (!bytes.empty()) {
        check_jxl(
            JxlEncoderAddBox(encoder_.get(), name, as_unsigned(bytes), bytes.size(), JXL_FALSE));
      }
    }
    JxlEncoderCloseBoxes(encoder_.get());
  }

 private:
  static constexpr int kTicksPerSecond = 1000;
  static constexpr int kDefaultTicks = 100;

  [[nodiscard]] bool is_lossless() const { return request_.quality.value_or(100) == 100; }

  void write_header() {
    JxlBasicInfo header;
    JxlEncoderInitBasicInfo(&header);
    header.xsize = page().size.width;
    header.ysize = page().size.height;
    header.bits_per_sample = page().bits();
    header.num_color_channels = page().count(Role::Colour);
    header.num_extra_channels = page().count(Role::Alpha);
    header.alpha_bits = page().count(Role::Alpha) * page().bits();
    header.uses_original_profile = is_lossless() ? JXL_TRUE : JXL_FALSE;
    header.have_animation = request_.info.pages.size() > 1 ? JXL_TRUE : JXL_FALSE;
    header.animation = {kTicksPerSecond, 1, static_cast<uint32_t>(request_.info.loops), JXL_FALSE};
    check_jxl(JxlEncoderSetBasicInfo(encoder_.get(), &header));
  }

  void write_colour_space(const Metadata& metadata) {
    const bool is_grey = page().count(Role::Colour) == 1;
    const Cicp cicp = metadata.cicp.value_or(Cicp());
    std::optional<JxlColorEncoding> colours = jxl_colours_for(cicp, is_grey);
    if (!metadata.icc.empty() && (!colours || cicp.is_like_srgb())) {
      check_jxl(
          JxlEncoderSetICCProfile(encoder_.get(), as_unsigned(metadata.icc), metadata.icc.size()));
      return;
    }
    if (!colours) {
      request_.notes.insert("JPEG XL does not hold this colour space's tag, and says sRGB");
      colours = jxl_colours_for({}, is_grey);
    }
    check_jxl(JxlEncoderSetColorEncoding(encoder_.get(), &*colours));
  }

  // The scale of libjxl's own tools, which follows JPEG's qualities.
  static float distance_for(double quality) {
    return static_cast<float>(quality >= 30 ? 0.1 + 0.09 * (100 - quality)
                                            : (53 * quality / 3000 - 1.15) * quality + 25);
  }

  void encode(int index, const cv::Mat& samples) override {
    JxlEncoderFrameSettings* settings = JxlEncoderFrameSettingsCreate(encoder_.get(), nullptr);
    check_jxl(is_lossless()
                  ? JxlEncoderSetFrameLossless(settings, JXL_TRUE)
                  : JxlEncoderSetFrameDistance(settings, distance_for(*request_.quality)));
    check_jxl(JxlEncoderFrameSettingsSetOption(settings, JXL_ENC_FRAME_SETTING_KEEP_INVISIBLE, 1));
    if (request_.info.pages.size() > 1) {
      JxlFrameHeader frame;
      JxlEncoderInitFrameHeader(&frame);
      const long ticks = std::lround(std::min(page(index).seconds, 1e6) * kTicksPerSecond);
      frame.duration = ticks > 0 ? ticks : kDefaultTicks;  // a frame of none would be a layer
      check_jxl(JxlEncoderSetFrameHeader(settings, &frame));
    }
    const JxlPixelFormat format = pixel_format_of(page());
    check_jxl(JxlEncoderAddImageFrame(settings, &format, samples.data,
                                      samples.total() * samples.elemSize()));
    if (index + 1 == std::ssize(request_.info.pages)) {
      JxlEncoderCloseInput(encoder_.get());
    }
    drain();
  }

  void drain() {
    std::vector<uint8_t> buffer(1U << 20U);
    JxlEncoderStatus status = JXL_ENC_NEED_MORE_OUTPUT;
    while (status == JXL_ENC_NEED_MORE_OUTPUT) {
      uint8_t* next = buffer.data();
      size_t room = buffer.size();
      status = JxlEncoderProcessOutput(encoder_.get(), &next, &room);
      request_.file.write(as_text(buffer.data(), buffer.size() - room));
    }
    check_jxl(status);
  }

  JxlEncoderPtr encoder_ = JxlEncoderMake(nullptr);
};

}  // namespace

Codec jxl_codec() { return codec_of<JxlReader, JxlWriter>(); }

}  // namespace ador::detail
