#include "ador/flow/pressure_tensor.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"

namespace ador {

ArtificialPressure ArtificialPressure::von_neumann_richtmyer(double c) {
  return {.bulk = [c](const Deformation& flow) { return c * std::max(-flow.divergence, 0.0); }};
}

ArtificialPressure ArtificialPressure::landshoff(double c) {
  return {.bulk = [c](const Deformation& flow) { return flow.divergence < 0 ? c : 0; }};
}

cv::Matx22d ArtificialPressure::operator()(const cv::Matx22d& gradient, double p,
                                           int dimensions) const {
  detail::require_between("dimensions", dimensions, 1, 2);
  const cv::Matx22d identity(1, 0, 0, dimensions - 1);
  const double divergence = cv::trace(gradient);
  const cv::Matx22d spin = gradient - gradient.t();
  const cv::Matx22d strain = 0.5 * (gradient + gradient.t()) - divergence / dimensions * identity;
  const Deformation flow{divergence, std::abs(spin(0, 1)), cv::norm(strain)};
  const auto value_of = [&](const Coefficient& coefficient) {
    return coefficient ? coefficient(flow) : 0;
  };
  return (value_of(heat) * p - value_of(bulk) * divergence) * identity -
         value_of(rotational) * spin - 2 * value_of(shear) * strain;
}

cv::Mat pressure_tensor(const cv::Mat& u, const cv::Mat& v, const PressureTensorOptions& options) {
  detail::require_field(u);
  const auto matches_u = [&](const cv::Mat& field) {
    return field.size() == u.size() && field.channels() == 1;
  };
  detail::require(
      matches_u(u) && (v.empty() ? u.rows == 1 : matches_u(v)),
      "u and v must be single-channel Mats of one size; v may be empty only if u is one row");
  detail::require(!options.model.heat || matches_u(options.pressure),
                  "the heat part needs a pressure; pass a single-channel Mat the size of u");
  const auto slope = [&](const cv::Mat& field, const Borders& borders, Axis axis) {
    cv::Mat result = cv::Mat::zeros(u.size(), CV_64F);
    if (!field.empty()) {
      const double spacing = axis == Axis::X ? options.spacing.width : options.spacing.height;
      derivative(cv::Mat1d(field), result, {axis, 1, spacing, options.stencil, borders});
    }
    return result;
  };
  cv::Mat4d tensor;
  cv::merge(std::vector{slope(u, options.u_borders, Axis::X), slope(v, options.v_borders, Axis::X),
                        slope(u, options.u_borders, Axis::Y), slope(v, options.v_borders, Axis::Y)},
            tensor);
  const cv::Mat1d pressure =
      options.model.heat ? cv::Mat1d(options.pressure) : cv::Mat1d(u.size(), 0);
  std::transform(tensor.begin(), tensor.end(), pressure.begin(), tensor.begin(),
                 [&](const cv::Vec4d& gradient, double p) {
                   const cv::Matx22d result = options.model(
                       {gradient[0], gradient[1], gradient[2], gradient[3]}, p, v.empty() ? 1 : 2);
                   return cv::Vec4d(result(0, 0), result(0, 1), result(1, 0), result(1, 1));
                 });
  return tensor;
}

}  // namespace ador
