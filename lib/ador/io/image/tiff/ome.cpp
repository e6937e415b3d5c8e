// OME-TIFF describes its images in XML, by the 2016-06 schema of the Open Microscopy Environment or
// an earlier one. TiffData elements assign planes to the directories of this file or of others,
// which they name by a UUID and a file name.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "ador/core/require.hpp"
#include "ador/io/encoding.hpp"
#include "ador/io/image/metadata/xml.hpp"
#include "ador/io/image/tiff/conventions.hpp"

namespace ador::detail {
namespace {

using pugi::xml_node;

bool is_ome(std::string_view description) {
  const size_t last = description.find_last_not_of(" \t\r\n");
  description = description.substr(0, last + 1);
  return description.ends_with("</OME>") || description.ends_with(":OME>");
}

xml_node first_under(xml_node parent, const char* name) {
  const std::vector<xml_node> found = XmlText::find(parent, name);
  return found.empty() ? xml_node() : found[0];
}

int ome_count(xml_node element, const std::string& name, int fallback) {
  return static_cast<int>(std::clamp<double>(element.attribute(name.c_str()).as_double(fallback),
                                             fallback > 0 ? 1 : 0, FileInfo::kMaxPages));
}

// The UUID by which TiffData elements name this file. A file may have been renamed, and the root's
// attribute is optional.
std::string own_uuid(xml_node root, const std::string& name) {
  if (const pugi::xml_attribute stated = root.attribute("UUID")) {
    return stated.value();
  }
  std::set<std::string> all;
  for (const xml_node uuid : XmlText::find(root, "UUID")) {
    if (uuid.attribute("FileName").value() == name) {
      return uuid.text().get();
    }
    all.insert(uuid.text().get());
  }
  return all.size() == 1 ? *all.begin() : "";
}

std::optional<cv::Vec3d> ome_spacing(xml_node pixels) {
  cv::Vec3d spacing;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name = std::string("PhysicalSize") + "XYZ"[axis];
    const std::string_view unit = pixels.attribute((name + "Unit").c_str()).as_string("µm");
    spacing[axis] =
        pixels.attribute(name.c_str()).as_double() * (length_of_unit(unit).value_or(0) / 1e-6);
    if (!std::isnormal(spacing[axis]) || spacing[axis] < 0) {
      return std::nullopt;
    }
  }
  return spacing;
}

// An annotation can fold another axis, such as angles or phases, into z as its faster part.
int folded_into_z(xml_node image) {
  for (const xml_node modulo : XmlText::find(image.parent(), "ModuloAlongZ")) {
    xml_node annotation = modulo;
    while (!annotation.empty() && annotation.attribute("ID").empty()) {
      annotation = annotation.parent();
    }
    const auto names_it = [&](xml_node reference) {
      return std::string_view(reference.attribute("ID").value()) ==
             annotation.attribute("ID").value();
    };
    if (std::ranges::any_of(XmlText::find(image, "AnnotationRef"), names_it)) {
      const double span =
          modulo.attribute("End").as_double() - modulo.attribute("Start").as_double();
      const double count = std::max(static_cast<double>(XmlText::find(modulo, "Label").size()),
                                    std::round(span / modulo.attribute("Step").as_double(1)) + 1);
      return count >= 1 && count <= FileInfo::kMaxPages ? static_cast<int>(count) : 1;
    }
  }
  return 1;
}

// Places the planes of one Image element.
class OmeImage {
 public:
  explicit OmeImage(xml_node image)
      : pixels_(first_under(image, "Pixels")), folded_(folded_into_z(image)) {
    const std::string order = pixels_.attribute("DimensionOrder").as_string("XYZCT");
    const int samples = ome_count(first_under(pixels_, "Channel"), "SamplesPerPixel", 1);
    for (const char name : {'T', 'C', 'Z'}) {
      const int size = ome_count(pixels_, std::string("Size") + name, 1);
      axes_.push_back({name, name == 'C' ? std::max(1, size / samples) : size});
    }
    std::ranges::stable_sort(axes_, std::greater(),
                             [&](PageAxis axis) { return order.find(axis.name); });
  }

  // Without TiffData, the planes follow those of the image before, from page `next` on.
  void place(const std::string& uuid, int& series, int& next, std::vector<PageInfo>& pages) const {
    const std::vector<xml_node> blocks = XmlText::find(pixels_, "TiffData");
    if (blocks.empty()) {
      next = place_run(0, next, planes(), series, pages);
    }
    for (const xml_node block : blocks) {
      if (const xml_node file = first_under(block, "UUID"); !file || file.text().get() == uuid) {
        double plane = 0;
        for (const PageAxis axis : axes_) {
          plane = plane * axis.length + ome_count(block, std::string("First") + axis.name, 0);
        }
        const double usual = block.attribute("IFD").empty() ? planes() : 1;
        const double count =
            block.attribute("PlaneCount").as_double(block.attribute("NumPlanes").as_double(usual));
        next = place_run(plane, ome_count(block, "IFD", 0), count, series, pages);
      }
    }
    series += std::min(folded_, static_cast<int>(pages.size()));
  }

 private:
  [[nodiscard]] double planes() const {
    return std::min<double>(1.0 * axes_[0].length * axes_[1].length * axes_[2].length, INT32_MAX);
  }

  int place_run(double first, int page, double count, int series,
                std::vector<PageInfo>& pages) const {
    const std::optional<cv::Vec3d> spacing = ome_spacing(pixels_);
    const double end = std::min(first + count, planes());
    for (int i = 0; first + i < end && page < std::ssize(pages); ++i, ++page) {
      PagePosition position = position_in(axes_, static_cast<int>(first + i), series);
      position.series += position.slice % folded_;
      pages[page].position = position;
      pages[page].spacing = spacing;
    }
    return page;
  }

  xml_node pixels_;
  int folded_;
  std::vector<PageAxis> axes_;
};

void ome_place(const std::string& description, int /*first*/, const std::string& name,
               FileInfo& file) {
  const XmlText xml(description);
  const std::vector<xml_node> images = XmlText::find(xml.root(), "Image");
  if (images.empty()) {
    file.unknown_axes =
        "has OME-XML that is damaged or in another file; join the set into one file with "
        "Bio-Formats' bfconvert";
  }
  const std::string uuid = own_uuid(xml.root(), name);
  int series = 0;
  int next = 0;
  for (const xml_node image : images) {
    OmeImage(image).place(uuid, series, next, file.pages);
  }
}

// It follows from the old one and the new name, so the files of a set agree without meeting, and a
// run can be repeated byte for byte. Version 8 of RFC 9562 is for such schemes.
std::string new_uuid(const std::string& old, const std::string& name) {
  const std::string key = old + '/' + Path(name).filename().string();
  std::array<uint32_t, 4> words{};
  std::seed_seq(key.begin(), key.end()).generate(words.begin(), words.end());
  return fmt::format("urn:uuid:{:08x}-{:04x}-8{:03x}-{:04x}-{:04x}{:08x}", words[0],
                     words[1] >> 16U, words[1] & 0xfffU, (words[2] >> 18U) | 0x8000U,
                     words[2] & 0xffffU, words[3]);
}

std::string result_of_sibling(const std::string& name, const FileNames& names) {
  const std::optional<std::string> result = names.result_of ? names.result_of(name) : std::nullopt;
  if (!result) {
    throw Unsupported(
        text("'", names.input, "' is one of a set of OME files, with '", name,
             "', whose noisy pixels the result would show; give all of the set in one "
             "command, or join it into one file with Bio-Formats' bfconvert"));
  }
  return *result;
}

void rename_files(xml_node root, const FileNames& names) {
  const std::string own = own_uuid(root, names.input);
  std::map<std::string, std::string> siblings;
  for (const xml_node uuid : XmlText::find(root, "UUID")) {
    pugi::xml_attribute file = uuid.attribute("FileName");
    std::string name = names.output;
    if (uuid.text().get() != own) {
      const auto [known, is_new] = siblings.try_emplace(file.value());
      name = known->second = is_new ? result_of_sibling(file.value(), names) : known->second;
    } else if (name.empty()) {
      XmlText::erase(uuid);  // which leaves the plane in this file, whatever it comes to be called
    }
    file.set_value(valid_utf8(name).c_str());
    uuid.text().set(new_uuid(uuid.text().get(), name).c_str());
  }
  for (const xml_node link : XmlText::find(root, "BinaryOnly")) {
    const std::string name = result_of_sibling(link.attribute("MetadataFile").value(), names);
    link.attribute("MetadataFile").set_value(valid_utf8(name).c_str());
    link.attribute("UUID").set_value(new_uuid(link.attribute("UUID").value(), name).c_str());
  }
  root.attribute("UUID").set_value(new_uuid(own, names.output).c_str());
  for (const xml_node image : XmlText::find(root, "Image")) {
    if (image.attribute("Name").value() == names.input && !names.output.empty()) {
      image.attribute("Name").set_value(valid_utf8(names.output).c_str());
    }
  }
}

void describe_new_samples(xml_node pixels, const PageChange& change) {
  if (change.has_own_type || change.changes_type() || change.expands_palette()) {
    const int depth = change.written.depth;
    const char* type = depth == CV_32F ? "float" : (depth == CV_8U ? "uint8" : "uint16");
    pixels.attribute("Type").set_value(type);
    pixels.attribute("PixelType").set_value(type);
    pixels.remove_attribute("SignificantBits");
  }
  if (change.expands_palette()) {
    pixels.attribute("SizeC").set_value(3 * ome_count(pixels, "SizeC", 1));
    for (xml_node channel : XmlText::find(pixels, "Channel")) {
      channel.remove_attribute("SamplesPerPixel");
      channel.append_attribute("SamplesPerPixel").set_value(3);
    }
  }
}

void drop_ome_copies(xml_node root, Notes& notes) {
  for (const auto& [name, what] :
       {std::pair{"HashSHA1", "the planes' checksums"}, {"Thumbnail", "the thumbnail"}}) {
    for (const xml_node element : XmlText::find(root, name)) {
      XmlText::erase(element);
      note_stale(notes, what);
    }
  }
  std::set<std::string> pyramids;
  for (const xml_node annotation : XmlText::find(root, "MapAnnotation")) {
    if (std::string_view(annotation.attribute("Namespace").value())
            .ends_with("PyramidResolution")) {
      pyramids.insert(annotation.attribute("ID").value());
      XmlText::erase(annotation);
    }
  }
  for (const xml_node reference : XmlText::find(root, "AnnotationRef")) {
    if (pyramids.contains(reference.attribute("ID").value())) {
      XmlText::erase(reference);
    }
  }
}

std::string ome_rewrite(const std::string& description, const PageChange& change) {
  const XmlText xml(description);
  if (xml.root().empty()) {
    note_dropped(change.notes, "damaged OME-XML");
    return "";
  }
  rename_files(xml.root(), change.names);
  for (const xml_node pixels : XmlText::find(xml.root(), "Pixels")) {
    describe_new_samples(pixels, change);
  }
  drop_ome_copies(xml.root(), change.notes);
  return xml.text();
}

}  // namespace

// An interrupted acquisition has fewer pages than its XML lists, and is still worth reading.
const Convention kOme{
    "OME's axes and metadata", is_ome,
    [](const std::string& /*description*/, const PageInfo& /*page*/) { return Claim(); }, ome_place,
    ome_rewrite};

}  // namespace ador::detail
