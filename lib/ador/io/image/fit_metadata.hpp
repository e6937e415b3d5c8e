#pragma once

#include "ador/io/image/format.hpp"

namespace ador::detail {

/// Removes the metadata that a page from one format cannot take into another, and notes each loss.
void fit_metadata(Metadata& metadata, const ImageFormat& from, const ImageFormat& to, Notes& notes);

}  // namespace ador::detail
