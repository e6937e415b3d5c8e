#include "ador/io/tiff.hpp"

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "ador/core/error.hpp"

namespace ador::detail {
namespace {

constexpr std::array<uint32_t, 12> kLayoutTags{
    TIFFTAG_EXIFIFD,           TIFFTAG_GPSIFD,         TIFFTAG_INTEROPERABILITYIFD,
    TIFFTAG_FREEOFFSETS,       TIFFTAG_FREEBYTECOUNTS, TIFFTAG_YCBCRCOEFFICIENTS,
    TIFFTAG_DOTRANGE,          TIFFTAG_JPEGTABLES,     TIFFTAG_PREDICTOR,
    TIFFTAG_GRAYRESPONSECURVE, TIFFTAG_GROUP3OPTIONS,  TIFFTAG_GROUP4OPTIONS};

// libtiff passes a tag in one of these ways, and says which only through its field's description.
enum class Passing { LongCount, ShortCount, Text, Array, Value };

Passing passing_of(const TIFFField* field) {
  if (TIFFFieldPassCount(field) != 0) {
    return TIFFFieldReadCount(field) == TIFF_VARIABLE2 ? Passing::LongCount : Passing::ShortCount;
  }
  if (TIFFFieldDataType(field) == TIFF_ASCII) {
    return Passing::Text;
  }
  return TIFFFieldReadCount(field) == 1 ? Passing::Value : Passing::Array;
}

TiffTag read_tag(TIFF* file, const TIFFField* field) {
  TiffTag tag{TIFFFieldTag(field), TIFFFieldDataType(field),
              static_cast<uint32_t>(std::max(0, TIFFFieldReadCount(field)))};
  const char* data = nullptr;
  uint64_t value = 0;
  uint16_t short_count = 0;
  switch (passing_of(field)) {
    case Passing::LongCount:
      TIFFGetField(file, tag.id, &tag.count, &data);
      break;
    case Passing::ShortCount:
      TIFFGetField(file, tag.id, &short_count, &data);
      tag.count = short_count;
      break;
    case Passing::Text:
      tag.count =
          TIFFGetField(file, tag.id, &data) == 1 && data != nullptr ? std::strlen(data) + 1 : 0;
      break;
    case Passing::Array:
      TIFFGetField(file, tag.id, &data);
      break;
    case Passing::Value:
      data =
          TIFFGetField(file, tag.id, &value) == 1 ? reinterpret_cast<const char*>(&value) : nullptr;
  }
  if (data != nullptr) {
    tag.bytes.assign(data, static_cast<size_t>(tag.count) * TIFFFieldSetGetSize(field));
  }
  return tag;
}

void write_value(TIFF* file, const TiffTag& tag) {
  const auto as = [&](auto value) {
    std::memcpy(&value, tag.bytes.data(), sizeof value);
    TIFFSetField(file, tag.id, value);
  };
  const bool is_real = tag.type == TIFF_RATIONAL || tag.type == TIFF_SRATIONAL ||
                       tag.type == TIFF_FLOAT || tag.type == TIFF_DOUBLE;
  if (tag.bytes.size() == 8) {
    is_real ? as(double{}) : as(uint64_t{});
  } else if (tag.bytes.size() == 4) {
    is_real ? as(float{}) : as(uint32_t{});
  } else {
    tag.bytes.size() == 2 ? as(uint16_t{}) : as(uint8_t{});
  }
}

}  // namespace

Tiff::Tiff(const Path& path, const char* mode) {
  const auto keep = [](TIFF* /*file*/, void* kept, const char* /*module*/, const char* format,
                       va_list arguments) {
    std::array<char, 256> line{};
    std::vsnprintf(line.data(), line.size(), format, arguments);
    if (auto* complaint = static_cast<std::string*>(kept);
        complaint != nullptr && complaint->empty()) {
      *complaint = line.data();
    }
    return 1;
  };
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             &TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep, &complaint_);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep, nullptr);
  file_.reset(TIFFOpenExt(path.c_str(), mode, options.get()));
  check(file_ != nullptr);
}

void Tiff::check(bool succeeded) const {
  if (!succeeded) {
    throw Error(complaint_.empty() ? "libtiff failed on it" : complaint_);
  }
}

std::vector<TiffTag> read_tags(const Tiff& file) {
  std::vector<TiffTag> tags;
  for (int i = 0; i < TIFFGetTagListCount(file.get()); ++i) {
    const uint32_t id = TIFFGetTagListEntry(file.get(), i);
    const TIFFField* field = TIFFFindField(file.get(), id, TIFF_ANY);
    if (field != nullptr &&
        std::find(kLayoutTags.begin(), kLayoutTags.end(), id) == kLayoutTags.end() &&
        TIFFFieldDataType(field) != TIFF_IFD && TIFFFieldDataType(field) != TIFF_IFD8) {
      tags.push_back(read_tag(file.get(), field));
    }
  }
  std::erase_if(tags, [](const TiffTag& tag) { return tag.bytes.empty(); });
  return tags;
}

void write_tags(const std::vector<TiffTag>& tags, const Tiff& file) {
  static std::array name = std::to_array("carried");
  for (const TiffTag& tag : tags) {
    if (TIFFFindField(file.get(), tag.id, TIFF_ANY) == nullptr) {
      const TIFFFieldInfo unknown{tag.id, TIFF_VARIABLE2, TIFF_VARIABLE2, tag.type, FIELD_CUSTOM, 1,
                                  1,      name.data()};
      TIFFMergeFieldInfo(file.get(), &unknown, 1);
    }
    const TIFFField* field = TIFFFindField(file.get(), tag.id, TIFF_ANY);
    // The writer must take the bytes as the reader gave them.
    if (field == nullptr ||
        tag.bytes.size() != static_cast<size_t>(tag.count) * TIFFFieldSetGetSize(field)) {
      continue;
    }
    if (passing_of(field) == Passing::Value) {
      write_value(file.get(), tag);
    } else if (TIFFFieldPassCount(field) != 0) {
      TIFFSetField(file.get(), tag.id, tag.count, tag.bytes.data());
    } else {
      TIFFSetField(file.get(), tag.id, tag.bytes.data());
    }
  }
}

}  // namespace ador::detail
