#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ador/core/require.hpp"

namespace ador::detail {

/// Advice for a name that is not among `known`: the one that it is a typo of, if there is just one,
/// or else all of them.
std::string suggestion(std::string_view given, const std::vector<std::string>& known);

std::string lower_case(std::string name);

/// A name without what people vary: letter case, spaces around it, and `_` or a space for `-`.
std::string folded(std::string_view name);

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

template <class Value>
std::vector<std::string> names_in(const Choices<Value>& choices) {
  std::vector<std::string> names;
  names.reserve(choices.size());
  for (const auto& choice : choices) {
    names.push_back(choice.first);
  }
  return names;
}

template <class Value>
Value choose(std::string_view what, std::string_view given, const Choices<Value>& choices) {
  for (const auto& [name, value] : choices) {
    if (folded(name) == folded(given)) {
      return value;
    }
  }
  throw InvalidArgument(
      text("unknown ", what, " '", given, "'; ", suggestion(given, names_in(choices))));
}

}  // namespace ador::detail
