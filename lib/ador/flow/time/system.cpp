#include "ador/flow/time/system.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <opencv2/core/utility.hpp>
#include <utility>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/schemes/sweep.hpp"

namespace ador::detail {
namespace {

constexpr int kBandRows = SweepScratch::kHeight;  // what a sweep's scratch memory holds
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

void start_stage(const Planes& q, const std::array<System::Blend, 2>& blends, cv::Rect cells,
                 Planes& out) {
  const double first = blends[0].share;
  const double second = blends[1].share;
  if (blends[0].state == nullptr) {
    // Short rows are copied far faster all at once, even with the slack between them.
    const int rows = cells.width < 4 * kRowSlack ? cells.height : 1;
    for (size_t c = 0; c < out.size(); ++c) {
      for (int y = cells.y; y < cells.br().y; y += rows) {
        std::copy(q[c].ptr<double>(y) + cells.x, q[c].ptr<double>(y + rows - 1) + cells.br().x,
                  out[c].ptr<double>(y) + cells.x);
      }
    }
  } else if (blends[1].state == nullptr) {
    combine_planes(
        cells, out, [=](double own, double a) { return own + first * (a - own); }, q,
        *blends[0].state);
  } else {
    combine_planes(
        cells, out,
        [=](double own, double a, double b) {
          return own + (first * (a - own) + second * (b - own));
        },
        q, *blends[0].state, *blends[1].state);
  }
}

// The rows of `cells` with their halo.
void view_band(const Planes& planes, cv::Rect cells, int halo, Planes& band) {
  band.resize(planes.size());
  for (size_t c = 0; c < planes.size(); ++c) {
    band[c] = planes[c].rowRange(cells.y - halo, cells.br().y + halo);
  }
}

using MaximaArray = std::array<double, sizeof(Maxima) / sizeof(double)>;

// A NaN becomes infinite, so that it survives every later maximum.
void merge(const Maxima& found, Maxima& so_far) {
  auto merged = std::bit_cast<MaximaArray>(so_far);
  std::ranges::transform(
      merged, std::bit_cast<MaximaArray>(found), merged.begin(), [](double a, double b) {
        return std::isnan(b) ? std::numeric_limits<double>::infinity() : std::max(a, b);
      });
  so_far = std::bit_cast<Maxima>(merged);
}

bool includes(System::Part part, Term::Kind kind) {
  using enum System::Part;
  return part != (kind == Term::Kind::Viscosity ? Inviscid : Viscous) &&
         part != (kind == Term::Kind::Advection ? NonAdvective : Advective);
}

}  // namespace

System::System(Problem problem, Communicator& communicator, int states, double memory)
    : problem_(std::move(problem)),
      equation_(equation_of(problem_)),
      partition_(problem_, halo_of(workers_.emplace_back(Worker{terms_of(problem_)}).terms),
                 communicator),
      layout_(layout_of(problem_.grid, partition_.own_part(), partition_.halo())) {
  const Grid& grid = problem_.grid;
  const cv::Size2d size(cv::Size(layout_.interior.br()) + layout_.halo +
                        cv::Size(2 * kRowSlack, 0));
  const double needed =
      8 * size.area() * equation_.size() * states * communicator.size_on_this_machine();
  require(needed <= memory, "a grid of ", grid.x.count,
          grid.dimensions == 2 ? text("x", grid.y.count) : "",
          communicator.size() > 1 ? " needs, on each machine, " : " needs ",
          memory_shortfall(needed, memory), "; use fewer cells, or more machines with mpirun");
  boundaries_.emplace(problem_, equation_, partition_, layout_);
}

Planes System::make_state() const {
  return make_planes(equation_.size(), cv::Size(layout_.interior.br()) + layout_.halo, CV_64F);
}

bool System::has_terms_in(Part part) const {
  return std::ranges::any_of(workers_[0].terms,
                             [&](const auto& term) { return includes(part, term->kind()); });
}

void System::prepare_workers() {
  while (std::ssize(workers_) < worker_count(band_count(layout_.interior))) {
    workers_.push_back({terms_of(problem_)});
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

void System::add_terms(Worker& worker, const StageInfo& now, double factor, Part part) {
  for (const auto& term : worker.terms) {
    if (includes(part, term->kind())) {
      term->add_rate(worker.band, now, factor, worker.target);
    }
  }
}

void System::advance(const Planes& q, StageInfo now, const Stage& stage, Planes& out) {
  now.weight = stage.weight;
  now.makes_state = true;
  for_each_band(q, [&](Worker& worker, cv::Rect cells) {
    start_stage(q, stage.blends, cells, out);
    view_band(out, cells, layout_.halo.height, worker.target);
    add_terms(worker, now, stage.factor, stage.part);
  });
  if (includes(stage.part, Term::Kind::Viscosity)) {
    boundaries_->add_viscous_flux(q, now.time, stage.factor, stage.weight, out);
  }
}

void System::rate(const Planes& q, StageInfo now, double weight, Planes& out, Part part) {
  now.weight = weight;
  for_each_band(q, [&](Worker& worker, cv::Rect cells) {
    combine_planes(cells, out, [] { return 0.0; });
    view_band(out, cells, layout_.halo.height, worker.target);
    add_terms(worker, now, 1, part);
  });
  if (includes(part, Term::Kind::Viscosity)) {
    boundaries_->add_viscous_flux(q, now.time, 1, weight, out);
  }
}

void System::collect_budget(Budget& total, bool counts) {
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

MaxRates System::max_rates(const Planes& q, double time, Vacuum vacuum, Part part) {
  MaxRates rates{.vacuum = vacuum, .is_split = problem_.scheme.stepper == Scheme::Stepper::OneStep};
  const StageInfo now{.time = time, .rates = rates};
  for_each_band(q, [&](Worker& worker, cv::Rect /*cells*/) {
    for (const auto& term : worker.terms) {
      merge(term->measure(worker.band, now), worker.maxima);
    }
  });
  Maxima own;
  for (Worker& worker : workers_) {
    merge(std::exchange(worker.maxima, {}), own);
  }
  auto all = std::bit_cast<MaximaArray>(own);
  partition_.communicator().all_reduce_max(all);
  for (const auto& term : workers_[0].terms) {
    if (includes(part, term->kind())) {
      term->add_max_rates(std::bit_cast<Maxima>(all), time, rates);
    }
  }
  return rates;
}

}  // namespace ador::detail
