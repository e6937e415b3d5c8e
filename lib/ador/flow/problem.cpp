#include "ador/flow/problem.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "ador/core/names.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/flow/picture.hpp"
#include "ador/flow/terrain/flood_record.hpp"
#include "ador/flow/time/adi.hpp"
#include "ador/flow/time/stepper.hpp"

namespace ador::detail {
namespace {

constexpr double kMaxFixedSteps = 1e12;

// A setting, by its name in a case file.
struct Setting {
  std::string key;
  size_t item = 0;

  template <class... Parts>
  void require(bool condition, const Parts&... complaint) const {
    if (!condition) {
      throw InvalidProblem(key, text(complaint...), item);
    }
  }

  void require_above(double value, double bound, bool may_be_infinite = false) const {
    require(std::isfinite(value) || (may_be_infinite && value > 0), "is ", value,
            "; it must be a finite number");
    require(value > bound, "is ", value, "; it must be above ", bound);
  }
};

void validate_grid(const Grid& grid) {
  Setting{"grid"}.require(grid.dimensions >= 1 && grid.dimensions <= kMaxAxes, "has ",
                          grid.dimensions, " dimensions; it must have from 1 to ", kMaxAxes);
  for (int axis = grid.dimensions; axis < kMaxAxes; ++axis) {
    Setting{"grid"}.require(grid[axis].count == 1, "is ", grid.dimensions,
                            "-D, so it must have one cell along ", kAxisNames[axis]);
  }
  for (int axis = 0; axis < grid.dimensions; ++axis) {
    const GridAxis& along = grid[axis];
    const Setting ends{text("grid.", kAxisNames[axis]), 1};
    ends.require(std::isfinite(along.low), "starts at ", along.low, "; it must be a finite number");
    ends.require_above(along.high, along.low);
    Setting{along.on_nodes ? "grid.points" : "grid.cells", static_cast<size_t>(axis)}.require(
        along.count >= 2, "is ", along.count, "; it must be at least 2");
  }
}

// Solids, tracers, viscosity, gravity and curvature are all for finite volumes of gas or water.
void validate_medium(const Problem& problem) {
  using enum EquationType::Medium;
  const EquationType& type = equation_type_of(problem);
  const Grid& grid = problem.grid;
  const auto check = [&](const char* key, bool is_set, bool is_for_water) {
    Setting{key}.require(!is_set || type.medium == Gas || (is_for_water && type.medium == Water),
                         "is not part of ", type.name, " flow; leave it out");
    Setting{key}.require(!is_set || !grid.x.on_nodes,
                         "needs a grid of cells; give grid.cells in place of grid.points");
  };
  check("solid", static_cast<bool>(problem.solid.where), true);
  check("tracers", !problem.tracers.empty(), true);
  check("grid.geometry", grid.curvature > 0, true);
  check("viscosity", static_cast<bool>(problem.viscosity), false);
  check("gravity", problem.has_gravity(), false);
  check("scheme.viscosity", problem.scheme.pressure && type.medium != Other, false);
  Setting{"prandtl"}.require_above(problem.prandtl, 0, true);
  if (problem.viscosity && !problem.viscosity.uses(0)) {
    Setting{"viscosity"}.require_above(problem.viscosity({1.0}), 0);
  }
  Setting{"solid.type"}.require(problem.solid.slips || problem.viscosity,
                                "is no-slip, which needs a viscosity; add one, or use \"wall\"");
  Setting{"solid.where"}.require(!problem.solid.where || !problem.solid.where.uses(Region::kTime),
                                 "varies in time, but a solid cannot move; leave t out");
  if (problem.solid.temperature) {
    Setting{"solid.T"}.require(!problem.solid.slips, "needs type = \"no-slip\"; add that");
    Setting{"solid.T"}.require_above(*problem.solid.temperature, 0);
  }
}

void validate_bed(const Problem& problem) {
  const Setting bed{"bed"};
  bed.require(problem.bed || !problem.bed.roughness, "has no height; add one, which may be 0");
  if (const std::optional<double> depth = problem.output.wet_depth) {
    const Setting setting{"output.wet_depth"};
    setting.require(static_cast<bool>(problem.bed), "needs a [bed]; add one, or leave it out");
    setting.require_above(*depth, 0);
  }
  if (!problem.bed) {
    return;
  }
  bed.require(equation_type_of(problem).medium == EquationType::Medium::Water,
              "is for shallow water; leave it out");
  bed.require(!problem.grid.x.on_nodes,
              "needs a grid of cells; give grid.cells in place of grid.points");
  bed.require(problem.grid.curvature == 0, "needs a planar grid; leave out grid.geometry");
  for (const Formula& formula : {problem.bed.height, problem.bed.roughness}) {
    bed.require(!formula || !formula.uses(Region::kTime),
                "varies in time, but the ground cannot change; leave t out");
  }
  bed.require(problem.scheme.method != Scheme::Method::Paper &&
                  problem.scheme.stencil.reach(1) <= Scheme().stencil.reach(1),
              "is not served by the paper's method or stencil; leave those out of [scheme]");
}

void validate_curvature(const Problem& problem) {
  const Grid& grid = problem.grid;
  const int axis = grid.dimensions - 1;
  Setting{"grid.geometry"}.require(
      grid.curvature >= 0 && grid.curvature + grid.dimensions <= kMaxAxes, "does not suit a ",
      grid.dimensions, "-D grid; leave it out");
  if (grid.curvature > 0) {
    const Side& inner = problem.sides[2 * axis];
    Setting{text("grid.", kAxisNames[axis])}.require(grid[axis].low >= 0,
                                                     "is a radius; start it at 0 or more");
    const Setting side{text("boundary.", kSideNames[2 * axis])};
    side.require(!grid[axis].periodic, "cannot be periodic along a radius; use \"wall\"");
    side.require(grid[axis].low > 0 || (inner.size() == 1 && inner[0].kind == Segment::Kind::Wall),
                 "is at a radius of 0, where the flow meets its mirror image; use \"wall\"");
  }
}

bool is_made_of(const std::string& name, std::string_view others) {
  return !name.empty() && std::ranges::all_of(name, [&](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           others.find(static_cast<char>(letter)) != std::string_view::npos;
  });
}

void validate_output(const Problem& problem) {
  const Grid& grid = problem.grid;
  for (const auto& [name, place] : problem.output.probes) {
    const Setting probes{"output.probes"};
    probes.require(is_made_of(name, "_- ") && name[0] != '-', "has the name '", name,
                   "'; write it with letters, digits, _ and -");
    for (int axis = 0; axis < grid.dimensions; ++axis) {
      probes.require(place[axis] >= grid[axis].low && place[axis] <= grid[axis].high, "has '", name,
                     "' at ", kAxisNames[axis], " = ", place[axis], "; move it to between ",
                     grid[axis].low, " and ", grid[axis].high);
    }
  }
  for (size_t i = 0; i < problem.output.pictures.size(); ++i) {
    try {
      parse_picture(problem, problem.output.pictures[i]);
    } catch (const InvalidArgument& error) {
      Setting{"output.pictures", i}.require(false, "has an ", error.what());
    }
  }
}

void validate_physics(const Problem& problem) {
  const EquationType& type = equation_type_of(problem);
  for (const auto& [name, value] : problem.parameters) {
    const auto known = std::ranges::find(type.parameters, name, &Parameter::name);
    Setting{name}.require(known != type.parameters.end(), "is not a constant of ", type.name,
                          " flow; leave it out");
    Setting{name}.require_above(value, known->lower_bound, known->may_be_infinite);
  }
  Setting{"equations"}.require(problem.grid.dimensions >= type.min_dimensions, "is ", type.name,
                               ", which needs a 2-D or 3-D grid; add grid.y");
  Setting{"equations"}.require(problem.grid.dimensions <= type.max_dimensions, "is ", type.name,
                               ", which has no third dimension; leave out grid.z");
  Setting{"flux"}.require(type.takes_flux || problem.flux.empty(), "is not part of ", type.name,
                          " flow; leave it out");
  Setting{"flux"}.require(
      !type.takes_flux || std::ssize(problem.flux) == problem.grid.dimensions,
      "needs one formula in u and the place for each axis, like [\"sin(u)\", \"cos(u)\"] in 2-D");
}

std::vector<std::string> names_of(const Equation& equation, std::string Component::*kind) {
  std::vector<std::string> names(equation.size());
  std::ranges::transform(equation.components, names.begin(), kind);
  return names;
}

void require_names(const Formulas& formulas, const std::vector<std::string>& known,
                   const Setting& table) {
  for (const auto& [name, formula] : formulas) {
    if (std::ranges::count(known, name) == 0) {
      table.require(false, "has the unknown field '", name, "'; ", suggestion(name, known));
    }
    table.require(static_cast<bool>(formula), "has no formula for ", name, "; give it one");
  }
}

void validate_fields(const Problem& problem, const Equation& equation) {
  const std::vector<std::string> primitive = names_of(equation, &Component::name);
  require_names(problem.initial, primitive, {"initial"});
  require_names(problem.exact, primitive, {"exact"});
  require_names(problem.sources, names_of(equation, &Component::conserved), {"source"});
  for (const std::string& name : primitive) {
    Setting{"initial." + name}.require(problem.initial.contains(name),
                                       "is missing; add it, as a number or a formula");
  }
}

void validate_no_slip(const Segment& segment, const Problem& problem, const Equation& equation,
                      int axis, const Setting& setting) {
  setting.require(static_cast<bool>(problem.viscosity),
                  "is no-slip, which needs a gas with a viscosity; add one, or use \"wall\"");
  setting.require(!segment.values.contains(kVelocityNames[axis]), "has ", kVelocityNames[axis],
                  ", but a wall can only move along itself; leave it out");
  std::vector<std::string> names(kVelocityNames.begin(),
                                 kVelocityNames.begin() + problem.grid.dimensions);
  if (equation.gas->energy) {
    names.emplace_back(kTemperature);
  }
  require_names(segment.values, names, setting);
}

void validate_segment(const Segment& segment, const Problem& problem, const Equation& equation,
                      const Setting& setting) {
  using enum Segment::Kind;
  std::vector<std::string> names = names_of(equation, &Component::name);
  for (const Component& component : equation.components) {
    if (equation.critical_depth && component.direction) {
      names.push_back(component.conserved);
      setting.require(
          !segment.values.contains(component.conserved) || !segment.values.contains(component.name),
          "sets both ", component.conserved, " and ", component.name, "; keep one");
    }
  }
  if (equation.critical_depth) {
    names.emplace_back(kLevel);
    setting.require(!segment.values.contains(kLevel) || !segment.values.contains(names[0]),
                    "sets both ", kLevel, " and ", names[0], "; keep one");
  }
  require_names(segment.values, names, setting);
  setting.require(segment.kind != Given || !segment.values.empty(),
                  "is empty; give it field values, or a type");
  setting.require(segment.kind == Given || segment.values.empty(),
                  "has both a type and field values; keep one");
  setting.require(segment.kind != Wall || equation.wall != Equation::Wall::None,
                  "is a wall, which a ", problem.equations, " law does not have; give ", names[0],
                  " a value there");
  setting.require(segment.kind != Open || equation.open_state, "is open, which ", problem.equations,
                  " flow does not have; use \"outflow\", or give ", names[0], " a value there");
  setting.require(segment.kind == Periodic || !equation.make_projector, "must be \"periodic\" for ",
                  problem.equations, " flow");
}

void validate_sides(const Problem& problem, const Equation& equation) {
  for (int index = 0; index < 2 * problem.grid.dimensions; ++index) {
    const Side& side = problem.sides[index];
    const std::string key = text("boundary.", kSideNames[index]);
    Setting{key}.require(!side.empty(), "is missing; give it a type or field values");
    for (size_t i = 0; i < side.size(); ++i) {
      const Setting part{key, i};
      part.require(
          static_cast<bool>(side[i].where) == (i + 1 < side.size()),
          "needs a 'where' on every part but the last; write it like [{ where = \"x < 1\", "
          "u = 1 }, \"wall\"]");
      part.require(side[i].kind != Segment::Kind::Periodic || side.size() == 1,
                   "is periodic only in part; make the whole side periodic");
      side[i].kind == Segment::Kind::NoSlip
          ? validate_no_slip(side[i], problem, equation, index / 2, part)
          : validate_segment(side[i], problem, equation, part);
    }
  }
  for (int axis = 0; axis < problem.grid.dimensions; ++axis) {
    const int low = 2 * axis;
    const auto is_periodic = [&](int side) {
      return problem.sides[side][0].kind == Segment::Kind::Periodic;
    };
    const Setting setting{text("boundary.", kSideNames[low])};
    setting.require(is_periodic(low) == is_periodic(low + 1),
                    "leaves one end periodic and the other not; make both periodic, or neither");
    setting.require(is_periodic(low) == problem.grid[axis].periodic,
                    "and the grid disagree on whether the axis is periodic; set both alike");
  }
}

void validate_scheme(const Problem& problem, const Equation& equation) {
  const Scheme& scheme = problem.scheme;
  if (scheme.method == Scheme::Method::Paper && equation.gas && scheme.pressure) {
    Setting{"scheme.method"}.require(
        !scheme.ador && !scheme.pressure->rotational && !scheme.pressure->heat,
        "is the paper's, of which gas has only the bulk and shear parts of scheme.viscosity; leave "
        "out the rest");
  } else if (scheme.method == Scheme::Method::Paper) {
    Setting{"scheme.method"}.require(
        equation.is_self_advected,
        "asks for the paper's method, which serves Burgers and incompressible flow, and gas with a "
        "scheme.viscosity; leave it out");
    Setting{"scheme.method"}.require(
        problem.grid.dimensions <= 2,
        "asks for the paper's method, which is for 1-D and 2-D; use --set scheme.method=automatic");
    Setting{"scheme.measure"}.require(
        !scheme.ador || !uses_faces(*scheme.ador) ||
            scheme.ador->measure == Diffusion::Measure::PerAxis,
        "must be \"per-axis\" with the short stencil in divergence form");
  } else {
    Setting{"scheme.method"}.require(!scheme.ador && !scheme.pressure,
                                     "must be \"paper\" to have the paper's terms");
    Setting{"scheme.edge"}.require(
        std::abs(scheme.edge(0) - 1) < 1e-6 && scheme.edge.largest() < 1 + 1e-6,
        "must be 1 at s = 0 and never more; use an edge-stopping function, such as butterworth");
  }
  Setting{"scheme.stepper"}.require(
      !(problem.solid.where || problem.bed) || stepping_of(problem).positivity_cfl > 0,
      "must be ssp-rk3, ssp-rk4 or one-step with a solid or a bed");
  Setting{"scheme.half_width"}.require(
      !problem.solid.where || scheme.stencil.reach(1) <= Scheme().stencil.reach(1),
      "makes the stencil reach too far into the solid; set it to ", Scheme().stencil.reach(1));
  if (scheme.stepper == Scheme::Stepper::Adi) {
    const Setting stepper{"scheme.stepper"};
    stepper.require(equation.make_projector && problem.grid.dimensions == 2,
                    "is adi, which serves 2-D incompressible flow only; use rk4");
    stepper.require(std::max(problem.grid.x.count, problem.grid.y.count) <= AdiSolver::kMaxPoints,
                    "is adi, which is limited to ", AdiSolver::kMaxPoints,
                    " points along an axis; use rk4");
  }
  if (scheme.stepper == Scheme::Stepper::OneStep) {
    const std::optional<std::string> objection = objection_to_one_step(problem);
    Setting{"scheme.stepper"}.require(!objection, "is one-step (--fast), which ",
                                      objection.value_or(""));
  }
}

void validate_schedule(const Problem& problem) {
  const Schedule& time = problem.time;
  Setting{"time.end"}.require_above(time.end, 0);
  Setting{"time.outputs"}.require(
      !time.outputs.empty() && time.outputs.front() > 0 && time.outputs.back() == time.end &&
          std::ranges::adjacent_find(time.outputs, std::not_fn(std::less())) == time.outputs.end(),
      "must rise from above 0, and end with time.end");
  Setting{"time.cfl"}.require(!time.cfl || !time.dt, "and time.dt are both set; keep one");
  if (time.dt) {
    Setting{"time.dt"}.require_above(*time.dt, 0);
    Setting{"time.dt"}.require(time.end / *time.dt <= kMaxFixedSteps,
                               "needs more than 1e12 steps; use a longer one");
  } else if (time.cfl) {
    Setting{"time.cfl"}.require_above(*time.cfl, 0);
    const double max_cfl = stepping_of(problem).max_cfl;
    Setting{"time.cfl"}.require(*time.cfl <= max_cfl * (1 + 1e-5), "is ", *time.cfl,
                                ", which is unstable with this stepper and stencil; use at most ",
                                max_cfl);
  }
}

}  // namespace

std::optional<std::string> objection_to_one_step(const Problem& problem) {
  const Equation equation = equation_of(problem);
  if (!equation.is_conservative || equation.make_projector) {
    return "serves gas, water and scalar laws; leave it out";
  }
  if (problem.scheme.method != Scheme::Method::Automatic ||
      problem.scheme.stencil.weights(1) != Scheme().stencil.weights(1)) {
    return "needs the automatic method and its own stencil; add --set scheme.method=automatic, or "
           "leave it out";
  }
  return std::nullopt;
}

void complete_initial(Problem& problem) {
  const Equation equation = equation_of(problem);
  Formulas& initial = problem.initial;
  if (equation.critical_depth && initial.contains(kLevel)) {
    const std::string& depth = equation.components[0].name;
    Setting{"initial.level"}.require(!initial.contains(depth), "and initial.", depth,
                                     " are both set; keep one");
    initial[depth] = depth_under(initial.extract(kLevel).mapped(), problem.bed);
  }
  for (size_t c = 0; c < equation.components.size(); ++c) {
    const std::string& name = equation.components[c].name;
    if ((equation.size() > 1 && is_velocity(name)) || c >= equation.first_tracer()) {
      initial.emplace(name, Formula::constant(0));
    }
  }
}

void validate_tracers(const Problem& problem) {
  Setting{"tracers"}.require(problem.tracers.size() <= kMaxTracers, "has ", problem.tracers.size(),
                             " names; the limit is ", kMaxTracers);
  std::set<std::string> taken{"x", "y", "z",      "t",    "pi",    "e",   "rho", "h",    "u", "v",
                              "w", "p", "energy", "type", "where", "h_u", "h_v", kLevel, kBed};
  for (const Parameter& parameter : equation_type_of(problem).parameters) {
    taken.emplace(parameter.name);
  }
  taken.insert(FloodRecord::kNames.begin(), FloodRecord::kNames.end());
  for (size_t i = 0; i < problem.tracers.size(); ++i) {
    const std::string& name = problem.tracers[i];
    const Setting tracer{"tracers", i};
    tracer.require(is_made_of(name, "_") && std::isalpha(name[0]) != 0, "has the name '", name,
                   "'; write it with a letter, and then letters, digits and _");
    tracer.require(taken.insert(lower_case(name)).second, "has '", name,
                   "', which already has a meaning; use another name");
  }
}

void validate(const Problem& problem) {
  validate_grid(problem.grid);
  validate_physics(problem);
  validate_medium(problem);
  validate_bed(problem);
  validate_tracers(problem);
  const Equation equation = equation_of(problem);
  Setting{"solid.T"}.require(!problem.solid.temperature || equation.gas->energy,
                             "has no meaning in ", problem.equations, " flow; leave it out");
  validate_fields(problem, equation);
  validate_sides(problem, equation);
  validate_curvature(problem);
  validate_scheme(problem, equation);
  validate_schedule(problem);
  validate_output(problem);
}

}  // namespace ador::detail
