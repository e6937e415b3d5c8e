// Anisotropic diffusion with a tensor, `du/dt = div(D grad u)`.
//
// The stencil is that of Weickert, Welk and Wickert (SSVM 2013): the tensor lives at the corner
// shared by each 2 by 2 block of pixels, and gives conductances to that block's sides and
// diagonals. Some are negative, which keeps diffusion at an angle from leaking sideways.
#include "ador/image/filters/tensor_diffusion.hpp"

#include <cmath>

#include "ador/core/tiles.hpp"
#include "ador/diffusion/faces.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/filters/fast_explicit.hpp"

namespace ador::detail {
namespace {

constexpr double kDiagonalShare = 0.44;  // their alpha; at 1/2 a chessboard would never fade
constexpr double kSkew = 0.98 * (1 - 2 * kDiagonalShare);
constexpr double kStableStep = 0.44;  // 1 / (4 (1 - alpha)), for diffusivities up to 1
constexpr double kMinDiffusivity = TensorDiffusion::kMinDiffusivity;

enum TensorPart : int { kXX, kXY, kYY, kTensorParts };

class CycleStep {
 public:
  CycleStep(const TensorDiffusion& op, double time)
      : op_(op),
        presmoothing_(gaussian_taps(op.regularisation)),
        integration_(gaussian_taps(op.integration)),
        steps_(time, kStableStep / std::max(1.0, op.edge.largest())) {}

  [[nodiscard]] cv::Size halo() const {
    return square(steps_.count + 1 + presmoothing_.reach() + integration_.reach());
  }

  void operator()(Tile& tile, int /*cycle*/) {
    const cv::Mat& model = tile.planes[0];
    ensure_planes(work_, 2, model);
    ensure_planes(tensor_, kTensorParts, model);
    ensure_planes(conductances_, kPlanarFaces, model);
    ensure_planes(earlier_, static_cast<int>(tile.planes.size()), model);
    const cv::Rect corners = grown(tile.cells, square(steps_.count));
    if (model.depth() == CV_32F) {
      find_conductances<float>(tile.planes, corners);
    } else {
      find_conductances<double>(tile.planes, corners);
    }
    const auto cells_at = [&](int beyond) { return grown(tile.cells, square(beyond)); };
    steps_.run(tile.planes, earlier_, cells_at, [&](cv::Rect cells, double weight, Planes& out) {
      FaceSweep sweep{.potential = &tile.planes,
                      .conductances = &conductances_,
                      .diagonals = true,
                      .cells = cells,
                      .open = grown(corners, square(1))};
      sweep.weight.fill(weight);
      add_face_fluxes(sweep, out, face_lines_);
    });
  }

 private:
  static cv::Size square(int side) { return {side, side}; }

  // Corner (x, y) lies between pixels (x, y) and (x + 1, y + 1). Slopes are in units of kappa.
  template <class T>
  void find_structure(const Planes& u, cv::Rect corners) {
    const cv::Rect wide = grown(corners, square(integration_.reach()));
    for (cv::Mat& part : tensor_) {
      part(wide) = 0;
    }
    const auto unit = static_cast<T>(0.5 / (op_.edge.kappa() * std::sqrt(u.size())));
    for (const cv::Mat& plane : u) {
      blur(plane, presmoothing_, {wide.tl(), wide.size() + square(1)}, work_[0], work_[1]);
      for (int y = wide.y; y < wide.br().y; ++y) {
        const T* upper = work_[1].ptr<T>(y);
        const T* lower = work_[1].ptr<T>(y + 1);
        const std::array parts{tensor_[kXX].ptr<T>(y), tensor_[kXY].ptr<T>(y),
                               tensor_[kYY].ptr<T>(y)};
        for (int x = wide.x; x < wide.br().x; ++x) {
          const T falling = unit * (lower[x + 1] - upper[x]);
          const T rising = unit * (upper[x + 1] - lower[x]);
          parts[kXX][x] += (falling + rising) * (falling + rising);
          parts[kXY][x] += (falling + rising) * (falling - rising);
          parts[kYY][x] += (falling - rising) * (falling - rising);
        }
      }
    }
    for (cv::Mat& part : tensor_) {
      blur(part, integration_, corners, work_[0], part);
    }
  }

  template <class T>
  void find_conductances(const Planes& u, cv::Rect corners) {
    find_structure<T>(u, corners);
    const bool coherence = op_.kind == TensorDiffusion::Kind::CoherenceEnhancing;
    cv::Mat_<T> xx = tensor_[kXX];
    cv::Mat_<T> xy = tensor_[kXY];
    cv::Mat_<T> yy = tensor_[kYY];
    cv::Mat_<T> gap = work_[0];
    cv::Mat_<T> g = work_[1];
    const auto kappa_squared = static_cast<T>(op_.edge.kappa() * op_.edge.kappa());
    for_each_in(corners, [&](cv::Point p) {
      gap(p) = std::sqrt((xx(p) - yy(p)) * (xx(p) - yy(p)) + 4 * xy(p) * xy(p));
      g(p) = kappa_squared * (coherence ? gap(p) : (xx(p) + yy(p) + gap(p)) / 2);
    });
    apply_edge(op_.edge, corners, work_[1]);

    std::array<cv::Mat_<T>, kPlanarFaces> faces{conductances_[0], conductances_[1],
                                                conductances_[2], conductances_[3]};
    faces[kEast](corners) = 0;
    faces[kSouth](corners) = 0;
    for_each_in(corners, [&](cv::Point p) {
      const double across = coherence ? kMinDiffusivity : g(p);
      const double along = coherence ? std::max<double>(kMinDiffusivity, 1 - g(p)) : 1;
      const double contrast = gap(p) > 0 ? (across - along) / gap(p) : 0;
      const double a = (across + along + contrast * (xx(p) - yy(p))) / 2;
      const double b = contrast * xy(p);
      const double diagonal = kDiagonalShare * (across + along) + kSkew * std::abs(b);
      const auto horizontal = static_cast<T>((a - diagonal) / 2);
      const auto vertical = static_cast<T>((across + along - a - diagonal) / 2);
      // A side belongs to two blocks. As in a row pass, row y holds the east faces of row y + 1.
      faces[kEast](p) += horizontal;
      faces[kEast](p.y - 1, p.x) += horizontal;
      faces[kSouth](p) += vertical;
      faces[kSouth](p.y, p.x + 1) += vertical;
      faces[kSouthEast](p) = static_cast<T>((diagonal + b) / 2);
      faces[kSouthWest](p.y, p.x + 1) = static_cast<T>((diagonal - b) / 2);
    });
  }

  template <class Visit>
  static void for_each_in(cv::Rect cells, const Visit& visit) {
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (int x = cells.x; x < cells.br().x; ++x) {
        visit({x, y});
      }
    }
  }

  TensorDiffusion op_;
  Taps presmoothing_;
  Taps integration_;
  FastExplicitCycle steps_;
  Planes work_;
  Planes tensor_;
  Planes conductances_;
  Planes earlier_;
  cv::Mat face_lines_;
};

}  // namespace

int cycle_reach(const TensorDiffusion& op, double cycle_time) {
  return CycleStep(op, cycle_time).halo().height;
}

void diffuse_along_structure(const cv::Mat& u, cv::Mat& result, const TensorDiffusion& op,
                             double cycle_time, int cycles, const Progress& progress) {
  run_tiles(u, result,
            {.make_step = [&] { return CycleStep(op, cycle_time); },
             .halo = CycleStep(op, cycle_time).halo(),
             .steps = cycles,
             .work_depth = work_depth_for(u.depth(), op.edge.kappa()),
             .result_depth = u.depth()},
            progress);
}

}  // namespace ador::detail
