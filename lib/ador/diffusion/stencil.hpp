#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/core/border.hpp"

namespace ador {

enum class Axis { X, Y };

/// Central weights for derivatives of order 1, 2 and 4.
class Stencil {
 public:
  /// The short stencil: three points, and five for order 4.
  Stencil();

  /// Wei's discrete singular convolution: the derivatives of `sinc(x) exp(-x^2 / 2 sigma^2)` at
  /// `half_width` points each side (2 to 64), with `sigma` in grid spacings. A kernel cut off
  /// before it has decayed has its moments corrected, so that it still converges on smooth fields.
  static Stencil dsc(int half_width = 31, double sigma = 3.2);

  /// The weights at offsets 0, 1, 2, ... for unit spacing. Order 1 is odd, the others are even.
  [[nodiscard]] const std::vector<double>& weights(int order) const;

  [[nodiscard]] int reach(int order) const { return static_cast<int>(weights(order).size()) - 1; }
  [[nodiscard]] bool is_short() const { return reach(1) == 1; }

 private:
  std::array<std::vector<double>, 3> weights_;
};

struct DerivativeOptions {
  Axis axis = Axis::X;
  int order = 1;  ///< 1, 2 or 4
  double spacing = 1;
  Stencil stencil = Stencil::dsc();
  Borders borders;
};

/// The derivative of each channel. The result is double for double or 32-bit integer input, and
/// otherwise float. `result` may be `field`.
void derivative(const cv::Mat& field, cv::OutputArray result,
                const DerivativeOptions& options = {});

}  // namespace ador
