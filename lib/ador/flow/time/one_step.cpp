// Operator splitting (Strang, SIAM J. Numer. Anal. 5, 1968). Advection along one axis takes a whole
// step in one sweep, since its flux is averaged over the step. With `S` for half a step of the
// sources and viscosity, a step is `S X Y S`, and the next `S Y X S`.
#include "ador/flow/time/one_step.hpp"

#include <numbers>
#include <utility>

namespace ador::detail {
namespace {

// With its two halves at these times, a source's total over a step is exact for a cubic in time.
StageInfo at_gauss_point(StageInfo now, int side) {
  now.time += now.dt * (1 + side * std::numbers::inv_sqrt3) / 2;
  return now;
}

class OneStep {
 public:
  explicit OneStep(System& system)
      : system_(system),
        axes_(system.problem().grid.axes()),
        has_other_terms_(system.has_terms_in(System::Part::NonAdvective)),
        first_(has_other_terms_ || axes_.size() > 1 ? system.make_state() : Planes()),
        second_(has_other_terms_ ? system.make_state() : Planes()) {}

  void operator()(const Planes& q, StageInfo now, Planes& next) {
    Boundaries& boundaries = system_.boundaries();
    const double half = now.dt / 2;
    // The states take turns, so that the last sweep leaves the one that is needed next.
    Planes* from = &start_;
    Planes* to = has_other_terms_ ? &second_ : &next;
    Planes* other = &first_;
    if (axes_.size() % 2 == 0) {
      std::swap(to, other);
    }
    if (has_other_terms_) {
      take_half_step(q, at_gauss_point(now, -1), *to, *other);
      from = other;
    } else {
      start_ = q;  // a view, whose ghost cells may be filled again
    }
    for (size_t i = 0; i < axes_.size(); ++i) {
      if (from != &start_ || boundaries.vary_in_time()) {
        boundaries.apply(*from, now.time, 1, {half, i > 0});
      }
      StageInfo sweep = now;
      sweep.split_axis = axes_[now.steps % 2 == 0 ? i : axes_.size() - 1 - i];
      system_.advance(*from, sweep, {.factor = now.dt, .part = System::Part::Advective}, *to);
      from = std::exchange(to, other);
      other = from;
    }
    if (has_other_terms_) {
      now = at_gauss_point(now, 1);
      boundaries.apply(second_, now.time, 1);
      take_half_step(second_, now, first_, next);
    }
  }

 private:
  // Heun's method, which is strong-stability-preserving. The time stands still.
  void take_half_step(const Planes& q, const StageInfo& now, Planes& between, Planes& out) {
    const double half = now.dt / 2;
    system_.advance(q, now, {half, 0.5, {}, System::Part::NonAdvective}, between);
    system_.boundaries().apply(between, now.time, 0.5);
    system_.advance(between, now, {half / 2, 1, {{{&q, 0.5}}}, System::Part::NonAdvective}, out);
  }

  System& system_;
  std::vector<Axis> axes_;
  bool has_other_terms_;
  Planes start_;
  Planes first_;
  Planes second_;
};

}  // namespace

Stepper one_step(System& system, const Project& /*project*/) { return OneStep(system); }

}  // namespace ador::detail
