#pragma once

#include <toml++/toml.h>

#include <string>

namespace ador::detail {

/// Reads TOML as people type it. Keys come back in lower case, except the names of constants. In a
/// line that is not TOML, curly quotes, odd spaces and numbers like `.5` or `1d-3` are put right.
/// Throws `InvalidArgument`, with `name` and the line, if that does not help.
toml::table parse_case_document(std::string content, const std::string& name);

/// A key of the table at `path`, such as "grid" or "", as the document holds it.
std::string plain_key(std::string_view path, std::string_view key);

/// Does that to every key in a value, at any depth.
void make_keys_plain(toml::node& value, const std::string& path, const std::string& name);

}  // namespace ador::detail
