#include "ador/io/image_format.hpp"

#include <algorithm>

#include "ador/io/names.hpp"

namespace ador::detail {
namespace {

const std::vector<ImageFormat>& image_formats() {
  using namespace std::string_view_literals;
  using Samples = ImageFormat::Samples;
  using enum ImageFormat::Holds;
  static const std::vector<ImageFormat> formats{
      {"PNG", "png", {".png"}, {"\x89PNG"}, Samples::Words, kAlpha | kMetadata},
      {"JPEG", "jpeg", {".jpg", ".jpeg"}, {"\xff\xd8\xff"}, Samples::Bytes, kCmyk | kMetadata},
      {"TIFF",
       "tiff",
       {".tif", ".tiff"},
       {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
       Samples::Any,
       kAlpha | kPages | kCmyk | kMetadata},
      {"WebP", "webp", {".webp"}, {"RIFF????WEBP"}, Samples::Bytes, kAlpha | kPages | kMetadata},
      {"PNM",
       "ppm",
       {".pnm", ".pgm", ".ppm"},
       {"P1", "P2", "P3", "P4", "P5", "P6"},
       Samples::Words},
      {"AVIF", "heif", {".avif"}, {"????ftypavif"}, Samples::Bytes, kAlpha | kMetadata},
      {"HEIC",
       "heif",
       {".heic", ".heif"},
       {"????ftyphei", "????ftypmif1"},
       Samples::Bytes,
       kAlpha | kMetadata},
      {"JPEG XL", "jxl", {".jxl"}, {"\xff\x0a", "????JXL "}, Samples::Words, kAlpha},
      {"NumPy", "npy", {".npy"}, {"\x93NUMPY"}, Samples::Any, kAlpha | kPages | kCmyk},
  };
  return formats;
}

bool has_signature(std::string_view bytes, std::string_view signature) {
  return bytes.size() >= signature.size() &&
         std::equal(signature.begin(), signature.end(), bytes.begin(),
                    [](char wanted, char found) { return wanted == '?' || wanted == found; });
}

}  // namespace

const ImageFormat& format_of_file(const Path& path) {
  const std::string bytes = read_start(path, 16);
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

std::vector<Path> images_in(const Path& folder) {
  std::vector<Path> images;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_regular_file() && format_of_name(entry.path()) != nullptr &&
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
