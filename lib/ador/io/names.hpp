#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ador/core/require.hpp"

namespace ador::detail {

/// The remedy for a name that is not among `known`: the likely one, or else all of them.
std::string suggestion(std::string_view given, const std::vector<std::string>& known);

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

template <class Value>
Value choose(std::string_view what, std::string_view given, const Choices<Value>& choices) {
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    if (name == given) {
      return value;
    }
    names.push_back(name);
  }
  throw InvalidArgument(text("unknown ", what, " '", given, "'; ", suggestion(given, names)));
}

std::string lower_case(std::string name);

}  // namespace ador::detail
