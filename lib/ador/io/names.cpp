#include "ador/io/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace ador::detail {
namespace {

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  return name;
}

std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  const std::string typed = lower_case(std::string(given));
  const auto unlikeness = [&](const std::string& name) {
    return std::pair(edit_distance(typed, name),
                     !typed.starts_with(name) && !name.starts_with(typed));
  };
  const auto nearest =
      std::min_element(known.begin(), known.end(),
                       [&](const auto& a, const auto& b) { return unlikeness(a) < unlikeness(b); });
  if (nearest != known.end() &&
      edit_distance(typed, *nearest) <= std::min<size_t>(3, typed.size() / 2)) {
    return fmt::format("did you mean '{}'?", *nearest);
  }
  return fmt::format("use one of: {}", fmt::join(known, ", "));
}

}  // namespace ador::detail
