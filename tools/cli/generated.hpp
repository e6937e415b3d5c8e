#pragma once

#include "verb.hpp"

namespace ador::cli {

/// The man page for "man", and the completion script for "bash".
std::string generated(const std::string& kind, const Interface& interface);

}  // namespace ador::cli
