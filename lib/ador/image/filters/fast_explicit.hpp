#pragma once

#include <cmath>

#include "ador/core/planes.hpp"
#include "ador/diffusion/plane_ops.hpp"

namespace ador::detail {

/// A cycle of fast explicit diffusion (FED), as a recurrence (Hafner et al. 2016), which does not
/// amplify rounding. Its `n` steps cover as much time as `n (n + 1) / 3` stable ones.
struct FastExplicitCycle {
  FastExplicitCycle(double time, double stable_step)
      : count(static_cast<int>(std::ceil(std::sqrt(3 * time / stable_step + 0.25) - 0.5 + 1e-12))),
        step(3 * time / (count * (count + 1))) {}

  /// `cells_at(n)` gives the cells that reach `n` beyond those wanted in the end.
  /// `add_fluxes(cells, weight, out)` adds `weight` times the rate of `u`. `earlier` is scratch.
  template <class Cells, class Fluxes>
  void run(Planes& u, Planes& earlier, const Cells& cells_at, const Fluxes& add_fluxes) const {
    for (int k = 0; k < count; ++k) {
      const double lead = (4.0 * k + 2) / (2 * k + 3);
      const cv::Rect cells = cells_at(count - 1 - k);
      for (size_t c = 0; c < u.size(); ++c) {
        scale(1 - lead, k == 0 ? u[c] : earlier[c], cells, earlier[c], Write::Replace);
        scale(lead, u[c], cells, earlier[c], Write::Add);
      }
      add_fluxes(cells, lead * step, earlier);
      u.swap(earlier);
    }
  }

  int count;
  double step;
};

}  // namespace ador::detail
