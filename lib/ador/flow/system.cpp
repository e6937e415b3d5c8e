#include "ador/flow/system.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core/utility.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/sweep.hpp"

namespace ador::detail {
namespace {

constexpr int kBandRows = SweepScratch::kHeight;  // a sweep has room for no more
constexpr int kDoublesPerCacheLine = 8;

int band_count(cv::Rect interior) { return (interior.height + kBandRows - 1) / kBandRows; }

cv::Size halo_of(const Terms& terms) {
  cv::Size halo;
  for (const auto& term : terms) {
    halo = {std::max(halo.width, term->halo().width), std::max(halo.height, term->halo().height)};
  }
  return halo;
}

Layout layout_of(const Grid& grid, cv::Rect part, cv::Size halo) {
  const cv::Point corner(static_cast<int>(cv::alignSize(halo.width, kDoublesPerCacheLine)),
                         halo.height);
  return {{corner, part.size()}, grid.cells() + (corner - part.tl()), halo};
}

// `out = combine(inputs...)`, sample by sample.
template <class Combine, class... Inputs>
void combine_planes(cv::Rect cells, Planes& out, Combine combine, const Inputs&... inputs) {
  const auto combine_row = [&](double* results, const auto*... rows) {
    for (int x = 0; x < cells.width; ++x) {
      results[x] = combine(rows[x]...);
    }
  };
  for (size_t c = 0; c < out.size(); ++c) {
    for (int y = cells.y; y < cells.br().y; ++y) {
      combine_row(out[c].ptr<double>(y, cells.x), inputs[c].template ptr<double>(y, cells.x)...);
    }
  }
}

void start_stage(const Planes& q, const std::array<System::Pull, 2>& pulls, cv::Rect cells,
                 Planes& out) {
  const double first = pulls[0].share;
  const double second = pulls[1].share;
  if (pulls[0].anchor == nullptr) {
    for (size_t c = 0; c < out.size(); ++c) {  // one long copy is far faster than one for each row
      std::copy(q[c].ptr<double>(cells.y) + cells.x,
                q[c].ptr<double>(cells.br().y - 1) + cells.br().x,
                out[c].ptr<double>(cells.y) + cells.x);
    }
  } else if (pulls[1].anchor == nullptr) {
    combine_planes(
        cells, out, [=](double own, double a) { return own + first * (a - own); }, q,
        *pulls[0].anchor);
  } else {
    combine_planes(
        cells, out,
        [=](double own, double a, double b) {
          return own + (first * (a - own) + second * (b - own));
        },
        q, *pulls[0].anchor, *pulls[1].anchor);
  }
}

// The rows of `cells` with their halo.
void view_band(const Planes& planes, cv::Rect cells, int halo, Planes& band) {
  band.resize(planes.size());
  for (size_t c = 0; c < planes.size(); ++c) {
    band[c] = planes[c].rowRange(cells.y - halo, cells.br().y + halo);
  }
}

double larger(double a, double b) {
  if (std::isnan(b)) {
    return std::numeric_limits<double>::infinity();
  }
  return std::max(a, b);
}

}  // namespace

System::System(Problem problem, Team& team, int states, double memory)
    : problem_(std::move(problem)),
      equation_(equation_of(problem_)),
      partition_(problem_, halo_of(terms_of(problem_)), team),
      layout_(layout_of(problem_.grid, partition_.own_part(), halo_of(terms_of(problem_)))) {
  const Grid& grid = problem_.grid;
  const cv::Size2d size(cv::Size(layout_.interior.br()) + layout_.halo +
                        cv::Size(2 * kRowSlack, 0));
  const double needed = 8 * size.area() * equation_.size() * states * team.size_on_this_machine();
  require(needed <= memory, "a grid of ", grid.x.count,
          grid.dimensions == 2 ? text("x", grid.y.count) : "",
          team.size() > 1 ? " needs, on each machine, " : " needs ",
          memory_shortfall(needed, memory), "; use fewer cells, or more machines with mpirun");
  boundaries_.emplace(problem_, equation_, partition_, layout_);
}

Planes System::make_state() const {
  return make_planes(equation_.size(), cv::Size(layout_.interior.br()) + layout_.halo, CV_64F);
}

void System::prepare_workers() {
  while (std::ssize(workers_) < worker_count(band_count(layout_.interior))) {
    Worker& worker = workers_.emplace_back(Worker{terms_of(problem_)});
    worker.extremes.resize(worker.terms.size());
  }
}

// Calls `work(worker, cells)` with the worker's `band` showing those cells of `q`.
template <class Work>
void System::for_each_band(const Planes& q, const Work& work) {
  prepare_workers();
  const cv::Rect interior = layout_.interior;
  const int bands = band_count(interior);
  parallel_for(bands, [&](int index, int worker) {
    Tile& band = workers_[worker].band;
    const cv::Range rows = even_part(interior.height, index, bands);
    const cv::Point shift(0, rows.start);
    band.cells = {interior.tl(), cv::Size(interior.width, rows.size())};
    band.field = layout_.field - shift;
    view_band(q, band.cells + shift, layout_.halo.height, band.planes);
    work(workers_[worker], band.cells + shift);
  });
}

void System::add_terms(Worker& worker, const Instant& now, double factor, Part part) {
  for (const auto& term : worker.terms) {
    if (part != (term->is_viscous() ? Part::Inviscid : Part::Viscous)) {
      term->add_rate(worker.band, now, factor, worker.target);
    }
  }
}

void System::advance(const Planes& q, Instant now, const Stage& stage, Planes& out) {
  now.weight = stage.weight;
  now.makes_state = true;
  for_each_band(q, [&](Worker& worker, cv::Rect cells) {
    start_stage(q, stage.pulls, cells, out);
    view_band(out, cells, layout_.halo.height, worker.target);
    add_terms(worker, now, stage.factor, Part::All);
  });
  boundaries_->add_viscous_flux(q, now.time, stage.factor, stage.weight, out);
  constrain(out);
}

void System::rate(const Planes& q, Instant now, double weight, Planes& out, Part part) {
  now.weight = weight;
  for_each_band(q, [&](Worker& worker, cv::Rect cells) {
    combine_planes(cells, out, [] { return 0.0; });
    view_band(out, cells, layout_.halo.height, worker.target);
    add_terms(worker, now, 1, part);
  });
  if (part != Part::Inviscid) {
    boundaries_->add_viscous_flux(q, now.time, 1, weight, out);
  }
}

void System::close_budget(Budget& total, bool counts) {
  total.take(boundaries_->budget(), counts);
  for (Worker& worker : workers_) {
    for (const auto& term : worker.terms) {
      total.take(term->budget, counts);
    }
  }
}

void System::add(const Planes& base, double factor, const Planes& rate, Planes& out) const {
  combine_planes(
      layout_.interior, out, [factor](double a, double b) { return a + factor * b; }, base, rate);
}

void System::constrain(Planes& q) {
  if (problem_.equations != Equations::Incompressible) {
    return;
  }
  if (!projection_) {
    projection_.emplace(problem_.grid, problem_.scheme.stencil);
  }
  projection_->apply(q[0](layout_.interior), q[1](layout_.interior));
}

Pace System::pace(const Planes& q, double time, Vacuum vacuum) {
  Pace pace{.vacuum = vacuum};
  const Instant now{.time = time, .pace = pace};
  prepare_workers();
  for (Worker& worker : workers_) {
    for (Extremes& extremes : worker.extremes) {
      extremes.fill(-std::numeric_limits<double>::infinity());
    }
  }
  for_each_band(q, [&](Worker& worker, cv::Rect /*cells*/) {
    for (size_t i = 0; i < worker.terms.size(); ++i) {
      Extremes& so_far = worker.extremes[i];
      const Extremes found = worker.terms[i]->survey(worker.band, now);
      std::transform(so_far.begin(), so_far.end(), found.begin(), so_far.begin(), larger);
    }
  });
  for (size_t i = 0; i < workers_[0].terms.size(); ++i) {
    Extremes all = workers_[0].extremes[i];
    for (const Worker& worker : workers_) {
      std::transform(all.begin(), all.end(), worker.extremes[i].begin(), all.begin(), larger);
    }
    partition_.team().take_largest(all);
    Term& term = *workers_[0].terms[i];
    if (!(term.is_viscous() && problem_.scheme.stepper == Scheme::Stepper::Adi)) {
      term.add_pace(all, pace);
    }
  }
  return pace;
}

}  // namespace ador::detail
