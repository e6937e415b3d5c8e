#include "ador/flow/flow.hpp"

#include <algorithm>
#include <cmath>

#include "ador/core/names.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/picture.hpp"
#include "ador/flow/stored_field.hpp"
#include "ador/flow/time/simulation.hpp"

namespace ador {
namespace detail {
namespace {

// Those of x, y, z and t that a function is always given the same.
using Fixed = std::array<std::optional<double>, Region::kTime + 1>;
constexpr Fixed kAtStart{std::nullopt, std::nullopt, std::nullopt, 0.0};

class UsersFunction : public Formula::Definition {
 public:
  UsersFunction(FlowField::Function function, Fixed fixed)
      : function_(std::move(function)), fixed_(fixed) {}

  void evaluate(std::span<const Column> variables, std::span<double> results) const override {
    for (size_t i = 0; i < results.size(); ++i) {
      const auto at = [&](size_t v) {
        return fixed_[v] ? *fixed_[v] : variables[v][std::min(i, variables[v].size() - 1)];
      };
      results[i] = function_({at(0), at(1), at(2), at(Region::kTime)});
    }
  }
  [[nodiscard]] bool uses(size_t variable) const override {
    return variable < fixed_.size() && !fixed_[variable];
  }
  [[nodiscard]] Variation variation_over(const Region& /*region*/) const override { return {}; }

 private:
  FlowField::Function function_;
  Fixed fixed_;
};

Formula formula_of(const FlowField& field, const std::string& name, const Grid& grid,
                   const Fixed& fixed = kAtStart) {
  if (const auto* samples = std::get_if<cv::Mat>(&field.value)) {
    return interpolated([stored = spread_array(*samples, name, grid)] { return stored; });
  }
  if (const auto* function = std::get_if<FlowField::Function>(&field.value)) {
    return Formula(std::make_shared<UsersFunction>(*function, fixed));
  }
  return Formula::constant(std::get<double>(field.value));
}

Formulas formulas_of(const std::map<std::string, FlowField>& fields, const Grid& grid,
                     const Fixed& fixed) {
  Formulas formulas;
  for (const auto& [name, field] : fields) {
    formulas[name] = formula_of(field, name, grid, fixed);
  }
  return formulas;
}

Formula solid_of(FlowField field, const Grid& grid) {
  if (auto* samples = std::get_if<cv::Mat>(&field.value)) {
    *samples = cv::Mat(cv::min(*samples, 1.0));
  }
  return Formula([share = formula_of(field, "solid", grid)](std::span<const Column> at,
                                                            std::span<double> results) {
    share(at, results);
    std::ranges::transform(results, results.begin(), [](double value) { return value > 0.5; });
  });
}

void set_sides(const std::map<std::string, FlowSide>& boundary, Problem& problem) {
  using enum Segment::Kind;
  constexpr std::array kKinds{Periodic, Wall, NoSlip, Outflow, Open, Given};
  std::vector<std::string> names;
  for (int side = 0; side < 2 * problem.grid.dimensions; ++side) {
    names.insert(names.end(), {kSideNames[side], kAxisNames[side / 2]});
    const auto found = boundary.find(names.end()[boundary.contains(kSideNames[side]) ? -2 : -1]);
    if (found != boundary.end()) {
      const Segment::Kind kind = kKinds.at(found->second.kind);
      // A value that stays on its side is one that `fast` can centre in time.
      Fixed on_side;
      on_side[side / 2] = side % 2 == 0 ? problem.grid[side / 2].low : problem.grid[side / 2].high;
      problem.sides[side] = {{kind, formulas_of(found->second.values, problem.grid, on_side)}};
      problem.grid[side / 2].periodic = kind == Periodic;
    }
  }
  for (const auto& [name, side] : boundary) {
    require(std::ranges::count(names, name) > 0, "this grid has no side '", name, "'; ",
            suggestion(name, names));
  }
}

Problem problem_of(const FlowOptions& options) {
  Problem problem{options.equations, options.constants};
  if (const auto viscosity = problem.parameters.extract("viscosity");
      viscosity && viscosity.mapped() != 0) {
    problem.viscosity = Formula::constant(viscosity.mapped());
  }
  if (const auto prandtl = problem.parameters.extract("prandtl")) {
    problem.prandtl = prandtl.mapped();
  }
  Grid& grid = problem.grid;
  require_between("the number of axes in grid", static_cast<double>(options.grid.size()), 1,
                  kMaxAxes);
  grid.dimensions = static_cast<int>(options.grid.size());
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    if (axis < grid.dimensions) {
      grid[axis] = {options.grid[axis].low, options.grid[axis].high, options.grid[axis].cells};
    }
    require(axis < grid.dimensions || options.gravity[axis] == 0, "gravity has a part along ",
            kAxisNames[axis], ", which the grid lacks; set it to 0");
  }
  problem.gravity = options.gravity;
  problem.tracers = options.tracers;
  validate_tracers(problem);
  set_sides(options.boundary, problem);
  if (options.solid) {
    problem.solid.where = solid_of(*options.solid, grid);
  }
  if (options.bed || options.manning) {
    problem.bed = {formula_of(options.bed.value_or(0.0), kBed, grid), true,
                   options.manning ? formula_of(*options.manning, "manning", grid) : Formula()};
  }
  problem.initial = formulas_of(options.initial, grid, kAtStart);
  problem.starts_from_files = std::ranges::any_of(options.initial, [](const auto& field) {
    return std::holds_alternative<cv::Mat>(field.second.value);
  });
  problem.sources = formulas_of(options.sources, grid, {});
  complete_initial(problem);
  if (options.fast) {
    problem.scheme.stepper = Scheme::Stepper::OneStep;
  }
  // It has no end of its own, so each goal that it is given takes that place.
  problem.time.end = std::numeric_limits<double>::min();
  problem.time.outputs = {problem.time.end};
  return problem;
}

}  // namespace
}  // namespace detail

Flow::Flow(const FlowOptions& options)
    : simulation_(std::make_unique<detail::Simulation>(detail::problem_of(options))) {}
Flow::Flow(Flow&& other) noexcept = default;
Flow& Flow::operator=(Flow&& other) noexcept = default;
Flow::~Flow() = default;

void Flow::advance_to(double time, const Progress& progress) {
  detail::require(std::isfinite(time) && time >= this->time(), "the flow is at t = ", this->time(),
                  ", and cannot go to ", time, "; give a later, finite time");
  simulation_->advance_to(time, progress);
}

double Flow::time() const { return simulation_->time(); }

cv::Mat Flow::field(const std::string& name) const {
  const detail::Frame frame = simulation_->frame();
  const cv::Mat1d* values = find_field(frame.fields, name);
  detail::require(values != nullptr, "this flow has no field '", name, "'; ",
                  detail::suggestion(name, frame_field_names(simulation_->problem())));
  const detail::Grid& grid = simulation_->problem().grid;
  return grid.dimensions < 3 ? cv::Mat(*values)
                             : values->reshape(1, {grid.z.count, grid.y.count, grid.x.count});
}

}  // namespace ador
