// The edge functions on Highway vectors. Included once for each SIMD target.
#if defined(ADOR_DIFFUSION_EDGE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_DIFFUSION_EDGE_INL
#undef ADOR_DIFFUSION_EDGE_INL
#else
#define ADOR_DIFFUSION_EDGE_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <numbers>

#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/edge_table.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// `exp(-x)` for `x >= 0`; exactly 1 at 0, and exactly 0 once it would underflow.
template <class D, class V>
HWY_INLINE V exp_of_minus(D d, V x) {
  if constexpr (sizeof(hn::TFromD<D>) == sizeof(double)) {
    return hn::Exp(d, hn::Neg(hn::Min(x, hn::Set(d, 2000))));
  } else {
    // Half the work of Highway's Exp, since the sign is known: 2^n times a minimax fit of 2^f.
    // Adding `shifter` leaves the biased exponent of 2^n in the low bits.
    const V shifter = hn::Set(d, 0x1.8p23F + 127);
    const V minus_log2e = hn::Set(d, -std::numbers::log2e_v<float>);
    const V bounded = hn::Min(x, hn::Set(d, 88));
    const V n = hn::MulAdd(bounded, minus_log2e, shifter);
    const V f = hn::MulAdd(bounded, minus_log2e, hn::Sub(shifter, n));
    const V f2 = hn::Mul(f, f);
    const V low = hn::MulAdd(f, hn::Set(d, 0.693146978F), hn::Set(d, 1));
    const V middle = hn::MulAdd(f, hn::Set(d, 0.0555073374F), hn::Set(d, 0.240222421F));
    const V high = hn::MulAdd(f, hn::Set(d, 0.00132647272F), hn::Set(d, 0.00967151281F));
    const V power = hn::MulAdd(f2, hn::MulAdd(f2, high, middle), low);
    const hn::RebindToSigned<D> integers;
    return hn::Mul(power, hn::BitCast(d, hn::ShiftLeft<23>(hn::BitCast(integers, n))));
  }
}

/// A built-in edge function of `r2 = (s / kappa)^2`. A constant `shape` compiles to its one case.
template <class D, class V>
HWY_INLINE V edge_of(D d, Edge shape, V r2) {
  using T = hn::TFromD<D>;
  const V one = hn::Set(d, 1);
  switch (shape) {
    case Edge::Gaussian:
      return exp_of_minus(d, hn::Mul(r2, hn::Set(d, T{0.5})));
    case Edge::Lorentz:
      return hn::Div(one, hn::Add(one, r2));
    case Edge::Exponential:
      return exp_of_minus(d, r2);
    case Edge::Tukey: {
      const V root = hn::Max(hn::Sub(one, r2), hn::Zero(d));
      return hn::Mul(root, root);
    }
    case Edge::Charbonnier:
      return hn::Div(one, hn::Sqrt(hn::Add(one, r2)));
    case Edge::Huber:
      return hn::Div(one, hn::Sqrt(hn::Max(one, r2)));
    case Edge::Weickert: {
      const V r4 = hn::Mul(r2, r2);
      const V exponent = hn::Div(hn::Set(d, static_cast<T>(3.31488)), hn::Mul(r4, r4));
      return hn::Sub(one, exp_of_minus(d, exponent));
    }
    case Edge::Butterworth:
      return hn::Div(one, hn::MulAdd(r2, r2, one));
    case Edge::LogSquare:
      return hn::Log1p(d, r2);
    case Edge::LogAbs:
      return hn::Log1p(d, hn::Sqrt(r2));
    case Edge::QuarticRoot:
      return hn::Sqrt(hn::Sqrt(hn::Sqrt(r2)));
    case Edge::Constant:
      break;
  }
  return one;
}

/// `weight` times that, at `r2 = squares * to_ratio`.
template <class D, class V>
HWY_INLINE V weighted_edge_of(D d, Edge shape, V squares, V to_ratio, V weight) {
  // The default function is so cheap that two roundings fewer make the whole filter faster.
  return shape == Edge::Lorentz ? hn::Div(weight, hn::MulAdd(squares, to_ratio, hn::Set(d, 1)))
                                : hn::Mul(weight, edge_of(d, shape, hn::Mul(squares, to_ratio)));
}

/// Any edge function of `r2 = (s / kappa)^2`.
template <class D, class V>
HWY_INLINE V edge_of(D d, const EdgeFunction& edge, V r2) {
  const EdgeTable* table = EdgeAccess::table(edge);
  if (table == nullptr) {
    return edge_of(d, EdgeAccess::shape(edge), r2);
  }
  std::array<hn::TFromD<D>, hn::MaxLanes(D())> lanes{};
  hn::StoreU(r2, d, lanes.data());
  for (auto& lane : lanes) {
    lane = static_cast<hn::TFromD<D>>(table->at(lane));
  }
  return hn::LoadU(d, lanes.data());
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
