#include "ador/core/names.hpp"

#include <algorithm>
#include <iterator>

namespace ador::detail {
namespace {

// Whether `typed` is one edit from `meant`: a letter left out, added, changed, or swapped with the
// next. In a short word, a changed letter more often means another word.
bool is_one_edit(std::string_view typed, std::string_view meant) {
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
    return (typed == folded(name) && typed.size() > 1) || is_one_edit(typed, folded(name));
  });
  if (likely.size() == 1) {
    return text("did you mean '", likely[0], "'?");
  }
  std::string list;
  for (const std::string& name : known) {
    list += text(list.empty() ? "" : ", ", name);
  }
  return "use one of: " + list;
}

}  // namespace ador::detail
