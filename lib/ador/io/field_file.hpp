#pragma once

#include "ador/io/case_file.hpp"
#include "ador/io/files.hpp"

namespace ador::detail {

/// Reads initial fields from images, NumPy arrays, tables and frames, named relative to `folder`.
FieldReader field_reader_in(const Path& folder);

}  // namespace ador::detail
