#pragma once

#include <string>
#include <vector>

#include "ador/flow/exact.hpp"

namespace ador::detail {

/// A whole run, kept in memory.
struct History {
  Problem problem;
  std::vector<Frame> frames;                    ///< the initial one, and the outputs it reached
  std::vector<std::vector<ErrorNorms>> errors;  ///< by frame; empty without an exact solution
  std::string blow_up;                          ///< why it stopped short, if it did
  double reached = 0;                           ///< the time of its last sound step
  double seconds = 0;
};

History record_history(const Problem& problem, const Progress& progress = {});

/// The mean of `(u^2 + v^2) / 2` in a 2-D frame.
double kinetic_energy(const Frame& frame);

}  // namespace ador::detail
