// `du/dt = div(D grad u)` in a volume, with the standard stencil of 18 neighbours (Weickert,
// "Anisotropic Diffusion in Image Processing", 1998, section 3.4.2). The tensor lives at the
// voxels.
//
// A box is one tall plane, slice under slice. A line in any direction across y and z is then every
// n-th row of it, and the 2-D face loop runs on views of those rows.
#include "ador/image/volume/tensor_diffusion_3d.hpp"

#include <cmath>
#include <mutex>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/samples.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/faces.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/filters/fast_explicit.hpp"
#include "ador/image/volume/boxes.hpp"
#include "ador/image/volume/jacobi.hpp"

namespace ador::detail {
namespace {

const cv::Point3i kLargestTensorBox(128, 64, 48);
constexpr double kCycleCost = 200;

// The row and column of each part of a symmetric tensor.
constexpr std::array<std::array<int, 2>, 6> kEntries{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};
enum Entry : int { kAlongX, kAlongY, kAlongZ, kAcrossXY, kAcrossXZ, kAcrossYZ };

struct VolumeCycle {
  VolumeCycle(TensorDiffusion given, const cv::Vec3d& spacing, double time)
      : op(std::move(given)),
        over_spacing(1 / spacing[0], 1 / spacing[1], 1 / spacing[2]),
        steps(time, 1 / (2 * over_spacing.dot(over_spacing) * std::max(1.0, op.edge.largest()))) {
    for (int axis = 0; axis < 3; ++axis) {
      presmoothing.at(axis) = gaussian_taps(op.regularisation / spacing[axis]);
      integration.at(axis) = gaussian_taps(op.integration / spacing[axis]);
      halo[axis] = steps.count + 1 + presmoothing.at(axis).reach() + integration.at(axis).reach();
    }
  }

  TensorDiffusion op;
  cv::Vec3d over_spacing;
  FastExplicitCycle steps;
  std::array<Taps, 3> presmoothing;
  std::array<Taps, 3> integration;
  cv::Vec3i halo;
};

// Planes that boxes pass on to each other. Fresh memory for each would take as long as the work.
class PlanePool {
 public:
  // Zeroed. It is free again once no view of it is left.
  cv::Mat take(cv::Size size, int depth) {
    const auto is_free = [](const cv::Mat& plane) { return CV_XADD(&plane.u->refcount, 0) == 1; };
    std::unique_lock guard(lock_);
    const auto found = std::ranges::find_if(planes_, is_free);
    cv::Mat& plane = found != planes_.end() ? *found : planes_.emplace_back();
    if (plane.cols < size.width || plane.rows < size.height) {
      plane =
          make_plane({std::max(plane.cols, size.width), std::max(plane.rows, size.height)}, depth);
    }
    cv::Mat view = plane({{}, size});
    guard.unlock();
    return view = 0;
  }

 private:
  std::mutex lock_;
  Planes planes_;
};

template <class T>
class TensorBox {
 public:
  TensorBox(const VolumeCycle& cycle, const Box& box, const Slices& from, PlanePool& pool)
      : cycle_(cycle),
        pool_(pool),
        box_(box),
        size_(box.size() + 2 * cycle.halo),
        u_(stacks(CV_MAT_CN(from[box.slices().start]->type))),
        tensor_(stacks(kEntries.size())) {
    const cv::Rect area = grown(box.area(), {cycle.halo[0], cycle.halo[1]});
    for (int z = 0; z < size_[2]; ++z) {
      unpack(read_mirrored(from, box.slices().start - cycle.halo[2] + z, area), u_,
             {0, z * size_[1]});
    }
  }

  void run(const Slices& to) {
    const cv::FPDenormalsIgnoreHintScope flush_denormals;
    find_structure();
    find_diffusivities();
    diffuse();
    const cv::Mat part(box_.area().size(), to[box_.slices().start]->type);
    for (int z = 0; z < box_.slices().size(); ++z) {
      pack(u_, {cycle_.halo[0], (cycle_.halo[2] + z) * size_[1] + cycle_.halo[1]}, part);
      to[box_.slices().start + z]->write(box_.area().tl(), part);
    }
  }

 private:
  using Solver = JacobiSolver<T>;
  using Entries = typename Solver::Entries;
  using Three = typename Solver::Three;

  // The conductances of the faces of one family of views, as `FaceSweep` takes them.
  struct Family {
    int rows_apart;
    Planes conductances;
  };

  [[nodiscard]] Planes stacks(int count) const {
    Planes planes(count);
    for (cv::Mat& plane : planes) {
      plane = pool_.take({size_[0], size_[1] * size_[2]}, cv::DataType<T>::depth);
    }
    return planes;
  }

  static cv::Mat every(int rows_apart, int first, const cv::Mat& stack) {
    return {cv::divUp(stack.rows - first, rows_apart), stack.cols, stack.type(),
            stack.data + first * stack.step, rows_apart * stack.step};
  }

  // The margins around the cells that are `beyond` the box.
  [[nodiscard]] cv::Vec3i margins(int beyond) const { return cycle_.halo - cv::Vec3i::all(beyond); }

  // Calls `visit(row of the stack, columns)` within these margins.
  template <class Visit>
  void for_each_row(const cv::Vec3i& margin, const Visit& visit) const {
    for (int z = margin[2]; z < size_[2] - margin[2]; ++z) {
      for (int y = margin[1]; y < size_[1] - margin[1]; ++y) {
        visit(z * size_[1] + y, cv::Range(margin[0], size_[0] - margin[0]));
      }
    }
  }

  // `in` is valid within `margin`. `out` may be `in`.
  void blur(const cv::Mat& in, const std::array<Taps, 3>& taps, const cv::Vec3i& margin,
            cv::Mat& out) {
    const cv::Vec3i left = margin + cv::Vec3i(taps[0].reach(), taps[1].reach(), taps[2].reach());
    const int width = size_[0] - 2 * left[0];
    for (int z = margin[2]; z < size_[2] - margin[2]; ++z) {
      const cv::Range rows(z * size_[1], (z + 1) * size_[1]);
      cv::Mat within = between_.rowRange(rows);
      correlate(in.rowRange(rows), taps[0], Axis::X,
                {left[0], margin[1], width, size_[1] - 2 * margin[1]}, slice_);
      correlate(slice_, taps[1], Axis::Y, {left[0], left[1], width, size_[1] - 2 * left[1]},
                within);
    }
    for (int y = left[1]; y < size_[1] - left[1]; ++y) {
      cv::Mat across = every(size_[1], y, out);
      correlate(every(size_[1], y, between_), taps[2], Axis::Y,
                {left[0], left[2], width, size_[2] - 2 * left[2]}, across);
    }
  }

  // Slopes are in units of kappa.
  void find_structure() {
    const auto& taps = cycle_.presmoothing;
    const cv::Vec3i margin(taps[0].reach() + 1, taps[1].reach() + 1, taps[2].reach() + 1);
    const cv::Vec<T, 3> unit =
        cycle_.over_spacing * (0.5 / (cycle_.op.edge.kappa() * std::sqrt(u_.size())));
    cv::Mat smooth = stacks(1)[0];
    const auto down = static_cast<ptrdiff_t>(smooth.step1());
    const std::array<ptrdiff_t, 3> apart{1, down, down * size_[1]};
    for (const cv::Mat& channel : u_) {
      blur(channel, taps, {}, smooth);
      for_each_row(margin, [&](int row, cv::Range columns) {
        const T* at = smooth.ptr<T>(row);
        for (size_t entry = 0; entry < kEntries.size(); ++entry) {
          const auto [i, j] = kEntries[entry];
          const ptrdiff_t a = apart[i];
          const ptrdiff_t b = apart[j];
          const T unit_a = unit[i];
          const T unit_b = unit[j];
          T* part = tensor_[entry].template ptr<T>(row);
          for (ptrdiff_t x = columns.start; x < columns.end; ++x) {
            part[x] += unit_a * (at[x + a] - at[x - a]) * (unit_b * (at[x + b] - at[x - b]));
          }
        }
      });
    }
    for (cv::Mat& part : tensor_) {
      blur(part, cycle_.integration, margin, part);
    }
  }

  // Replaces the structure tensor by `D`, over the spacings.
  void find_diffusivities() {
    const cv::Mat g = make_plane({Solver::kCount, 3}, cv::DataType<T>::depth);
    for_each_row(margins(cycle_.steps.count), [&](int row, cv::Range columns) {
      // The last voxels of a row run on into its slack.
      static_assert(Solver::kCount <= kRowSlack);
      for (int x = columns.start; x < columns.end; x += Solver::kCount) {
        const auto part = [&](int entry) { return Entries::Map(tensor_[entry].ptr<T>(row) + x); };
        const Solver structure({part(kAlongX), part(kAlongY), part(kAlongZ)},
                               {part(kAcrossYZ), part(kAcrossXZ), part(kAcrossXY)});
        const Three along = diffusivities_for(structure.values, g);
        for (int entry = 0; const auto& [i, j] : kEntries) {
          const auto& [a, b, c] = structure.vectors;
          part(entry++) =
              static_cast<T>(cycle_.over_spacing[i] * cycle_.over_spacing[j]) *
              (along[0] * a[i] * a[j] + along[1] * b[i] * b[j] + along[2] * c[i] * c[j]);
        }
      }
    });
  }

  // Along the eigenvectors of these eigenvalues. `g` is scratch.
  [[nodiscard]] Three diffusivities_for(const Three& m, cv::Mat g) const {
    const bool coherence = cycle_.op.kind == TensorDiffusion::Kind::CoherenceEnhancing;
    const auto kappa_squared = static_cast<T>(std::pow(cycle_.op.edge.kappa(), 2));
    const Entries least = m[0].min(m[1]).min(m[2]);
    const Entries greatest = m[0].max(m[1]).max(m[2]);
    for (int k = 0; k < 3; ++k) {
      Entries::Map(g.ptr<T>(k)) =
          kappa_squared * (coherence ? Entries(greatest - m[k]) : m[k]).max(0);
    }
    apply_edge(cycle_.op.edge, {{}, g.size()}, g);
    Three along;
    for (int k = 0; k < 3; ++k) {
      const auto own = Entries::Map(g.ptr<T>(k));
      along[k] = coherence ? Entries((1 - own).max(T{TensorDiffusion::kMinDiffusivity}))
                           : Entries((m[k] == least).select(1, own));
    }
    return along;
  }

  // `weight` times the sum of an entry of `D` at two offsets from each voxel, in columns and rows.
  cv::Mat face(Entry entry, double weight, cv::Point a, cv::Point b) {
    cv::Mat conductance = stacks(1)[0];
    const int slice = size_[1];
    const cv::Rect cells(1, slice, size_[0] - 2, conductance.rows - 2 * slice - 1);
    cv::addWeighted(tensor_[entry](cells + a), weight, tensor_[entry](cells + b), weight, 0,
                    conductance(cells));
    return conductance;
  }

  // An axis has the mean of its own entry at its ends. A diagonal has the mixed entry at the other
  // two corners of its square.
  std::vector<Family> find_conductances() {
    const int slice = size_[1];
    const cv::Mat none = between_.setTo(0);
    const auto with_diagonals = [&](const cv::Mat& east, Entry along, Entry across, int rows) {
      Family family{
          rows,
          {east, face(along, 0.5, {0, 0}, {0, rows}), face(across, 0.25, {1, 0}, {0, rows}),
           face(across, -0.25, {-1, 0}, {0, rows})}};
      tensor_[along].release();
      tensor_[across].release();
      return family;
    };
    std::vector<Family> families{
        with_diagonals(face(kAlongX, 0.5, {0, 1}, {1, 1}), kAlongY, kAcrossXY, 1),
        with_diagonals(none, kAlongZ, kAcrossXZ, slice),
        {slice + 1, {none, face(kAcrossYZ, 0.25, {0, 1}, {0, slice})}},
        {slice - 1, {none, face(kAcrossYZ, -0.25, {0, -1}, {0, slice})}}};
    tensor_.clear();
    return families;
  }

  // Lines run on from one slice's last row to the next one's first. That touches only the halo.
  void add_fluxes(const Family& family, cv::Rect cells, double weight, Planes& out) {
    const int apart = family.rows_apart;
    for (int first = 0; first < apart; ++first) {
      const auto views = [&](Planes planes) {
        for (cv::Mat& plane : planes) {
          plane = every(apart, first, plane);
        }
        return planes;
      };
      const Planes potential = views(u_);
      const Planes conductances = views(family.conductances);
      Planes target = views(out);
      const int top = cv::divUp(cells.y - first, apart);
      FaceSweep sweep{
          .potential = &potential,
          .conductances = &conductances,
          .diagonals = conductances.size() == kPlanarFaces,
          .cells = {cells.x, top, cells.width, cv::divUp(cells.br().y - first, apart) - top},
          .open = {{}, potential[0].size()}};
      sweep.weight.fill(weight);
      add_face_fluxes(sweep, target, lines_);
    }
  }

  void diffuse() {
    const std::vector<Family> families = find_conductances();
    Planes earlier = stacks(static_cast<int>(u_.size()));
    const auto cells_at = [&](int beyond) {
      const cv::Vec3i margin = margins(beyond);
      const int top = margin[2] * size_[1] + margin[1];
      return cv::Rect(margin[0], top, size_[0] - 2 * margin[0], u_[0].rows - 2 * top);
    };
    cycle_.steps.run(u_, earlier, cells_at, [&](cv::Rect cells, double weight, Planes& out) {
      for (const Family& family : families) {
        add_fluxes(family, cells, weight, out);
      }
    });
  }

  const VolumeCycle& cycle_;
  PlanePool& pool_;
  Box box_;
  cv::Vec3i size_;  // with the halo
  Planes u_;
  Planes tensor_;
  cv::Mat between_ = stacks(1)[0];
  cv::Mat slice_ = make_plane({size_[0], size_[1]}, cv::DataType<T>::depth);
  cv::Mat lines_;
};

}  // namespace

SliceStream diffuse_along_structure(const SliceStream& volume, int type, const TensorDiffusion& op,
                                    const cv::Vec3d& spacing, double cycle_time, int cycles) {
  const VolumeCycle cycle(op, spacing, cycle_time);
  const int depth = work_depth_for(CV_MAT_DEPTH(type), op.edge.kappa());
  const auto filter = [cycle, depth, pool = std::make_shared<PlanePool>()](
                          const Box& box, const Slices& from, const Slices& to) {
    if (depth == CV_32F) {
      TensorBox<float>(cycle, box, from, *pool).run(to);
    } else {
      TensorBox<double>(cycle, box, from, *pool).run(to);
    }
  };
  return in_passes(volume, cycles, [=](int pass) {
    return BoxJob{filter, kLargestTensorBox, cycle.halo[2],
                  pass == cycles - 1 ? type : CV_MAKETYPE(depth, CV_MAT_CN(type)), kCycleCost};
  });
}

}  // namespace ador::detail
