// Laws whose components are their own characteristic fields.
#include "ador/flow/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/decoupled_laws.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// The first component is the one that sets the speed.
template <size_t kComponents, size_t kNoteCount = 1>
struct Decoupled {
  static constexpr size_t kSize = kComponents;
  static constexpr size_t kNotes = kNoteCount;
  static constexpr size_t kMargins = 0;
  using Notes = State<kNotes>;

  double span;

  explicit Decoupled(const Sweep& sweep) : span(sweep.highest - sweep.lowest) {}

  static HWY_INLINE Notes notes(const State<kSize>& q) { return {q[0]}; }
  static HWY_INLINE Doubles fastest(const Notes& notes) { return hn::Abs(notes[0]); }
  static HWY_INLINE Doubles typical_speed(const Notes& notes) { return fastest(notes); }

  [[nodiscard]] HWY_INLINE State<kSize> sizes(const Notes& /*sum*/) const {
    State<kSize> sizes;
    sizes.fill(all(span));
    return sizes;
  }

  struct Face {
    State<kSize> speed;
    State<kSize> sharpness;
    Doubles scale;

    Face() = default;

    HWY_INLINE Face(const Decoupled& law, const std::array<Notes, 4>& cells)
        : scale(all(law.span)) {
      speed.fill(fastest_of<0>(cells, 0));
      sharpness.fill(all(kShockSharpness));
    }

    static HWY_INLINE State<kSize> to_fields(const State<kSize>& jump) { return jump; }
    static HWY_INLINE State<kSize> from_fields(const State<kSize>& fields) { return fields; }
  };
};

/// A scalar law stays within the bounds of its data. The limiter that keeps a gas positive
/// keeps it there.
template <size_t kNoteCount = 1>
struct Bounded : Decoupled<1, kNoteCount> {
  using Base = Decoupled<1, kNoteCount>;
  static constexpr size_t kMargins = 2;

  std::array<double, 2> data;
  std::array<double, 2> domain{-std::numeric_limits<double>::infinity(),
                               std::numeric_limits<double>::infinity()};

  double least_bend;  // of an arch as wide as the grid; anything flatter is a ripple on a plateau

  explicit Bounded(const Sweep& sweep)
      : Base(sweep),
        data{sweep.lowest, sweep.highest},
        least_bend(this->span / std::pow(std::max(sweep.field.width, sweep.field.height), 2)) {}

  struct Face : Base::Face {
    Doubles lowest;
    Doubles highest;

    Face() = default;

    // An inherited constructor would not be compiled for the SIMD target.
    HWY_INLINE Face(const Bounded& law, const std::array<typename Base::Notes, 4>& cells)
        : Base::Face(law, cells) {}

    // A smooth peak may lie between the samples, so where the curvature is even, only the flux's
    // own domain binds. A source may have taken the nearest cells past the bounds of the step's
    // start.
    HWY_INLINE Doubles bound(const Bounded& law, const std::array<Doubles, 6>& values) {
      const auto bends = differences(differences(values));
      const auto least_of = [](const Doubles* four) HWY_ATTR {
        return hn::Min(hn::Min(four[0], four[1]), hn::Min(four[2], four[3]));
      };
      const auto most_of = [](const Doubles* four) HWY_ATTR {
        return hn::Max(hn::Max(four[0], four[1]), hn::Max(four[2], four[3]));
      };
      const Doubles least = least_of(bends.data());
      const Doubles most = most_of(bends.data());
      const Flags is_trough = all(kMaxBendRatio) * least > most + all(law.least_bend);
      const Flags is_peak = all(kMaxBendRatio) * most < least - all(law.least_bend);
      lowest = hn::IfThenElse(is_trough, all(law.domain[0]),
                              hn::Min(all(law.data[0]), least_of(&values[1])));
      highest = hn::IfThenElse(is_peak, all(law.domain[1]),
                               hn::Max(all(law.data[1]), most_of(&values[1])));
      return this->speed[0];
    }

    [[nodiscard]] HWY_INLINE Doubles margin(size_t which, const State<1>& q) const {
      return which == 0 ? q[0] - lowest : highest - q[0];
    }
  };

  static constexpr double kMaxBendRatio = 4;
};

struct BurgersLaw : Bounded<> {
  using Bounded::Bounded;

  static HWY_INLINE State<1> flux(const State<1>& q, const Notes& /*notes*/) {
    return {all(0.5) * q[0] * q[0]};
  }

  static HWY_INLINE Doubles travel(Doubles low, Doubles high) {
    return hn::IfThenElse(low >= all(0), all(1), hn::IfThenElseZero(high <= all(0), all(-1)));
  }
};

/// A velocity that carries itself: incompressible flow, before the projection.
struct MomentumLaw : Decoupled<2> {
  using Decoupled::Decoupled;

  static HWY_INLINE State<2> flux(const State<2>& q, const Notes& /*notes*/) {
    return {q[0] * q[0], q[0] * q[1]};
  }
};

/// Two copies of a field, drifting right and left at unit speed: its two upwind derivatives.
struct DriftLaw : Decoupled<2> {
  using Decoupled::Decoupled;

  static HWY_INLINE Notes notes(const State<2>& /*q*/) { return {all(1)}; }
  static HWY_INLINE State<2> flux(const State<2>& q, const Notes& /*notes*/) {
    return {q[0], hn::Neg(q[1])};
  }
};

/// A flux given as a function.
template <size_t kNoteCount>
struct FormulaLaw : Bounded<kNoteCount> {
  const ScalarFlux& function;
  cv::Point origin;

  explicit FormulaLaw(const Sweep& sweep)
      : Bounded<kNoteCount>(sweep), function(*sweep.scalar_flux), origin(sweep.field.tl()) {
    this->domain = function.domain();
  }

  [[nodiscard]] HWY_INLINE Doubles typical_speed(const State<kNoteCount>& /*notes*/) const {
    return all(function.fastest());
  }

  template <class Cells>
  void complete_row(cv::Point first, size_t count, const Cells& noted) const {
    function({noted.q.origin, count}, first - origin, {noted.fluxes.origin, count});
    if constexpr (kNoteCount > 1) {
      function.find_speeds(first - origin, {noted.notes.origin + SweepScratch::kPlaneSize, count});
    }
  }

  // Where the flux has an inflection, any steepening builds shocks that nature would not.
  [[nodiscard]] HWY_INLINE Doubles sharpness() const {
    return all(function.is_inflected() ? 0 : kShockSharpness);
  }
};

/// Its speed at a face is the largest over all values between the cells', since a flux that is not
/// convex can be still at both sides of a moving shock.
struct ScalarLaw : FormulaLaw<1> {
  using FormulaLaw::FormulaLaw;
  using Lanes = std::array<double, kLanes>;

  static HWY_INLINE Lanes lanes_of(Doubles vector) {
    Lanes lanes{};
    hn::StoreU(vector, kTag, lanes.data());
    return lanes;
  }

  [[nodiscard]] HWY_INLINE Doubles travel(Doubles low, Doubles high) const {
    Lanes lanes = lanes_of(low);
    const Lanes most = lanes_of(high);
    for (size_t i = 0; i < lanes.size(); ++i) {
      lanes[i] = function.travel_between(lanes[i], most[i]);
    }
    return hn::LoadU(kTag, lanes.data());
  }

  struct Face : Bounded::Face {
    Face() = default;

    HWY_INLINE Face(const ScalarLaw& law, const std::array<Notes, 4>& cells)
        : Bounded::Face(law, cells) {
      Lanes lanes =
          lanes_of(hn::Min(hn::Min(cells[0][0], cells[1][0]), hn::Min(cells[2][0], cells[3][0])));
      const Lanes most =
          lanes_of(hn::Max(hn::Max(cells[0][0], cells[1][0]), hn::Max(cells[2][0], cells[3][0])));
      for (size_t i = 0; i < lanes.size(); ++i) {
        lanes[i] = law.function.fastest_between(lanes[i], most[i]);
      }
      speed[0] = hn::LoadU(kTag, lanes.data());
      sharpness[0] = law.sharpness();
    }
  };
};

/// A cell's second note is its fastest wave, over all values that the flow holds.
struct ScalarLawInSpace : FormulaLaw<2> {
  using FormulaLaw::FormulaLaw;
  static constexpr bool kVariesInSpace = true;

  struct Face : Bounded::Face {
    Face() = default;

    HWY_INLINE Face(const ScalarLawInSpace& law, const std::array<Notes, 4>& cells)
        : Bounded::Face(law, cells) {
      speed[0] = fastest_of<0>(cells, 1);
      sharpness[0] = law.sharpness();
    }
  };
};

LawKernels pick_decoupled_laws(Decoupling law) {
  constexpr std::array kInOrder{kKernelsOf<BurgersLaw>, kKernelsOf<MomentumLaw>,
                                kKernelsOf<DriftLaw>, kKernelsOf<ScalarLaw>,
                                kKernelsOf<ScalarLawInSpace>};
  return kInOrder.at(static_cast<size_t>(law));
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(pick_decoupled_laws);

LawKernels decoupled_kernels(Decoupling law) {
  return HWY_DYNAMIC_DISPATCH(pick_decoupled_laws)(law);
}

}  // namespace ador::detail
#endif
