// NIfTI-1 and NIfTI-2, in one file, gzipped or not.

#include <nifti2_io.h>

#include <algorithm>
#include <cstring>

#include "ador/core/names.hpp"
#include "ador/core/require.hpp"
#include "ador/io/image/arrays/array_file.hpp"
#include "ador/io/image/arrays/gzip.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"
#include "ador/io/image/shared_library.hpp"

#define NIFTI(function) ADOR_FUNCTION(kNiftiLibrary, function)

namespace ador::detail {
namespace {

constinit const SharedLibrary kNiftiLibrary("libnifti2.so.2",
                                            "NIfTI needs nifti_clib 3; install libnifti2");
constexpr double kMaxExtensionBytes = 256 << 20;
constexpr int kExtenderBytes = 4;

struct NiftiType {
  int code;
  SampleCoding coding;
  int channels = 1;
};

const std::vector<NiftiType>& nifti_types() {
  using enum SampleCoding::Kind;
  static const std::vector<NiftiType> types{
      {DT_UINT8, {Unsigned, 8}},    {DT_UINT16, {Unsigned, 16}}, {DT_UINT32, {Unsigned, 32}},
      {DT_INT8, {Signed, 8}},       {DT_INT16, {Signed, 16}},    {DT_INT32, {Signed, 32}},
      {DT_FLOAT32, {Float, 32}},    {DT_FLOAT64, {Float, 64}},   {DT_RGB24, {Unsigned, 8}, 3},
      {DT_RGBA32, {Unsigned, 8}, 4}};
  return types;
}

struct NiftiHeader {
  std::string bytes;  ///< all that comes before the samples
  int version = 1;
  ArrayCoding coding;

  /// Calls `visit` on either version's fields, in this machine's byte order, and keeps its changes.
  template <class Visit>
  void edit(const Visit& visit) {
    const auto edit_as = [&](auto fields) {
      const auto swap = [&] {
        if (coding.order != std::endian::native) {
          NIFTI(swap_nifti_header)(&fields, version);
        }
      };
      std::memcpy(&fields, bytes.data(), sizeof fields);
      swap();
      visit(fields);
      swap();
      std::memcpy(bytes.data(), &fields, sizeof fields);
    };
    version == 1 ? edit_as(nifti_1_header{}) : edit_as(nifti_2_header{});
  }
};

class NiftiReader : public ArrayReader<NiftiHeader> {
 public:
  explicit NiftiReader(const Path& path) : file_(path) {
    NiftiHeader header{file_.start(sizeof(nifti_2_header))};
    NIFTI(nifti_set_debug_level)(0);
    header.version = NIFTI(nifti_header_version)(header.bytes.data(), header.bytes.size());
    const size_t size = header.version == 1 ? sizeof(nifti_1_header) : sizeof(nifti_2_header);
    if (header.version < 1 || header.bytes.size() < size) {
      throw Error("its header is damaged, or ends early");
    }
    header.coding.order =
        read_integer(header.bytes, 0, 4) == size ? std::endian::big : std::endian::little;
    NiftiHeader(header).edit([&](const auto& fields) { describe(fields, header); });
  }

 private:
  template <class Fields>
  void describe(const Fields& fields, NiftiHeader& header) {
    std::array<double, 8> sides{};
    for (int axis = 1; axis < std::ssize(sides); ++axis) {
      sides.at(axis) = axis <= fields.dim[0] ? static_cast<double>(fields.dim[axis]) : 1;
    }
    if (fields.dim[0] < 1 || fields.dim[0] > 7 || *std::min_element(&sides[1], sides.end()) < 1) {
      throw Error("its header gives no valid shape");
    }
    const auto type = std::ranges::find(nifti_types(), fields.datatype, &NiftiType::code);
    if (type == nifti_types().end()) {
      throw Unsupported(text("its samples are ", NIFTI(nifti_datatype_string)(fields.datatype),
                             "; save them as 32-bit floats, with nib-convert or fslmaths"));
    }
    header.coding.sample = type->coding;
    if (type->channels == 1 && std::isfinite(fields.scl_slope) && fields.scl_slope != 0) {
      header.coding.slope = fields.scl_slope;
      header.coding.offset = std::isfinite(fields.scl_inter) ? fields.scl_inter : 0;
    }
    PageInfo page = PageInfo::picture(checked_size(sides[1], sides[2]), CV_8U, type->channels);
    if (type->channels == 1) {
      header.coding.describe(page, 1);
    }
    page.spacing = checked_spacing(
        {std::abs(fields.pixdim[1]), std::abs(fields.pixdim[2]), std::abs(fields.pixdim[3])});
    page.metadata.chunks.push_back({.what = "NIfTI's geometry and header"});

    const auto stated = static_cast<double>(fields.vox_offset);
    if (!(stated <= kMaxExtensionBytes)) {
      throw Error("its header puts over 256 MiB before the samples");
    }
    const auto start =
        static_cast<uint64_t>(std::max<double>(stated, sizeof fields + kExtenderBytes));
    const double count = sides[3] * sides[4] * sides[5] * sides[6] * sides[7];
    end_ = array_end(start, count * header.coding.bytes_in(page),
                     [&](uint64_t end) { return file_.holds(end); });
    header.bytes = file_.read(0, start);
    add_planes(page, std::make_shared<const NiftiHeader>(header), start,
               {sides[3], sides[4], count}, info);
    info.is_volume = sides[3] > 1;
  }

  void fetch(uint64_t at, std::span<uint8_t> bytes) override {
    file_.read(at, bytes);
    if (at + bytes.size() == end_) {
      file_.check_rest();
    }
  }

  Ungzipped file_;
  uint64_t end_ = 0;
};

class NiftiWriter : public ImageWriter {
 public:
  explicit NiftiWriter(WriteRequest request) : ImageWriter(std::move(request)) {
    const auto* original = std::any_cast<ArrayPage<NiftiHeader>>(&page().native);
    header_ = original != nullptr ? *original->header : new_header();
    if (original == nullptr || request_.has_own_type) {
      set_type();
    }
    if (lower_case(request_.file.target().extension()) == ".gz") {
      gzip_.emplace(request_.file);
    }
    append(header_.bytes);
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    const std::vector<uint8_t> bytes = header_.coding.encode(rows);
    append(as_text(bytes.data(), bytes.size()));
  }

  void finish() override {
    if (gzip_) {
      gzip_->finish();
    }
  }

 private:
  void append(std::string_view bytes) { gzip_ ? gzip_->write(bytes) : request_.file.write(bytes); }

  NiftiHeader new_header() {
    const int slices = slices_per_volume(request_.info);
    const int64_t volumes = std::ssize(request_.info.pages) / slices;
    const auto [width, height] = page().size;
    const std::array<int64_t, 8> shape{
        volumes > 1 ? 4 : 3, width, height, slices, volumes, 1, 1, 1};
    NiftiHeader header{.version = std::ranges::max(shape) > INT16_MAX ? 2 : 1,
                       .coding = {.order = std::endian::native}};
    const auto take = [&](auto* made) {
      const Owned<void> owner(made, std::free);
      if (made == nullptr) {
        throw std::bad_alloc();
      }
      header.bytes = std::string(as_text(made, sizeof *made)) + std::string(kExtenderBytes, '\0');
    };
    header.version == 1 ? take(NIFTI(nifti_make_new_n1_header)(shape.data(), DT_UINT8))
                        : take(NIFTI(nifti_make_new_n2_header)(shape.data(), DT_UINT8));
    const cv::Vec3d voxel = page().spacing.value_or(cv::Vec3d(1, 1, 1));
    header.edit([&](auto& fields) {
      fields.vox_offset = sizeof fields + kExtenderBytes;
      std::copy_n(shape.begin(), shape.size(), fields.dim);
      std::fill_n(fields.pixdim, shape.size(), 1);
      std::copy_n(voxel.val, 3, &fields.pixdim[1]);
      std::copy_n(header.version == 1 ? "n+1\0\0\0\0\0" : "n+2\0\r\n\x1a\n", sizeof fields.magic,
                  fields.magic);
    });
    if (page().spacing) {
      request_.notes.insert("the voxel's size was kept, but not its unit");
    }
    return header;
  }

  void set_type() {
    SampleCoding coding = SampleCoding::of(page());
    coding.bits =
        coding.kind == SampleCoding::Kind::Float ? std::max(32, coding.bits) : coding.bits;
    const auto type = std::ranges::find_if(nifti_types(), [&](const NiftiType& one) {
      return one.coding.kind == coding.kind && one.coding.bits == coding.bits &&
             one.channels == page().channels();
    });
    if (type == nifti_types().end()) {
      throw Unsupported("NIfTI holds one channel, or 8-bit RGB; write a .tif file instead");
    }
    header_.coding = {coding, header_.coding.order};
    header_.edit([&](auto& fields) {
      fields.datatype = static_cast<int16_t>(type->code);
      fields.bitpix = static_cast<int16_t>(coding.bits * type->channels);
      fields.scl_slope = 1;
      fields.scl_inter = 0;
      fields.cal_min *= request_.gains[0];
      fields.cal_max *= request_.gains[0];
    });
  }

  NiftiHeader header_;
  std::optional<GzipWriter> gzip_;
};

}  // namespace

Codec nifti_codec() { return codec_of<NiftiReader, NiftiWriter>(); }

}  // namespace ador::detail
