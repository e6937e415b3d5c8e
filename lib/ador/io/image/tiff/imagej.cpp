// ImageJ's description is lines of key=value. Channels vary fastest, then slices, then frames.

#include <fmt/format.h>
#include <tiff.h>

#include <array>
#include <cmath>
#include <sstream>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/tiff/conventions.hpp"

namespace ador::detail {
namespace {

std::string imagej_value(const std::string& description, const std::string& key) {
  const size_t at = description.find('\n' + key + '=');
  if (at == std::string::npos) {
    return "";
  }
  const size_t start = at + key.size() + 2;
  return description.substr(start, description.find_first_of("\r\n", start) - start);
}

double imagej_count(const std::string& description, const std::string& key) {
  const double count = leading_number(imagej_value(description, key)).value_or(1);
  return count >= 1 ? std::floor(count) : 1;
}

Claim imagej_claim(const std::string& description, const PageInfo& /*page*/) {
  return {imagej_count(description, "images")};
}

std::optional<cv::Vec3d> imagej_spacing(const std::string& description, const TiffDirectory& tags) {
  const std::string unit = imagej_value(description, "unit");
  // In the unit of x.
  const auto size = [&](double value, const std::string& key) {
    const std::string own = imagej_value(description, key);
    return own.empty() || own == unit
               ? value
               : value * length_of_unit(own).value_or(NAN) / length_of_unit(unit).value_or(NAN);
  };
  const auto pixel = [&](uint16_t tag) {
    return tags.rational(tag) > 0 ? 1 / tags.rational(tag) : 1;
  };
  const std::optional<double> step = leading_number(imagej_value(description, "spacing"));
  const cv::Vec3d spacing(pixel(TIFFTAG_XRESOLUTION), size(pixel(TIFFTAG_YRESOLUTION), "yunit"),
                          size(std::abs(step.value_or(1)), "zunit"));
  // ImageJ leaves out a step of 1, but also one that was never set. Slices are rarely the finest.
  const bool is_known = step || (length_of_unit(unit) && spacing[2] >= spacing[0]);
  return is_known && std::isnormal(spacing[1] * spacing[2]) ? std::optional(spacing) : std::nullopt;
}

void imagej_place(const std::string& description, int first, const std::string& /*name*/,
                  FileInfo& file) {
  const auto count = [&](const std::string& key) {
    return static_cast<int>(std::min<double>(imagej_count(description, key), FileInfo::kMaxPages));
  };
  const std::array<PageAxis, 3> axes{
      {{'T', count("frames")}, {'Z', count("slices")}, {'C', count("channels")}}};
  const int pages = static_cast<int>(file.pages.size());
  // If the counts do not multiply out, ImageJ shows a plain stack.
  const bool has_axes = 1.0 * axes[0].length * axes[1].length * axes[2].length == pages;
  const auto spacing = imagej_spacing(description, file.pages[first].metadata.tags);
  for (int index = first; index < pages; ++index) {
    PageInfo& page = file.pages[index];
    page.position = has_axes ? position_in(axes, index, 0) : page.position;
    page.spacing = spacing;
  }
}

std::string imagej_rewrite(const std::string& description, const PageChange& change) {
  if (!change.changes_type()) {
    return description;
  }
  std::string rewritten;
  std::istringstream lines(description);
  for (std::string line; std::getline(lines, line);) {
    const std::string key = line.substr(0, line.find('='));
    if (key == "min" || key == "max") {
      rewritten += fmt::format(
          "{}={}\n", key, change.gain * leading_number(imagej_value(description, key)).value_or(0));
    } else if (key == "cf" || (key.size() == 2 && key[0] == 'c' && std::isdigit(key[1]) != 0)) {
      note_stale(change.notes, "ImageJ's calibration of the values, which is for the old type");
    } else {
      rewritten += line + '\n';
    }
  }
  return rewritten;
}

}  // namespace

const Convention kImageJ{
    "ImageJ's axes and calibration",
    [](std::string_view description) { return description.starts_with("ImageJ="); }, imagej_claim,
    imagej_place, imagej_rewrite};

// One tag holds the lengths of the blocks in the other. The first block is a magic number, and
// then a kind and a count of blocks for each kind.
void scale_imagej_ranges(TiffDirectory& tags, double gain) {
  constexpr uint16_t kLengths = 50838;
  constexpr uint16_t kBlocks = 50839;
  constexpr uint64_t kRanges = 0x72616e67;  // "rang"
  const std::vector<uint64_t> lengths = tags.integers(kLengths);
  if (lengths.empty() || !tags.has(kBlocks) || gain == 1) {
    return;
  }
  std::string& bytes = tags.entries.find(kBlocks)->second.bytes;
  size_t block = 1;
  uint64_t at = lengths[0];
  for (size_t kind = 4; kind + 8 <= std::min(lengths[0], bytes.size()); kind += 8) {
    const bool is_ranges = read_integer(bytes, kind, 4, tags.order) == kRanges;
    for (uint64_t left = read_integer(bytes, kind + 4, 4, tags.order);
         left > 0 && block < lengths.size(); --left, at += lengths[block++]) {
      for (uint64_t i = at; is_ranges && i + 8 <= std::min(at + lengths[block], bytes.size());
           i += 8) {
        const double value = gain * std::bit_cast<double>(read_integer(bytes, i, 8, tags.order));
        bytes.replace(i, 8, integer_bytes(std::bit_cast<uint64_t>(value), 8, tags.order));
      }
    }
  }
}

}  // namespace ador::detail
