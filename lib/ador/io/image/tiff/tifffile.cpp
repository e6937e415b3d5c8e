// tifffile describes each array that it writes on the array's first page, as JSON with its "shape"
// and perhaps its "axes". Old versions wrote shape=(2,3,4).

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "ador/io/image/tiff/conventions.hpp"
#include "ador/io/image/tiff/storage.hpp"

namespace ador::detail {
namespace {

using Shaped = nlohmann::ordered_json;

// Null unless it has a shape.
Shaped parse_shaped(std::string description) {
  constexpr int kMaxNesting = 64;
  if (description.starts_with("shape=(")) {
    description = R"({"shape": [)" + description.substr(7, description.find(')') - 7) + "]}";
  }
  // Python writes NaN and Infinity, which JSON lacks. Only the shape's own keys are needed.
  for (const std::string_view word : {": NaN", ": Infinity", ": -Infinity"}) {
    for (size_t at = 0; (at = description.find(word, at)) != std::string::npos;) {
      description.replace(at, word.size(), ": null");
    }
  }
  const Shaped shaped = Shaped::parse(
      description, [](int depth, auto /*event*/, auto& /*value*/) { return depth < kMaxNesting; },
      false);
  const auto is_length = [](const Shaped& length) {
    return length.is_number_unsigned() && length >= 1 && length <= INT32_MAX;
  };
  return shaped.is_object() && shaped.contains("shape") && shaped["shape"].is_array() &&
                 std::all_of(shaped["shape"].begin(), shaped["shape"].end(), is_length)
             ? shaped
             : Shaped();
}

std::string axes_in(const Shaped& shaped) {
  const std::string axes = shaped.contains("axes") && shaped["axes"].is_string()
                               ? shaped["axes"].get<std::string>()
                               : "";
  return axes.size() == shaped["shape"].size() ? axes : std::string(shaped["shape"].size(), 'Q');
}

// The leading axes, which run over pages. Unset if the shape is not that of such pages.
std::optional<std::vector<PageAxis>> page_axes(const Shaped& shaped, const PageInfo& page) {
  if (shaped.is_null() || storage_of(page) == nullptr) {
    return std::nullopt;
  }
  const std::string names = axes_in(shaped);
  std::vector<PageAxis> axes;
  axes.reserve(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    axes.push_back({names[i], shaped["shape"][i].get<int>()});
  }
  const double samples = 1.0 * page.size.width * page.size.height * storage_of(page)->samples;
  double inner = 1;
  for (; inner < samples && !axes.empty(); axes.pop_back()) {
    inner *= axes.back().length;
  }
  std::erase_if(axes, [](PageAxis axis) { return axis.length == 1; });
  return inner == samples ? std::optional(axes) : std::nullopt;
}

double pages_along(const std::vector<PageAxis>& axes) {
  return std::accumulate(axes.begin(), axes.end(), 1.0,
                         [](double pages, PageAxis axis) { return pages * axis.length; });
}

Claim tifffile_claim(const std::string& description, const PageInfo& page) {
  const Shaped shaped = parse_shaped(description);
  const auto axes = page_axes(shaped, page);
  const bool is_truncated = axes && shaped.value("truncated", Shaped()) == true;
  // Other programs copy the description to a page that they take out of the array.
  return {axes ? pages_along(*axes) : 1, is_truncated, is_truncated};
}

void tifffile_place(const std::string& description, int first, const std::string& /*name*/,
                    FileInfo& file) {
  auto axes = page_axes(parse_shaped(description), file.pages[first]);
  // A stack that was written a page at a time has an array for each.
  if (!axes || axes->empty() ||
      first + pages_along(*axes) > static_cast<double>(file.pages.size())) {
    return;
  }
  const auto is_unnamed = [](PageAxis axis) { return axis.name == 'Q' || axis.name == 'I'; };
  if (std::ranges::count(*axes, 'Z', &PageAxis::name) == 0) {
    if (std::ranges::count_if(*axes, is_unnamed) > 1) {
      file.unknown_axes =
          "does not say which of its axes holds the slices; save it with their names, like "
          "metadata={'axes': 'TZYX'} in tifffile";
    } else if (const auto axis = std::ranges::find_if(*axes, is_unnamed); axis != axes->end()) {
      axis->name = 'Z';
    }
  }
  for (int index = 0; index < pages_along(*axes); ++index) {
    file.pages[first + index].position = position_in(*axes, index, first);
  }
}

std::string tifffile_rewrite(const std::string& description, const PageChange& change) {
  Shaped shaped = parse_shaped(description);
  if (shaped.is_null() || (!shaped.contains("truncated") && !change.expands_palette())) {
    return description;
  }
  shaped.erase("truncated");
  if (change.expands_palette()) {
    if (shaped.contains("axes")) {
      shaped["axes"] = axes_in(shaped) + 'S';
    }
    shaped["shape"].push_back(3);
  }
  return shaped.dump(-1, ' ', true);
}

bool is_shaped(std::string_view description) {
  return description.starts_with("shape=(") ||
         (description.starts_with('{') && description.find("\"shape\":") != std::string_view::npos);
}

}  // namespace

const Convention kTifffile{"tifffile's description of the array", is_shaped, tifffile_claim,
                           tifffile_place, tifffile_rewrite};

}  // namespace ador::detail
