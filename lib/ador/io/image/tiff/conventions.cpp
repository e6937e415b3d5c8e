#include "ador/io/image/tiff/conventions.hpp"

#include <tiff.h>

#include <array>
#include <charconv>
#include <map>

#include "ador/io/image/tiff/storage.hpp"

namespace ador::detail {
namespace {

// From the one that says most.
constexpr std::array kConventions{&kOme, &kImageJ, &kTifffile};

}  // namespace

bool PageChange::expands_palette() const {
  return storage_of(original) != nullptr && !storage_of(original)->palette.empty();
}

const Convention* convention_of(std::string_view description) {
  for (const Convention* convention : kConventions) {
    if (convention->recognises(description)) {
      return convention;
    }
  }
  return nullptr;
}

std::pair<const Convention*, std::string> first_convention(const TiffDirectory& tags) {
  const auto [first, last] = tags.entries.equal_range(TIFFTAG_IMAGEDESCRIPTION);
  for (const Convention* convention : kConventions) {
    for (auto item = first; item != last; ++item) {
      if (std::string description = item->second.text(); convention->recognises(description)) {
        return {convention, std::move(description)};
      }
    }
  }
  return {};
}

PagePosition position_in(std::span<const PageAxis> axes, int index, int first_series) {
  PagePosition position{.series = first_series};
  int64_t stride = 1;
  for (auto axis = axes.rbegin(); axis != axes.rend() && index > 0; ++axis) {
    const int place = index % axis->length;
    index /= axis->length;
    if (axis->name == 'Z') {
      position.slice = place;
    } else if (axis->name == 'C') {
      position.channel = place;
    } else if (axis->name == 'T') {
      position.time = place;
    } else {
      position.series += static_cast<int>(place * stride);
      stride *= axis->length;
    }
  }
  return position;
}

std::optional<double> length_of_unit(std::string_view unit) {
  static const std::map<std::string_view, double> lengths{
      {"m", 1},           {"dm", 0.1},        {"cm", 0.01},   {"mm", 1e-3},
      {"µm", 1e-6},       {"μm", 1e-6},       {"um", 1e-6},   {"micron", 1e-6},
      {"microns", 1e-6},  {"\\u00B5m", 1e-6}, {"nm", 1e-9},   {"Å", 1e-10},
      {"\\u00C5", 1e-10}, {"pm", 1e-12},      {"in", 0.0254}, {"inch", 0.0254}};
  const auto found = lengths.find(unit);
  return found != lengths.end() ? std::optional(found->second) : std::nullopt;
}

std::optional<double> leading_number(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" +")));
  double value = 0;
  return std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc()
             ? std::optional(value)
             : std::nullopt;
}

}  // namespace ador::detail
