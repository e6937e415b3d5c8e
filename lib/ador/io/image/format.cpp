#include "ador/io/image/format.hpp"

#include <algorithm>

#include "ador/core/names.hpp"

namespace ador::detail {
namespace {

using namespace std::string_view_literals;

const std::vector<ImageFormat>& image_formats() {
  using enum ImageFormat::Holds;
  constexpr unsigned kHeif = kAlpha | kExif | kCicp | kLossy;
  constexpr unsigned kEither = kLossy | kLossless;
  // clang-format off
  static const std::vector<ImageFormat> formats{
      {"PNG", {".png"}, {"\x89PNG"}, png_codec(), {8, 16}, kAlpha | kExif | kCicp | kResolution},
      {"JPEG", {".jpg", ".jpeg"}, {"\xff\xd8\xff"}, jpeg_codec(), {8},
       kCmyk | kOrientation | kExif | kPhotoshop | kResolution | kLossy, 65500},
      {"TIFF", {".tif", ".tiff"}, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}, tiff_codec(), {},
       kAlpha | kPages | kCmyk | kArrays | kAnyTiffPage | kOrientation | kExif | kPhotoshop | kResolution},
      {"WebP", {".webp"}, {"RIFF????WEBP"}, webp_codec(), {8},
       kAlpha | kPages | kAnimation | kExif | kEither, 16383},
      {"PNM", {".pnm", ".pgm", ".ppm"}, {"P1", "P2", "P3", "P4", "P5", "P6"}, pnm_codec(), {8, 16}},
      {"AVIF", {".avif"}, {"????ftypavif"}, avif_codec(), {10, 12, 8}, kHeif, 32767},
      {"HEIC", {".heic", ".heif"}, {"????ftyphei", "????ftypmif1"}, heic_codec(), {10, 12, 8},
       kHeif, 16384},
      {"JPEG XL", {".jxl"}, {"\xff\x0a", "????JXL "}, jxl_codec(), {8, 16},
       kAlpha | kPages | kAnimation | kExif | kCicp | kEither},
      {"NumPy", {".npy"}, {"\x93NUMPY"}, npy_codec(), {}, kAlpha | kPages | kCmyk | kArrays},
      {"VTKHDF", {".vtkhdf"}, {"\x89HDF"}, flow_frame_codec(), {}, kPages | kArrays | kAnyTiffPage | kFlow},
  };
  // clang-format on
  return formats;
}

bool has_signature(std::string_view bytes, std::string_view signature) {
  return bytes.size() >= signature.size() &&
         std::equal(signature.begin(), signature.end(), bytes.begin(),
                    [](char wanted, char found) { return wanted == '?' || wanted == found; });
}

// For a kind of file that is known but not read, the cause and the remedy.
std::optional<std::string_view> refusal_of(std::string_view bytes, const Path& path) {
  constexpr size_t kDicomPreamble = 128;
  constexpr std::string_view kSequence =
      "it is an animated AVIF or HEIC; save its frames as images first, with ffmpeg";
  static const std::vector<std::pair<std::string_view, std::string_view>> refusals{
      {"????ftypavis", kSequence},
      {"????ftypmsf1", kSequence},
      {"????ftyphev", kSequence},
      {"II*\0????CR"sv, kCameraRaw},
      {"????ftypcrx ", kCameraRaw},
      {"IIRO", kCameraRaw},
      {"IIRS", kCameraRaw},
      {"IIU\0"sv, kCameraRaw},
      {"FUJIFILMCCD-RAW", kCameraRaw},
      {"GIF8", "it is a GIF; convert it to PNG or WebP first"},
      {"%PDF", "it is a PDF; take its pictures out first, with pdfimages"}};
  // A DICOM file's preamble may be a TIFF header, and some such files are whole TIFF files too.
  if (has_signature(bytes.substr(std::min(bytes.size(), kDicomPreamble)), "DICM") &&
      format_of_name(path) != format_of_name("any.tif")) {
    return "it is a DICOM file; convert it to TIFF first, with dcm2pnm or Bio-Formats";
  }
  for (const auto& [signature, refusal] : refusals) {
    if (has_signature(bytes, signature)) {
      return refusal;
    }
  }
  return std::nullopt;
}

}  // namespace

const ImageFormat& format_of_file(const Path& path) {
  const std::string bytes = read_start(path, 256);
  if (const auto refusal = refusal_of(bytes, path)) {
    throw Error(text("cannot read '", path.string(), "': ", *refusal));
  }
  std::string names;
  for (const ImageFormat& format : image_formats()) {
    for (const std::string_view signature : format.signatures) {
      if (has_signature(bytes, signature)) {
        return format;
      }
    }
    names += (names.empty() ? "" : ", ") + format.name;
  }
  throw Error(text("cannot read '", path.string(),
                   "': ", bytes.empty() ? "it is empty" : "it is not an image that ador reads",
                   "; give a file in one of: ", names));
}

const ImageFormat* format_of_name(const Path& name) {
  const std::string extension = lower_case(name.extension().string());
  for (const ImageFormat& format : image_formats()) {
    if (std::find(format.extensions.begin(), format.extensions.end(), extension) !=
        format.extensions.end()) {
      return &format;
    }
  }
  return nullptr;
}

bool is_image_name(const Path& name) {
  const ImageFormat* format = format_of_name(name);
  return format != nullptr && !format->holds(ImageFormat::kFlow);
}

std::vector<Path> images_in(const Path& folder) {
  std::vector<Path> images;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_regular_file() && is_image_name(entry.path()) &&
        !entry.path().filename().string().starts_with('.')) {
      images.push_back(entry.path());
    }
  }
  require(!images.empty(), "there are no images in '", folder.string(),
          "'; name a folder that has some");
  std::sort(images.begin(), images.end());
  return images;
}

const ImageFormat& output_format(const Path& name) {
  if (const ImageFormat* format = format_of_name(name)) {
    return *format;
  }
  std::vector<std::string> extensions;
  for (const ImageFormat& format : image_formats()) {
    extensions.push_back(format.extensions[0]);
  }
  throw InvalidArgument(text("the extension of '", name.string(),
                             "' names no format that ador writes; ",
                             suggestion(name.extension().string(), extensions)));
}

}  // namespace ador::detail
