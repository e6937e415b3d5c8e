#include "support/fields.hpp"
// RapidCheck's glue needs GoogleTest first.
#include <rapidcheck/gtest.h>

namespace ador::test {
namespace {

struct Trial {
  cv::Mat u;
  Diffusion op;
  double step;
  int steps;

  [[nodiscard]] cv::Mat on(const cv::Mat& field, Edge shape) const {
    Diffusion shaped = op;
    shaped.edge = {shape, op.edge.kappa()};
    cv::Mat result;
    diffuse(field, result, shaped, step, steps);
    return result;
  }
};

int any_from(int low, int high) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, high + 1));
}

Trial any_trial(int depth) {
  const cv::Size size{any_from(1, 24), any_from(1, 24)};
  const Diffusion op{
      .edge = {Edge::Lorentz, static_cast<double>(any_from(1, 200))},
      .neighbours = 4 * any_from(1, 2),
      .borders = Borders::all(any_from(0, 1) == 0 ? Border::Kind::NoFlux : Border::Kind::Periodic)};
  return {random_field(size, CV_MAKETYPE(depth, any_from(1, 3)), any_from(1, 1000)), op,
          stable_step(op) / any_from(1, 2), any_from(1, 6)};
}

}  // namespace

RC_GTEST_PROP(PeronaMalikProperty, ConservesTheMean, ()) {
  const Trial trial = any_trial(any_from(CV_32F, CV_64F));
  for (const Edge shape : edge_stopping_functions()) {
    RC_ASSERT(cv::norm(cv::mean(trial.on(trial.u, shape)) - cv::mean(trial.u)) <
              (trial.u.depth() == CV_64F ? 1e-12 : 1e-4));
  }
}

RC_GTEST_PROP(PeronaMalikProperty, MakesNoNewExtremes, ()) {
  const Trial trial = any_trial(any_from(CV_32F, CV_64F));
  double lowest = 0;
  double highest = 0;
  cv::minMaxLoc(trial.u.reshape(1), &lowest, &highest);
  for (const Edge shape : edge_stopping_functions()) {
    RC_ASSERT(
        cv::checkRange(trial.on(trial.u, shape), true, nullptr, lowest - 1e-4, highest + 1e-4));
  }
}

RC_GTEST_PROP(PeronaMalikProperty, CommutesWithTransposingAndFlipping, ()) {
  const Trial trial = any_trial(any_from(CV_32F, CV_64F));
  const int flip = any_from(-1, 2);
  const auto turned = [&](const cv::Mat& field) {
    cv::Mat result;
    flip == 2 ? cv::transpose(field, result) : cv::flip(field, result, flip);
    return result;
  };
  for (const Edge shape : edge_stopping_functions()) {
    // Edges sharpen, which amplifies rounding.
    RC_ASSERT(distance(trial.on(turned(trial.u), shape), turned(trial.on(trial.u, shape))) <
              (trial.u.depth() == CV_64F ? 1e-9 : 0.02));
  }
}

}  // namespace ador::test
