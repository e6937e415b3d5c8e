// HEIC and AVIF: HEVC and AV1 pictures in the same container.

#include <libheif/heif.h>

#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"
#include "ador/io/image/shared_library.hpp"

#define HEIF(function) ADOR_FUNCTION(kLibheif, heif_##function)

namespace ador::detail {
namespace {

constinit const SharedLibrary kLibheif("libheif.so.1",
                                       "HEIC and AVIF need libheif 1.15 or later; install it");

void check_heif(heif_error status) {
  if (status.code != heif_error_Ok) {
    throw Error(status.message);
  }
}

Owned<heif_context> new_heif_context() {
  [[maybe_unused]] static const heif_error started = HEIF(init)(nullptr);
  return {HEIF(context_alloc)(), HEIF(context_free)};
}

using HeifHandle = std::unique_ptr<const heif_image_handle, void (*)(const heif_image_handle*)>;
using HeifImage = std::unique_ptr<const heif_image, void (*)(const heif_image*)>;

heif_chroma interleaving_for(const PageInfo& page) {
  const bool has_alpha = page.count(Role::Alpha) > 0;
  if (page.depth == CV_8U) {
    return has_alpha ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB;
  }
  // libheif converts only big-endian words in every direction.
  return has_alpha ? heif_chroma_interleaved_RRGGBBAA_BE : heif_chroma_interleaved_RRGGBB_BE;
}

void reorder_words(cv::Mat samples) {
  for (int y = 0; y < samples.rows; ++y) {
    reorder({samples.ptr(y), samples.cols * samples.elemSize()}, samples.elemSize1(),
            std::endian::big);
  }
}

class HeifReader : public WholePageReader {
 public:
  explicit HeifReader(const Path& path) {
    check_heif(HEIF(context_read_from_file)(context_.get(), path.c_str(), nullptr));
    std::vector<heif_item_id> ids(HEIF(context_get_number_of_top_level_images)(context_.get()));
    HEIF(context_get_list_of_top_level_image_IDs)
    (context_.get(), ids.data(), static_cast<int>(ids.size()));
    for (const heif_item_id id : ids) {
      heif_image_handle* handle = nullptr;
      check_heif(HEIF(context_get_image_handle)(context_.get(), id, &handle));
      handles_.emplace_back(handle, HEIF(image_handle_release));
      info.pages.push_back(describe(handle));
      info.pages.back().position.series = static_cast<int>(info.pages.size());
    }
    if (ids.empty()) {
      throw Error("it has no picture");
    }
    info.is_lossy = true;
  }

 private:
  PageInfo describe(const heif_image_handle* handle) {
    const int bits = HEIF(image_handle_get_luma_bits_per_pixel)(handle);
    if (bits < 8 || bits > 16) {
      throw Error("it does not say how deep its samples are");
    }
    PageInfo page = PageInfo::picture(
        {HEIF(image_handle_get_width)(handle), HEIF(image_handle_get_height)(handle)},
        bits > 8 ? CV_16U : CV_8U, HEIF(image_handle_has_alpha_channel)(handle) != 0 ? 4 : 3);
    page.stored_bits = bits % 8 == 0 ? 0 : bits;
    page.is_premultiplied =
        page.channels() == 4 && HEIF(image_handle_is_premultiplied_alpha)(handle) != 0;
    read_colour_space(handle, page.metadata);
    read_blocks(handle, page.metadata);
    page.metadata.set_upright(page.size);  // libheif turns the pixels as the container says
    if (HEIF(image_handle_get_number_of_thumbnails)(handle) > 0) {
      note_stale(info.notes, "the thumbnail");
    }
    if (HEIF(image_handle_get_number_of_auxiliary_images)(
            handle, LIBHEIF_AUX_IMAGE_FILTER_OMIT_ALPHA) > 0 ||
        HEIF(image_handle_has_depth_image)(handle) != 0) {
      note_dropped(info.notes, "extra pictures, such as an HDR gain map or a depth map");
    }
    return page;
  }

  static void read_colour_space(const heif_image_handle* handle, Metadata& metadata) {
    metadata.icc.resize(HEIF(image_handle_get_raw_color_profile_size)(handle));
    if (!metadata.icc.empty()) {
      check_heif(HEIF(image_handle_get_raw_color_profile)(handle, metadata.icc.data()));
    }
    heif_color_profile_nclx* nclx = nullptr;
    if (HEIF(image_handle_get_nclx_color_profile)(handle, &nclx).code == heif_error_Ok) {
      metadata.cicp = {nclx->color_primaries, nclx->transfer_characteristics,
                       nclx->matrix_coefficients};
      HEIF(nclx_color_profile_free)(nclx);
    }
  }

  void read_blocks(const heif_image_handle* handle, Metadata& metadata) {
    std::vector<heif_item_id> ids(
        HEIF(image_handle_get_number_of_metadata_blocks)(handle, nullptr));
    HEIF(image_handle_get_list_of_metadata_block_IDs)
    (handle, nullptr, ids.data(), static_cast<int>(ids.size()));
    for (const heif_item_id id : ids) {
      std::string bytes(HEIF(image_handle_get_metadata_size)(handle, id), '\0');
      check_heif(HEIF(image_handle_get_metadata)(handle, id, bytes.data()));
      if (std::string_view(HEIF(image_handle_get_metadata_type)(handle, id)) == "Exif") {
        metadata.adopt_exif_box(bytes, info.notes);
      } else if (std::string_view(HEIF(image_handle_get_metadata_content_type)(handle, id)) ==
                 "application/rdf+xml") {
        metadata.adopt_xmp(bytes, info.notes);
      } else {
        note_dropped(info.notes, "a maker's private metadata");
      }
    }
  }

  cv::Mat decode(int index) override {
    const PageInfo& page = info.pages[index];
    heif_image* image = nullptr;
    check_heif(HEIF(decode_image)(handles_[index].get(), &image, heif_colorspace_RGB,
                                  interleaving_for(page), nullptr));
    const HeifImage freed(image, HEIF(image_release));
    int stride = 0;
    uint8_t* rows = HEIF(image_get_plane)(image, heif_channel_interleaved, &stride);
    if (rows == nullptr ||
        HEIF(image_get_bits_per_pixel_range)(image, heif_channel_interleaved) != page.bits()) {
      throw Error("its pixels do not match its header");
    }
    cv::Mat samples =
        cv::Mat(HEIF(image_get_height)(image, heif_channel_interleaved),
                HEIF(image_get_width)(image, heif_channel_interleaved), page.type(), rows, stride)
            .clone();
    reorder_words(samples);
    return samples;
  }

  Owned<heif_context> context_ = new_heif_context();
  std::vector<HeifHandle> handles_;
};

template <heif_compression_format kCompression>
class HeifWriter : public WholePageWriter {
 public:
  explicit HeifWriter(WriteRequest request) : WholePageWriter(std::move(request)) {
    heif_encoder* encoder = nullptr;
    if (HEIF(context_get_encoder_for_format)(context_.get(), kCompression, &encoder).code !=
        heif_error_Ok) {
      throw Unsupported("this libheif has no encoder for it; install one, or write another format");
    }
    encoder_.reset(encoder);
    const int quality = request_.quality.value_or(kDefaultQuality);
    check_heif(HEIF(encoder_set_lossy_quality)(encoder, quality));
    const char* chroma = quality >= kMinQualityForFullChroma ? "444" : "420";
    // libheif 1.15 puts 10-bit AV1 in a profile that holds only 4:2:2, and aborts on any other
    // sampling, such as an alpha plane's.
    if (kCompression == heif_compression_AV1 && bits_ == 10) {
      if (page().count(Role::Alpha) == 0) {
        chroma = "422";
      } else {
        bits_ = 12;
        request_.notes.insert("the samples were scaled to 12 bits, which AVIF with alpha needs");
      }
    }
    // An encoder that lacks one of these keeps its own choice.
    HEIF(encoder_set_parameter_integer)(encoder, "speed", kAv1Speed);
    HEIF(encoder_set_parameter_string)(encoder, "chroma", chroma);
  }

  void finish() override {
    heif_writer writer{1, [](heif_context* /*context*/, const void* data, size_t size, void* file) {
                         static_cast<PendingFile*>(file)->write(as_text(data, size));
                         return heif_error{heif_error_Ok, heif_suberror_Unspecified, "written"};
                       }};
    check_heif(HEIF(context_write)(context_.get(), &writer, &request_.file));
  }

 private:
  static constexpr int kAv1Speed = 5;

  void encode(int /*index*/, const cv::Mat& samples) override {
    heif_image* image = nullptr;
    check_heif(HEIF(image_create)(samples.cols, samples.rows, heif_colorspace_RGB,
                                  interleaving_for(page()), &image));
    const HeifImage freed(image, HEIF(image_release));
    check_heif(
        HEIF(image_add_plane)(image, heif_channel_interleaved, samples.cols, samples.rows, bits_));
    int stride = 0;
    uint8_t* rows = HEIF(image_get_plane)(image, heif_channel_interleaved, &stride);
    const cv::Mat colour = as_rgb(samples);
    const cv::Mat plane(colour.size(), colour.type(), rows, stride);
    colour.convertTo(plane, -1, (std::exp2(bits_) - 1) / page().white());
    reorder_words(plane);

    const Metadata& metadata = page().metadata;
    const Owned<heif_color_profile_nclx> nclx = nclx_for(metadata);
    check_heif(HEIF(image_set_nclx_color_profile)(image, nclx.get()));
    if (!metadata.icc.empty()) {
      check_heif(HEIF(image_set_raw_color_profile)(image, "prof", metadata.icc.data(),
                                                   metadata.icc.size()));
    }
    const Owned<heif_encoding_options> options(HEIF(encoding_options_alloc)(),
                                               HEIF(encoding_options_free));
    options->output_nclx_profile = nclx.get();
    options->macOS_compatibility_workaround_no_nclx_profile = 0;
    options->save_two_colr_boxes_when_ICC_and_nclx_available = 1;
    heif_image_handle* handle = nullptr;
    check_heif(
        HEIF(context_encode_image)(context_.get(), image, encoder_.get(), options.get(), &handle));
    const HeifHandle freed_handle(handle, HEIF(image_handle_release));
    for (const auto& [add, bytes] : {std::pair{HEIF(context_add_exif_metadata), metadata.exif()},
                                     {HEIF(context_add_XMP_metadata), metadata.xmp}}) {
      if (!bytes.empty()) {
        check_heif(add(context_.get(), handle, bytes.data(), static_cast<int>(bytes.size())));
      }
    }
  }

  static Owned<heif_color_profile_nclx> nclx_for(const Metadata& metadata) {
    constexpr int kUnspecified = 2;
    const Cicp cicp =
        metadata.cicp.value_or(metadata.icc.empty() ? Cicp() : Cicp{kUnspecified, kUnspecified});
    const bool is_usual_matrix =
        cicp.matrix == heif_matrix_coefficients_ITU_R_BT_709_5 ||
        cicp.matrix == heif_matrix_coefficients_ITU_R_BT_2020_2_non_constant_luminance;
    Owned<heif_color_profile_nclx> nclx(HEIF(nclx_color_profile_alloc)(),
                                        HEIF(nclx_color_profile_free));
    check_heif(HEIF(nclx_color_profile_set_color_primaries)(nclx.get(), cicp.primaries));
    check_heif(HEIF(nclx_color_profile_set_transfer_characteristics)(nclx.get(), cicp.transfer));
    check_heif(HEIF(nclx_color_profile_set_matrix_coefficients)(
        nclx.get(), is_usual_matrix ? cicp.matrix : Cicp().matrix));
    nclx->full_range_flag = 1;
    return nclx;
  }

  int bits_ = page().bits();
  Owned<heif_context> context_ = new_heif_context();
  Owned<heif_encoder> encoder_{nullptr, HEIF(encoder_release)};
};

}  // namespace

Codec avif_codec() { return codec_of<HeifReader, HeifWriter<heif_compression_AV1>>(); }
Codec heic_codec() { return codec_of<HeifReader, HeifWriter<heif_compression_HEVC>>(); }

}  // namespace ador::detail

#undef HEIF
