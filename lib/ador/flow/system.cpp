#include "ador/flow/system.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "ador/core/parallel.hpp"
#include "ador/flow/boundary.hpp"

namespace ador::detail {
namespace {

constexpr int kBandRows = 32;
constexpr int kDoublesPerCacheLine = 8;

int band_count(cv::Rect interior) { return (interior.height + kBandRows - 1) / kBandRows; }

// Calls `combine(a, b)` for the samples of `cells`, and stores the result.
template <class Combine>
void combine_planes(const Planes& a, const Planes& b, cv::Rect cells, Planes& out,
                    Combine combine) {
  for (size_t c = 0; c < out.size(); ++c) {
    for (int y = cells.y; y < cells.br().y; ++y) {
      const auto* first = a[c].ptr<double>(y, cells.x);
      std::transform(first, first + cells.width, b[c].ptr<double>(y, cells.x),
                     out[c].ptr<double>(y, cells.x), combine);
    }
  }
}

template <class Merge>
Pace merged(const Pace& a, const Pace& b, Merge merge) {
  return {{merge(a.waves[0], b.waves[0]), merge(a.waves[1], b.waves[1])},
          merge(a.other, b.other),
          std::min(a.lowest, b.lowest),
          std::max(a.highest, b.highest)};
}

cv::Rect rows_of(cv::Rect interior, cv::Range rows) {
  return {interior.x, interior.y + rows.start, interior.width, rows.size()};
}

}  // namespace

System::System(Problem problem) : problem_(std::move(problem)), equation_(equation_of(problem_)) {
  workers_.push_back(terms_of(problem_));
  for (const auto& term : workers_[0]) {
    halo_ = {std::max(halo_.width, term->halo().width),
             std::max(halo_.height, term->halo().height)};
  }
  const int aligned =
      (halo_.width + kDoublesPerCacheLine - 1) / kDoublesPerCacheLine * kDoublesPerCacheLine;
  interior_ = {{aligned, halo_.height}, problem_.grid.size()};
}

Planes System::make_state() const {
  return make_planes(equation_.size(), cv::Size(interior_.br()) + halo_, CV_64F);
}

double System::bytes_per_state() const {
  return 8.0 * equation_.size() * (interior_.br().x + halo_.width + 2 * kRowSlack) *
         (interior_.br().y + halo_.height);
}

void System::fill_ghosts(Planes& q, double time) const {
  apply_boundaries(problem_, equation_, time, interior_, halo_, q);
}

void System::evaluate(const Planes& q, const Instant& now, const Stage& stage, Planes& out) {
  prepare_workers();
  for_each_band([&](cv::Range rows, int worker) {
    const cv::Rect cells = rows_of(interior_, rows);
    if (stage.anchor == nullptr) {
      combine_planes(q, q, cells, out, [](double /*a*/, double /*b*/) { return 0.0; });
    } else {
      combine_planes(q, *stage.anchor, cells, out,
                     [pull = stage.pull](double a, double b) { return a + pull * (b - a); });
    }
    const Tile band = band_of(q, rows);
    Planes target = band_of(out, rows).planes;
    for (const auto& term : workers_[worker]) {
      if (term->is_viscous() ? stage.viscous : stage.others) {
        term->add_rate(band, now, stage.factor, target);
      }
    }
  });
}

void System::add(const Planes& base, double factor, const Planes& rate, Planes& out) const {
  combine_planes(base, rate, interior_, out,
                 [factor](double a, double b) { return a + factor * b; });
}

void System::constrain(Planes& q) {
  if (problem_.equations != Equations::Incompressible) {
    return;
  }
  if (!projection_) {
    projection_.emplace(problem_.grid, problem_.scheme.stencil);
  }
  projection_->apply(q[0](interior_), q[1](interior_));
}

Pace System::pace(const Planes& q, double time) {
  prepare_workers();
  const bool implicit_viscosity = problem_.scheme.stepper == Scheme::Stepper::Adi;
  Pace fastest;
  std::mutex lock;
  for_each_band([&](cv::Range rows, int worker) {
    const Tile band = band_of(q, rows);
    Pace sum;
    for (const auto& term : workers_[worker]) {
      if (!(implicit_viscosity && term->is_viscous())) {
        sum = merged(sum, term->pace(band, time), std::plus());
      }
    }
    const std::scoped_lock guard(lock);
    fastest = merged(fastest, sum, [](double a, double b) {
      return std::isnan(b) ? std::numeric_limits<double>::infinity() : std::max(a, b);
    });
  });
  return fastest;
}

void System::for_each_band(const std::function<void(cv::Range, int)>& work) const {
  const int64_t bands = band_count(interior_);
  const auto start_of = [&](int band) {
    return static_cast<int>(int64_t{band} * interior_.height / bands);
  };
  parallel_for(band_count(interior_), [&](int band, int worker) {
    work({start_of(band), start_of(band + 1)}, worker);
  });
}

Tile System::band_of(const Planes& q, cv::Range rows) const {
  Tile band{.cells = rows_of(interior_, {0, rows.size()}),
            .field = interior_ - cv::Point(0, rows.start)};
  for (const cv::Mat& plane : q) {
    band.planes.push_back(plane.rowRange(rows.start, rows.end + 2 * halo_.height));
  }
  return band;
}

void System::prepare_workers() {
  while (std::ssize(workers_) < worker_count(band_count(interior_))) {
    workers_.push_back(terms_of(problem_));
  }
}

}  // namespace ador::detail
