#include "support/reference.hpp"

#include <cmath>
#include <functional>
#include <map>
#include <opencv2/core.hpp>

#include "ador/diffusion/taps.hpp"

namespace ador::test {
namespace {

using Kind = Border::Kind;
using Line = std::function<double(int)>;
using Field = std::function<double(cv::Point)>;  // defined everywhere, beyond the borders too
using Fields = std::vector<Field>;

// NOLINTNEXTLINE(misc-no-recursion): a far ghost is a reflection of a reflection.
double extended(const Line& line, int length, const Border& low, const Border& high, int i) {
  if (length == 1 || (i >= 0 && i < length)) {
    return line(length == 1 ? 0 : i);
  }
  const Border& border = i < 0 ? low : high;
  const int end = i < 0 ? 0 : length - 1;
  const int outward = i < 0 ? -1 : 1;
  const bool at_face = border.kind == Kind::NoFlux || border.kind == Kind::OddAtFace;
  const int mirrored = 2 * end - i + (at_face ? outward : 0);
  switch (border.kind) {
    case Kind::Periodic:
      return extended(line, length, low, high, i - outward * length);
    case Kind::NoFlux:
    case Kind::Even:
      return extended(line, length, low, high, mirrored);
    case Kind::Odd:
    case Kind::OddAtFace:
      return 2 * border.value - extended(line, length, low, high, mirrored);
    case Kind::Given:
      return border.value;
    case Kind::Nearest:
      break;
  }
  return line(end);
}

Field remembered(Field field) {
  return [field = std::move(field),
          seen = std::make_shared<std::map<std::pair<int, int>, double>>()](cv::Point p) {
    const auto [entry, is_new] = seen->try_emplace({p.x, p.y});
    return is_new ? entry->second = field(p) : entry->second;
  };
}

Field with_borders(const cv::Mat1d& plane, const Borders& borders) {
  return [=](cv::Point p) {
    const Line column = [&](int y) {
      return extended([&](int x) { return plane(y, x); }, plane.cols, borders.left, borders.right,
                      p.x);
    };
    return extended(column, plane.rows, borders.first_row, borders.last_row, p.y);
  };
}

Field filtered(const Field& field, const detail::Taps& taps, Axis axis) {
  const cv::Point unit = axis == Axis::X ? cv::Point(1, 0) : cv::Point(0, 1);
  return remembered([=](cv::Point p) {
    double sum = 0;
    for (int k = -taps.reach(); k <= taps.reach(); ++k) {
      sum += (k < 0 && taps.odd ? -1 : 1) * taps.weights[std::abs(k)] * field(p + k * unit);
    }
    return sum;
  });
}

class Reference {
 public:
  Reference(const cv::Mat& u, Diffusion op) : op_(std::move(op)), size_(u.size()) {
    std::vector<cv::Mat> planes;
    cv::split(u, planes);
    const detail::Taps gaussian = detail::gaussian_taps(op_.regularisation);
    for (const cv::Mat1d plane : planes) {
      const Field sharp = with_borders(plane, op_.borders);
      const Field blurred = filtered(filtered(sharp, gaussian, Axis::X), gaussian, Axis::Y);
      u_.push_back(sharp);
      guide_.emplace_back(
          [=](cv::Point p) { return std::isfinite(blurred(p)) ? blurred(p) : sharp(p); });
    }
  }

  [[nodiscard]] Field rate(int channel) const {
    const Field& u = u_[channel];
    const Field u_x = d(u, Axis::X, 1);
    const Field u_y = d(u, Axis::Y, 1);
    const Field diffusion = op_.form == Diffusion::Form::Laplacian ? laplacian_form(u)
                            : op_.stencil.is_short()               ? over_neighbours(potential(u))
                                                                   : divergence_form(potential(u));
    return [=, enhancing = op_.enhancing](cv::Point p) {
      return diffusion(p) + (enhancing == 0 ? 0 : enhancing * (u_x(p) * u_x(p) + u_y(p) * u_y(p)));
    };
  }

 private:
  [[nodiscard]] Field d(const Field& field, Axis axis, int order) const {
    const double spacing = axis == Axis::X ? op_.spacing.width : op_.spacing.height;
    return filtered(field, detail::derivative_taps(op_.stencil, order, spacing), axis);
  }

  [[nodiscard]] Field potential(const Field& u) const {
    const Field u_xx = d(u, Axis::X, 2);
    const Field u_yy = d(u, Axis::Y, 2);
    return [=, this](cv::Point p) {
      return op_.diffusion * u(p) +
             (op_.super_diffusion == 0 ? 0 : op_.super_diffusion * (u_xx(p) + u_yy(p)));
    };
  }

  [[nodiscard]] Field coefficient(Axis axis) const {
    Fields slopes;
    for (const Field& channel : guide_) {
      slopes.push_back(d(channel, op_.measure == Diffusion::Measure::PerAxis ? axis : Axis::X, 1));
      if (op_.measure == Diffusion::Measure::Gradient) {
        slopes.push_back(d(channel, Axis::Y, 1));
      }
    }
    return remembered([=, this](cv::Point p) {
      double squares = 0;
      for (const Field& slope : slopes) {
        squares += slope(p) * slope(p) / static_cast<double>(guide_.size());
      }
      return op_.edge(std::sqrt(squares));
    });
  }

  [[nodiscard]] Field laplacian_form(const Field& u) const {
    const auto term = [&](Axis axis) -> Field {
      return [this, g = coefficient(axis), second = d(u, axis, 2), fourth = d(u, axis, 4),
              mixed = d(d(u, Axis::X, 2), Axis::Y, 2)](cv::Point p) {
        return g(p) * (op_.diffusion * second(p) + op_.super_diffusion * (fourth(p) + mixed(p)));
      };
    };
    return [x = term(Axis::X), y = term(Axis::Y)](cv::Point p) { return x(p) + y(p); };
  }

  [[nodiscard]] Field divergence_form(const Field& w) const {
    const auto term = [&](Axis axis) {
      return d(
          [g = coefficient(axis), slope = d(w, axis, 1)](cv::Point p) { return g(p) * slope(p); },
          axis, 1);
    };
    return [x = term(Axis::X), y = term(Axis::Y)](cv::Point p) { return x(p) + y(p); };
  }

  [[nodiscard]] bool behind_a_wall(cv::Point p) const {
    const auto wall = [](const Border& border, int length) {
      return border.kind == Kind::NoFlux || length == 1;
    };
    const Borders& b = op_.borders;
    return (p.x < 0 && wall(b.left, size_.width)) ||
           (p.x >= size_.width && wall(b.right, size_.width)) ||
           (p.y < 0 && wall(b.first_row, size_.height)) ||
           (p.y >= size_.height && wall(b.last_row, size_.height));
  }

  [[nodiscard]] Field over_neighbours(const Field& w) const {
    std::vector<cv::Point> offsets{{1, 0}, {-1, 0},  {0, 1},  {0, -1},
                                   {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    offsets.resize(op_.neighbours);
    return [=, this](cv::Point p) {
      double sum = 0;
      for (const cv::Point offset : offsets) {
        const cv::Point q = p + offset;
        const double distance =
            std::hypot(offset.x * op_.spacing.width, offset.y * op_.spacing.height);
        double squares = 0;
        for (const Field& channel : guide_) {
          squares += std::pow(channel(q) - channel(p), 2) / static_cast<double>(guide_.size());
        }
        if (std::isfinite(squares) && !behind_a_wall(q)) {
          sum += op_.edge(std::sqrt(squares) / distance) * (w(q) - w(p)) / (distance * distance);
        }
      }
      return sum;
    };
  }

  Diffusion op_;
  cv::Size size_;
  Fields u_;
  Fields guide_;
};

}  // namespace

cv::Mat reference_rate(const cv::Mat& u, const Diffusion& op) {
  const Reference reference(u, op);
  std::vector<cv::Mat> planes;
  for (int channel = 0; channel < u.channels(); ++channel) {
    const Field rate = reference.rate(channel);
    cv::Mat1d plane(u.size());
    for (int y = 0; y < u.rows; ++y) {
      for (int x = 0; x < u.cols; ++x) {
        plane(y, x) = rate({x, y});
      }
    }
    planes.push_back(plane);
  }
  cv::Mat result;
  cv::merge(planes, result);
  return result;
}

}  // namespace ador::test
