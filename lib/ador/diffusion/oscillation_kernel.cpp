#include "ador/diffusion/oscillation_kernel.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/diffusion/oscillation_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/diffusion/edge_flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

// The sensor is about 1/4 on a wave of 12 samples, and over 3 on one of 4.
constexpr double kResolvedUpTo = 1.5;
// Shares of the jump across a face. A flux of 1/4 of it makes no new extreme, even in 2-D.
constexpr double kOvershootShare = 1.0 / 5;
constexpr double kZigzagShare = 1.0 / 20;
constexpr double kLargestJump = 1e150;  // whose square is still a double

using Jumps = std::array<Doubles, 7>;

// The seven jumps around a face. One to or beyond a hole is 0.
class Neighbourhood {
 public:
  HWY_INLINE Neighbourhood(const double* before_face, ptrdiff_t stride) {
    std::array<Doubles, 8> values;
#pragma GCC unroll 8
    for (ptrdiff_t j = 0; j < 8; ++j) {
      values[j] = hn::LoadU(kTag, before_face + (j - 3) * stride);
    }
    jumps = differences(values);
    const auto admit = [&](size_t j, Mask inner) HWY_ATTR {
      is_known_[j] = hn::And(inner, hn::Abs(jumps[j]) < splat(kLargestJump));
      jumps[j] = hn::IfThenElseZero(is_known_[j], jumps[j]);
    };
    admit(3, hn::FirstN(kTag, kLanes));
#pragma GCC unroll 4
    for (size_t out = 1; out < 4; ++out) {
      admit(3 - out, is_known_[4 - out]);
      admit(3 + out, is_known_[2 + out]);
    }
  }

  // With the missing jumps on a parabola, so that the sensor sees no kink where the data end.
  [[nodiscard]] HWY_INLINE Jumps extrapolated() const {
    Jumps a = jumps;
    if (HWY_UNLIKELY(!hn::AllTrue(kTag, hn::And(is_known_[0], is_known_[6])))) {
      const auto next = [](Doubles near, Doubles middle, Doubles far)
                            HWY_ATTR { return hn::MulAdd(splat(3), near - middle, far); };
      for (size_t j = 4; j < 7; ++j) {
        const Doubles left = next(a[7 - j], a[8 - j], a[9 - j]);
        a[j] = hn::IfThenElse(is_known_[j], a[j], next(a[j - 1], a[j - 2], a[j - 3]));
        a[6 - j] = hn::IfThenElse(is_known_[6 - j], a[6 - j], left);
      }
    }
    return a;
  }

  Jumps jumps;

 private:
  std::array<Mask, 7> is_known_;
};

// The flow's limited flux, at rest, gives back the part of a jump that its neighbours continue.
// With those reversed, that part is what they turn back.
HWY_INLINE Doubles zigzag_in(const Jumps& a) {
  FaceStencil at_rest{.speed = splat(1)};
  at_rest.value[2] = hn::Neg(a[2]);
  at_rest.value[3] = a[3];
  at_rest.value[4] = hn::Neg(a[4]);
  const SlopeLimiter minmod = SlopeLimiter::up_to(0.5);
  return hn::MulAdd(splat(2), limited_diffusion(at_rest, minmod, minmod), a[3]);
}

HWY_INLINE Doubles overshoot_in(const Jumps& a, const EdgeFunction& edge, Doubles over_kappa) {
  const Doubles zero = splat(0);
  const Doubles back = hn::CopySignToAbs(splat(1), hn::Neg(a[3]));
  // Heights are from the middle of the face.
  Doubles highest = hn::Abs(a[3]) * splat(0.5);
  Doubles lowest = hn::Neg(highest);
  const Doubles half = highest;
  Doubles turn = zero;
  std::array<Doubles, 2> turned{zero, zero};
#pragma GCC unroll 4
  for (size_t out = 1; out < 4; ++out) {
    turned = {hn::MulAdd(back, a[3 - out], turned[0]), hn::MulAdd(back, a[3 + out], turned[1])};
    turn = hn::Max(turn, hn::Max(turned[0], turned[1]));
    highest = hn::Max(highest, hn::Max(turned[0] - half, half - turned[1]));
    lowest = hn::Min(lowest, hn::Min(turned[0] - half, half - turned[1]));
  }
  // A peak amid texture may be real. One alone beside an edge is not, unless it is nearly as tall.
  const Doubles over_range = splat(1) / (highest - lowest + splat(1e-300));
  const Doubles texture = (hn::Abs(a[0]) + hn::Abs(a[1])) + (hn::Abs(a[5]) + hn::Abs(a[6]));
  const Doubles peak =
      hn::Min(turn, hn::MulAdd(splat(0.5), texture, splat(0.25) * turn * (turn * over_range)));
  const Doubles ratio = peak * over_range * over_kappa;
  return edge_of(kTag, edge, ratio * ratio) *
         hn::CopySignToAbs(hn::Min(splat(kOvershootShare) * hn::Abs(a[3]), turn), a[3]);
}

// 1 - g, with the flow's sensor summed over the channels.
HWY_INLINE Doubles unresolved_share(const Planes& u, cv::Point at, ptrdiff_t stride) {
  Doubles roughness = splat(0);
  Doubles slopes = splat(0);
  for (const cv::Mat& plane : u) {
    const Neighbourhood around(plane.ptr<double>(at.y, at.x), stride);
    const EdgeSensor sensor(around.extrapolated(), splat(0));
    roughness += sensor.roughness;
    slopes += sensor.slopes;
  }
  return splat(1) - edge_of(kTag, Edge::Butterworth,
                            roughness / (splat(kResolvedUpTo * kResolvedUpTo) * slopes));
}

// `stride` leads to the next cell along the axis.
void compute_fluxes(const Planes& u, const EdgeFunction& edge, cv::Rect faces, ptrdiff_t stride,
                    Planes& fluxes) {
  const Doubles over_kappa = splat(1 / edge.kappa());
  for (cv::Point at = faces.tl(); at.y < faces.br().y; ++at.y) {
    for (at.x = faces.x; at.x < faces.br().x; at.x += kLanes) {
      const Doubles share = unresolved_share(u, at, stride);
      for (size_t c = 0; c < u.size(); ++c) {
        const Jumps a = Neighbourhood(u[c].ptr<double>(at.y, at.x), stride).jumps;
        const Doubles flux =
            hn::MulAdd(splat(kZigzagShare), zigzag_in(a), overshoot_in(a, edge, over_kappa));
        hn::StoreU(share * flux, kTag, fluxes[c].ptr<double>(at.y, at.x));
      }
    }
  }
}

// A null plane is an axis along which nothing flows.
void add_divergence(const cv::Mat* along_x, const cv::Mat* along_y, cv::Rect cells, double step,
                    cv::Mat& u) {
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; x += kLanes) {
      const auto net = [&](const cv::Mat* flux, int right, int down) HWY_ATTR {
        return flux == nullptr ? splat(0)
                               : hn::LoadU(kTag, flux->ptr<double>(y, x)) -
                                     hn::LoadU(kTag, flux->ptr<double>(y - down, x - right));
      };
      auto* cell = u.ptr<double>(y, x);
      const Doubles change = net(along_x, 1, 0) + net(along_y, 0, 1);
      hn::StoreU(hn::MulAdd(splat(step), change, hn::LoadU(kTag, cell)), kTag, cell);
    }
  }
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(compute_fluxes);
HWY_EXPORT(add_divergence);

OscillationKernel::OscillationKernel(EdgeFunction edge, const Borders& borders,
                                     std::array<bool, 2> acts_along)
    : edge_(std::move(edge)), borders_(borders), acts_along_(acts_along) {}

cv::Size OscillationKernel::halo() const {
  return {acts_along_[0] ? 4 : 0, acts_along_[1] ? 4 : 0};
}

// A mirror would make the last sample of a ramp an extreme. So the field ends as at a hole.
void OscillationKernel::hide_ghosts(Tile& u) const {
  const cv::Rect all = grown(u.cells, halo());
  const cv::Rect inside = all & u.field;
  const auto hide = [&](const Border& border, cv::Point from, cv::Point to) {
    for (cv::Mat& plane : u.planes) {
      if (border.kind == Border::Kind::NoFlux && !cv::Rect(from, to).empty()) {
        plane({from, to}) = NAN;
      }
    }
  };
  hide(borders_.left, all.tl(), {inside.x, all.br().y});
  hide(borders_.right, {inside.br().x, all.y}, all.br());
  hide(borders_.first_row, all.tl(), {all.br().x, inside.y});
  hide(borders_.last_row, {all.x, inside.br().y}, all.br());
}

void OscillationKernel::advance(Tile& u, double step) {
  hide_ghosts(u);
  for (size_t axis = 0; axis < 2; ++axis) {
    if (acts_along_[axis]) {
      const cv::Point back = axis == 0 ? cv::Point(1, 0) : cv::Point(0, 1);
      const auto stride = static_cast<ptrdiff_t>(axis == 0 ? 1 : u.planes[0].step1());
      ensure_planes(fluxes_[axis], static_cast<int>(u.planes.size()), u.planes[0]);
      HWY_DYNAMIC_DISPATCH(compute_fluxes)
      (u.planes, edge_, {u.cells.tl() - back, u.cells.br()}, stride, fluxes_[axis]);
    }
  }
  for (size_t c = 0; c < u.planes.size(); ++c) {
    HWY_DYNAMIC_DISPATCH(add_divergence)
    (acts_along_[0] ? &fluxes_[0][c] : nullptr, acts_along_[1] ? &fluxes_[1][c] : nullptr, u.cells,
     step, u.planes[c]);
  }
}

}  // namespace ador::detail
#endif
