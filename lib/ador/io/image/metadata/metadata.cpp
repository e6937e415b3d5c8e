#include "ador/io/image/metadata/metadata.hpp"

#include <tiff.h>

#include <algorithm>
#include <array>
#include <bit>

#include "ador/core/require.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/metadata/xml.hpp"

namespace ador::detail {
namespace {

constexpr double kMaxExifBytes = 64e6;

struct TagRange {
  uint16_t first;
  uint16_t last;
  std::string_view what;  // in a note

  [[nodiscard]] bool erase_from(TiffDirectory& tags) const {
    const size_t before = tags.entries.size();
    tags.entries.erase(tags.entries.lower_bound(first), tags.entries.upper_bound(last));
    return tags.entries.size() < before;
  }
};

// How and where the samples were stored. A writer makes its own.
constexpr std::array<TagRange, 16> kLayoutTags{{
    {TIFFTAG_OSUBFILETYPE, TIFFTAG_FILLORDER},
    {TIFFTAG_STRIPOFFSETS, TIFFTAG_STRIPOFFSETS},
    {TIFFTAG_SAMPLESPERPIXEL, TIFFTAG_STRIPBYTECOUNTS},
    {TIFFTAG_PLANARCONFIG, TIFFTAG_PLANARCONFIG},
    {TIFFTAG_FREEOFFSETS, TIFFTAG_FREEBYTECOUNTS},
    {TIFFTAG_GROUP3OPTIONS, TIFFTAG_GROUP4OPTIONS},
    {TIFFTAG_PREDICTOR, TIFFTAG_PREDICTOR},
    {TIFFTAG_TILEWIDTH, TIFFTAG_CONSECUTIVEBADFAXLINES},
    {TIFFTAG_EXTRASAMPLES, TIFFTAG_SAMPLEFORMAT},
    {TIFFTAG_INDEXED, TIFFTAG_JPEGTABLES},
    {TIFFTAG_GLOBALPARAMETERSIFD, TIFFTAG_GLOBALPARAMETERSIFD},
    {TIFFTAG_JPEGPROC, TIFFTAG_JPEGACTABLES},
    {TIFFTAG_YCBCRCOEFFICIENTS, TIFFTAG_YCBCRSUBSAMPLING},
    {TIFFTAG_REFERENCEBLACKWHITE, TIFFTAG_REFERENCEBLACKWHITE},
    {TIFFTAG_MATTEING, TIFFTAG_TILEDEPTH},
    {TIFFTAG_LERC_PARAMETERS, TIFFTAG_LERC_PARAMETERS},
}};

// Copies of the old pixels, and figures taken from them.
constexpr std::array<TagRange, 3> kStaleTags{{
    {TIFFTAG_SUBIFD, TIFFTAG_SUBIFD, "sub-images, such as a pyramid's levels"},
    {TIFFTAG_SMINSAMPLEVALUE, TIFFTAG_SMAXSAMPLEVALUE, "statistics"},
    {TIFFTAG_IMAGESOURCEDATA, TIFFTAG_IMAGESOURCEDATA, "Photoshop's layers"},
}};

// Private structures that hold offsets into the old file.
constexpr std::array<TagRange, 5> kPointingTags{{
    {33471, 33471, "Olympus's private tags"},
    {33560, 33560, "Olympus's private tags"},
    {33628, 33631, "MetaMorph's private tags"},
    {34361, 34362, "FluoView's private tags"},
    {34412, 34412, "Zeiss's private tags"},
}};

// Cameras state their depth as a largest value such as 4095. Any other is a statistic.
bool states_depth(const TiffDirectory& tags) {
  return tags.integer(TIFFTAG_MINSAMPLEVALUE) == 0 &&
         std::has_single_bit(tags.integer(TIFFTAG_MAXSAMPLEVALUE) + 1);
}

void drop_old_bytes(TiffDirectory& tags, Notes& notes) {
  for (const TagRange& range : kLayoutTags) {
    static_cast<void>(range.erase_from(tags));
  }
  for (const TagRange& range : kStaleTags) {
    if (range.erase_from(tags)) {
      note_stale(notes, range.what);
    }
  }
  for (const TagRange& range : kPointingTags) {
    if (range.erase_from(tags)) {
      note_dropped(notes, range.what);
    }
  }
  if (!states_depth(tags) &&
      TagRange{TIFFTAG_MINSAMPLEVALUE, TIFFTAG_MAXSAMPLEVALUE}.erase_from(tags)) {
    note_stale(notes, "statistics");
  }
  const auto is_private_directory = [](const auto& item) {
    const TiffEntry& entry = item.second;
    return entry.child.empty() && (entry.type == TiffType::Ifd || entry.type == TiffType::Ifd8);
  };
  if (std::erase_if(tags.entries, is_private_directory) > 0) {
    note_dropped(notes, "private directories of tags");
  }
}

}  // namespace

void note_stale(Notes& notes, std::string_view what) {
  notes.insert(text("left out, as made from the old pixels: ", what));
}

void note_dropped(Notes& notes, std::string_view what) {
  notes.insert(text("left out, as ador cannot write it: ", what));
}

int Metadata::orientation() const {
  const uint64_t value = tags.integer(TIFFTAG_ORIENTATION, 1);
  return value >= 1 && value <= 8 ? static_cast<int>(value) : 1;
}

void Metadata::set_orientation(int orientation) {
  tags.set(TIFFTAG_ORIENTATION, TiffType::Short, {static_cast<uint64_t>(orientation)});
}

void Metadata::set_upright(cv::Size size) {
  if (orientation() == 1) {
    return;
  }
  if (orientation() >= 5) {
    std::swap(resolution[0], resolution[1]);
    if (tags.has(TIFFTAG_XRESOLUTION) && tags.has(TIFFTAG_YRESOLUTION)) {
      std::swap(tags.entries.find(TIFFTAG_XRESOLUTION)->second,
                tags.entries.find(TIFFTAG_YRESOLUTION)->second);
    }
  }
  set_orientation(1);
  TiffDirectory* exif = tags.child(TIFFTAG_EXIFIFD);
  if (exif != nullptr && exif->has(EXIFTAG_PIXELXDIMENSION)) {
    exif->set(EXIFTAG_PIXELXDIMENSION, TiffType::Long, {static_cast<uint64_t>(size.width)});
    exif->set(EXIFTAG_PIXELYDIMENSION, TiffType::Long, {static_cast<uint64_t>(size.height)});
  }
  erase_xmp_properties(xmp, {"tiff:Orientation", "tiff:ImageWidth", "tiff:ImageLength",
                             "exif:PixelXDimension", "exif:PixelYDimension"});
}

void Metadata::adopt_tags(TiffDirectory directory, Notes& notes) {
  tags = std::move(directory);
  drop_old_bytes(tags, notes);
  if (tags.has(TIFFTAG_ICCPROFILE)) {
    icc = tags.take(TIFFTAG_ICCPROFILE);
  }
  if (tags.has(TIFFTAG_XMLPACKET)) {
    adopt_xmp(tags.take(TIFFTAG_XMLPACKET), notes);
  }
  adopt_photoshop(tags.take(TIFFTAG_PHOTOSHOP), notes);
  const uint64_t unit = tags.integer(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
  if (unit != RESUNIT_NONE && resolution[0] == 0) {
    resolution = cv::Vec2d(tags.rational(TIFFTAG_XRESOLUTION), tags.rational(TIFFTAG_YRESOLUTION)) /
                 (unit == RESUNIT_INCH ? 25.4 : 10);
  }
  if (moves_maker_note(tags)) {
    notes.insert("the camera's maker note was moved, so some programs may misread it");
  }
}

void Metadata::adopt_exif(std::string_view block, Notes& notes) {
  using namespace std::string_view_literals;
  block.remove_prefix(block.starts_with("Exif\0\0"sv) ? 6 : 0);
  const ReadBytes read = [&](uint64_t at, size_t count) {
    return std::string(block.substr(at, count));
  };
  // A second directory is the thumbnail's. Editors often leave a link to one that is gone.
  for (const size_t count : {2, 1}) {
    try {
      TiffChain chain = read_tiff_chain(read, block.size(), count, kMaxExifBytes);
      if (chain.directories.size() > 1) {
        note_stale(notes, "the thumbnail");
      }
      if (chain.has_damaged_tags) {
        note_dropped(notes, "damaged tags");
      }
      adopt_tags(std::move(chain.directories[0]), notes);
      return;
    } catch (const Error&) {
      continue;
    }
  }
  note_dropped(notes, "damaged EXIF");
}

void Metadata::adopt_exif_box(std::string_view box, Notes& notes) {
  const uint64_t start = box.size() < 4 ? box.size() : 4 + read_integer(box, 0, 4);
  adopt_exif(box.substr(std::min<uint64_t>(start, box.size())), notes);
}

void Metadata::adopt_xmp(std::string packet, Notes& notes) {
  xmp = std::move(packet);
  if (erase_xmp_properties(xmp, {"xmp:Thumbnails", "xap:Thumbnails", "GImage:"})) {
    note_stale(notes, "the thumbnail");
  }
  // These identify the old file, or announce parts of it that are noted where they are dropped.
  erase_xmp_properties(
      xmp, {"xmpMM:InstanceID", "xapMM:InstanceID", "tiff:NativeDigest", "exif:NativeDigest",
            "xmpNote:HasExtendedXMP", "hdrgm:", "Container:", "GContainer:", "GCamera:MotionPhoto",
            "Camera:MotionPhoto", "GCamera:MicroVideo"});
}

// Each resource is "8BIM", an identifier, a name and data, the last two padded to even lengths.
void Metadata::adopt_photoshop(std::string_view resources, Notes& notes) {
  constexpr std::array<uint64_t, 2> kThumbnails{1033, 1036};
  constexpr std::array<uint64_t, 5> kAboutLayers{1024, 1026, 1065, 1069, 1072};
  try {
    while (resources.find_first_not_of('\0') != std::string_view::npos) {
      const uint64_t id = read_integer(resources, 4, 2);
      const size_t length_at = 6 + (read_integer(resources, 6, 1) + 2) / 2 * 2;
      const size_t end = length_at + 4 + read_integer(resources, length_at, 4);
      read_integer(resources, end - 1, 1);
      if (std::ranges::count(kThumbnails, id) > 0) {
        note_stale(notes, "the thumbnail");
      } else if (std::ranges::count(kAboutLayers, id) == 0) {
        photoshop.append(resources.substr(0, end)).append(end % 2, '\0');
      }
      resources.remove_prefix(std::min(resources.size(), end + end % 2));
    }
  } catch (const Error&) {
    note_dropped(notes, "damaged Photoshop resources");
  }
}

std::string Metadata::exif() const {
  return tags.entries.empty() ? "" : tiff_start(tags, false, 0);
}

}  // namespace ador::detail
