#pragma once

#include <string>

#include "ador/flow/simulation.hpp"
#include "ador/io/case_file.hpp"

namespace ador::detail {

/// The layout under `/ador`, which docs/flows.md describes. Every later release must read it.
inline constexpr int kFrameVersion = 1;

struct StoredFrame {
  Frame frame;
  std::string case_text;
};

/// Writes a VTKHDF image that also holds the case and the exact state.
void write_frame(const Frame& frame, const Case& flow, const Path& path);

StoredFrame read_frame(const Path& path);
double read_frame_time(const Path& path);

/// A 1-D frame's fields by `x`, with enough digits to read back exactly.
std::string frame_as_csv(const Frame& frame, const Grid& grid);

}  // namespace ador::detail
