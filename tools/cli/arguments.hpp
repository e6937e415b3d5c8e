#pragma once

#include <span>

#include "verb.hpp"

namespace ador::cli {

/// Fills the flags' targets, and returns the place of the chosen verb; nothing if the arguments
/// asked for help, the version, the man page or shell completion, which it prints. Throws
/// `InvalidArgument` for bad usage.
std::optional<size_t> parse_arguments(std::span<char*> arguments, const Interface& interface);

}  // namespace ador::cli
