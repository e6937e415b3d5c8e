#include "ador/io/image_format.hpp"

#include <algorithm>

#include "ador/io/names.hpp"

namespace ador::detail {
namespace {

const std::vector<ImageFormat>& image_formats() {
  using namespace std::string_view_literals;
  using Samples = ImageFormat::Samples;
  static const std::vector<ImageFormat> formats{
      {"PNG", "png", {".png"}, {"\x89PNG"}, Samples::Words, true},
      {.name = "JPEG",
       .codec = "jpeg",
       .extensions = {".jpg", ".jpeg"},
       .signatures = {"\xff\xd8\xff"},
       .cmyk = true},
      {"TIFF",
       "tiff",
       {".tif", ".tiff"},
       {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
       Samples::Any,
       true,
       true,
       true},
      {"WebP", "webp", {".webp"}, {"RIFF????WEBP"}, Samples::Bytes, true, true},
  };
  return formats;
}

bool has_signature(std::string_view bytes, std::string_view signature) {
  return bytes.size() >= signature.size() &&
         std::equal(signature.begin(), signature.end(), bytes.begin(),
                    [](char wanted, char found) { return wanted == '?' || wanted == found; });
}

}  // namespace

const ImageFormat& format_of_bytes(std::string_view bytes, const Path& name) {
  std::string names;
  for (const ImageFormat& format : image_formats()) {
    for (const std::string_view signature : format.signatures) {
      if (has_signature(bytes, signature)) {
        return format;
      }
    }
    names += (names.empty() ? "" : ", ") + format.name;
  }
  throw Error(text("cannot read '", name.string(),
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
