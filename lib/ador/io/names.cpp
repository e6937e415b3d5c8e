#include "ador/io/names.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace ador::detail {
namespace {

// Whether one slip of the fingers turns `meant` into `typed`: a letter left out, added, or swapped
// with the next. In a short word, another letter more often means another word.
bool is_one_slip(std::string_view typed, std::string_view meant) {
  constexpr size_t kMinLength = 3;
  constexpr size_t kMinLengthToMistype = 6;
  const size_t longer = std::max(typed.size(), meant.size());
  while (!typed.empty() && meant.starts_with(typed.front())) {
    typed.remove_prefix(1);
    meant.remove_prefix(1);
  }
  while (!typed.empty() && meant.ends_with(typed.back())) {
    typed.remove_suffix(1);
    meant.remove_suffix(1);
  }
  if (typed.size() == 1 && meant.size() == 1) {
    return longer >= kMinLengthToMistype;
  }
  const bool is_swap =
      typed.size() == 2 && std::equal(typed.begin(), typed.end(), meant.rbegin(), meant.rend());
  return longer >= kMinLength && (is_swap || typed.size() + meant.size() == 1);
}

}  // namespace

std::string lower_case(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  return name;
}

std::string folded(std::string_view name) {
  name.remove_prefix(std::min(name.size(), name.find_first_not_of(' ')));
  std::string plain = lower_case(std::string(name.substr(0, name.find_last_not_of(' ') + 1)));
  std::ranges::replace_if(
      plain, [](char c) { return c == '_' || c == ' '; }, '-');
  return plain;
}

std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  const std::string typed = folded(given);
  std::vector<std::string> likely;
  std::ranges::copy_if(known, std::back_inserter(likely), [&](const std::string& name) {
    return (typed == folded(name) && typed.size() > 1) || is_one_slip(typed, folded(name));
  });
  if (likely.size() == 1) {
    return fmt::format("did you mean '{}'?", likely[0]);
  }
  return fmt::format("use one of: {}", fmt::join(known, ", "));
}

}  // namespace ador::detail
