#include "ador/io/case_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ador/flow/equation.hpp"
#include "ador/flow/stepper.hpp"
#include "ador/formula/spelling.hpp"

namespace ador::detail {
namespace {

using Names = std::vector<std::string>;

constexpr int kMostCells = 1'000'000'000;  // along an axis
constexpr int kMostOutputs = 9999;         // frames are numbered with four digits

Names joined(Names names, const Names& more) {
  names.insert(names.end(), more.begin(), more.end());
  return names;
}

Names field_names(const Problem& problem) {
  Names names;
  for (const Component& component : equation_of(problem).components) {
    names.push_back(component.name);
  }
  return names;
}

// A formula gets x, y and t in these places. In 1-D, y has no name.
Names coordinates(const Grid& grid) { return {"x", grid.dimensions == 2 ? "y" : "", "t"}; }

Formulas read_formulas(const CaseEntry& table, const Names& names, const Names& variables) {
  Formulas formulas;
  for (const std::string& name : names) {
    if (table[name]) {
      formulas[name] = table[name].formula(variables);
    }
  }
  return formulas;
}

// Each may use the others, in any order, since a frame stores them by the alphabet.
void read_constants(std::map<std::string, CaseEntry> waiting, Constants& constants) {
  while (!waiting.empty()) {
    const size_t count = std::erase_if(waiting, [&](const auto& item) {
      const bool is_ready = !item.second.uses_any_of(waiting);
      if (is_ready) {
        constants[item.first] = item.second.number(item.first == "reynolds");
      }
      return is_ready;
    });
    if (count == 0) {
      const CaseEntry& entry = waiting.begin()->second;
      entry.require(false,
                    "depends on constants that define each other; give one of them a number");
    }
  }
}

std::map<std::string, CaseEntry> named_constants(const CaseEntry& table) {
  const Names taken{"x", "y", "t", "pi",    "rho",   "u",       "v",
                    "p", "h", "s", "kappa", "gamma", "gravity", "reynolds"};
  std::map<std::string, CaseEntry> entries;
  for (const std::string& name : table.keys()) {
    table[name].require(std::find(taken.begin(), taken.end(), name) == taken.end(),
                        "already has a meaning; use another name");
    const std::vector<Token> tokens = tokens_of(name);
    table[name].require(
        tokens.size() == 1 && tokens[0].kind == Token::Kind::Name && tokens[0].text == name,
        "is not a name that a formula can use; write it with letters, digits and _");
    entries.emplace(name, table[name]);
  }
  return entries;
}

void read_physics(const CaseEntry& root, Problem& problem, Constants& constants) {
  const Names common{"equations", "constants", "grid",   "initial", "boundary",
                     "time",      "scheme",    "source", "exact"};
  root.allow_keys(joined(common, {"gamma", "gravity", "reynolds", "flux"}));
  const auto [equations, own_keys] = root["equations"].choice<std::pair<Equations, Names>>(
      {{"euler", {Equations::Euler, {"gamma"}}},
       {"shallow-water", {Equations::ShallowWater, {"gravity"}}},
       {"burgers", {Equations::Burgers, {"reynolds"}}},
       {"scalar", {Equations::Scalar, {"flux", "reynolds"}}},
       {"incompressible", {Equations::Incompressible, {"reynolds"}}}});
  root.allow_keys(joined(common, own_keys));
  problem.equations = equations;
  const std::array<std::tuple<std::string, double, double*>, 3> physical{
      {{"gamma", 1, &problem.gamma},
       {"gravity", 0, &problem.gravity},
       {"reynolds", 0, &problem.reynolds}}};
  std::map<std::string, CaseEntry> entries = named_constants(root["constants"]);
  for (const auto& [key, bound, value] : physical) {
    if (root[key]) {
      entries.emplace(key, root[key]);
    } else if (std::ranges::count(own_keys, key) > 0) {
      constants[key] = *value;
    }
  }
  read_constants(entries, constants);
  for (const auto& [key, bound, value] : physical) {
    *value = root[key] ? root[key].number_above(bound, key == "reynolds") : *value;
  }
}

void read_flux(const CaseEntry& entry, Problem& problem) {
  for (const CaseEntry& item : entry.items()) {
    problem.flux.push_back(item.formula({"u", "x", coordinates(problem.grid)[1]}));
  }
  entry.require(
      std::ssize(problem.flux) == problem.grid.dimensions,
      "needs one formula in u and the place for each axis, like [\"sin(u)\", \"cos(u)\"] in 2-D");
}

Formulas read_sources(const CaseEntry& table, const Problem& problem) {
  Names conserved;
  for (const Component& component : equation_of(problem).components) {
    conserved.push_back(component.conserved);
  }
  table.allow_keys(conserved);
  return read_formulas(table, conserved, joined(coordinates(problem.grid), field_names(problem)));
}

Grid read_grid(const CaseEntry& table) {
  table.allow_keys({"x", "y", "cells", "points"});
  table["points"].require(!(table["points"] && table["cells"]),
                          "and grid.cells are both set; keep one");
  const bool on_nodes = static_cast<bool>(table["points"]);
  const CaseEntry size = table[on_nodes ? "points" : "cells"];
  const std::vector<CaseEntry> counts = size.items();
  Grid grid{.dimensions = table["y"] ? 2 : 1};
  const auto read_axis = [&](const CaseEntry& extent, const CaseEntry& count) {
    const std::vector<CaseEntry> ends = extent.items();
    extent.require(ends.size() == 2, "needs its two ends; write it like [0, 1]");
    const double low = ends[0].number();
    return GridAxis{low, ends[1].number_above(low), count.whole_number(2, kMostCells), on_nodes};
  };
  grid.x = read_axis(table["x"], counts[0]);
  size.require(std::ssize(counts) == grid.dimensions, "has ", counts.size(), " of them for a ",
               grid.dimensions, "-D grid; give one count with grid.x alone, and two with grid.y");
  if (grid.dimensions == 2) {
    grid.y = read_axis(table["y"], counts[1]);
  }
  return grid;
}

void read_initial(const CaseEntry& table, const FieldReader& read_field, Problem& problem) {
  if (table["v"]) {
    problem.initial["v"] = {};  // which tells 2-D Burgers that it carries a vector
  }
  const Names names = field_names(problem);
  table.allow_keys(names);
  for (const std::string& name : names) {
    const CaseEntry entry = table[name];
    if (!entry && names.size() > 1 && (name == "u" || name == "v")) {
      problem.initial[name] = Formula::constant(0);
      continue;
    }
    problem.initial[name] = entry.is_table()
                                ? read_stored_field(entry, name, read_field, problem.grid)
                                : entry.formula(coordinates(problem.grid));
    problem.starts_from_files |= entry.is_table();
  }
}

Segment::Kind read_kind(const CaseEntry& entry) {
  using enum Segment::Kind;
  static const std::map<std::string, Segment::Kind> synonyms{
      {"reflective", Wall},      {"reflecting", Wall},       {"slip", Wall},
      {"transmissive", Outflow}, {"zero-gradient", Outflow}, {"non-reflecting", Open}};
  const std::string word = folded(entry.string());
  entry.require(word != "inflow" && word != "inlet" && word != "dirichlet" && word != "fixed",
                "is '", entry.string(),
                "', which needs values; give a table of them, like { u = 1 }");
  return synonyms.contains(word)
             ? synonyms.at(word)
             : entry.choice<Segment::Kind>(
                   {{"periodic", Periodic}, {"wall", Wall}, {"outflow", Outflow}, {"open", Open}});
}

Segment read_segment(const CaseEntry& entry, const Problem& problem) {
  if (!entry.is_table()) {
    return {read_kind(entry)};
  }
  Names names = field_names(problem);
  if (problem.equations == Equations::ShallowWater) {
    for (const Component& component : equation_of(problem).components) {
      entry[component.conserved].require(component.conserved == component.name ||
                                             !entry[component.conserved] || !entry[component.name],
                                         "and ", component.name, " are both set; keep one");
      if (component.conserved != component.name) {
        names.push_back(component.conserved);
      }
    }
  }
  const std::optional<Segment::Kind> kind =
      entry["type"] ? std::optional(read_kind(entry["type"])) : std::nullopt;
  entry.allow_keys(kind ? Names{"type", "where"} : joined(names, {"type", "where"}));
  Segment segment{kind.value_or(Segment::Kind::Given),
                  read_formulas(entry, names, coordinates(problem.grid))};
  entry.require(kind || !segment.values.empty(), "is empty; give it field values, or a type");
  if (entry["where"]) {
    segment.where = entry["where"].formula(coordinates(problem.grid));
  }
  return segment;
}

Side read_side(const CaseEntry& entry, const Problem& problem) {
  entry.require(
      static_cast<bool>(entry),
      "is missing; set it to \"periodic\", \"wall\", \"open\", \"outflow\" or a table of values");
  const std::vector<CaseEntry> items = entry.items();
  Side side;
  for (const CaseEntry& item : items) {
    const Segment& segment = side.emplace_back(read_segment(item, problem));
    const bool periodic = segment.kind == Segment::Kind::Periodic;
    item.require(static_cast<bool>(segment.where) == (side.size() < items.size()),
                 "needs a 'where' on every part but the last; write it like [{ where = \"x < 1\", "
                 "u = 1 }, \"wall\"]");
    item.require(segment.kind != Segment::Kind::Wall || problem.equations != Equations::Scalar,
                 "is a wall, which a scalar law does not have; give u a value there");
    item.require(segment.kind != Segment::Kind::Open || equation_of(problem).open_state,
                 "is open, which serves gas and water; use \"outflow\", or give u a value there");
    item.require(!periodic || items.size() == 1,
                 "is periodic only in part; make the whole side periodic");
    item.require(periodic || problem.equations != Equations::Incompressible,
                 "must be \"periodic\" for incompressible flow");
  }
  return side;
}

void read_boundaries(const CaseEntry& table, Problem& problem) {
  const Names keys{"x", "left", "right", "y", "bottom", "top"};
  table.allow_keys({keys.begin(), problem.grid.dimensions == 2 ? keys.end() : keys.begin() + 3});
  for (const Axis axis : problem.grid.axes()) {
    const size_t index = axis == Axis::X ? 0 : 1;
    const CaseEntry both = table[keys[3 * index]];
    const std::array<CaseEntry, 2> ends{table[keys[3 * index + 1]], table[keys[3 * index + 2]]};
    for (size_t end = 0; end < 2; ++end) {
      const bool inherits = !ends[end] && (both || !ends[1 - end]);
      problem.sides[2 * index + end] = read_side(inherits ? both : ends[end], problem);
    }
    const bool periodic = problem.sides[2 * index][0].kind == Segment::Kind::Periodic;
    (ends[0] ? ends[0] : ends[1])
        .require(periodic == (problem.sides[2 * index + 1][0].kind == Segment::Kind::Periodic),
                 "leaves one end periodic and the other not; make both periodic, or neither");
    (axis == Axis::X ? problem.grid.x : problem.grid.y).periodic = periodic;
  }
}

std::vector<double> read_outputs(const CaseEntry& table, double end) {
  std::vector<double> times{end};
  if (table["outputs"]) {
    table["every"].require(!table["every"], "and time.outputs are both set; keep one");
    for (const CaseEntry& item : table["outputs"].items()) {
      const double time = item.number();
      item.require(time >= 0 && (time <= end || table["end"].is_from_command_line()), "has ", time,
                   "; outputs must be from 0 to time.end, ", end);
      times.push_back(time);
    }
    table["outputs"].require(times.size() <= kMostOutputs, "has too many times; the limit is ",
                             kMostOutputs - 1);
  } else if (table["every"]) {
    const double every = table["every"].number_above(0);
    table["every"].require(end / every < kMostOutputs, "gives too many frames; the limit is ",
                           kMostOutputs - 1);
    for (int i = 1; i * every < end * (1 - 1e-12); ++i) {
      // 3 * 0.1 is not 0.3, which is what was meant. Other multiples are left as they are.
      const double rounded = std::stod(fmt::format("{:.12g}", i * every));
      times.push_back(std::abs(rounded - i * every) <= 4e-16 * rounded ? rounded : i * every);
    }
  }
  std::erase_if(times, [&](double time) { return time == 0 || time > end; });
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Schedule read_schedule(const CaseEntry& table) {
  table.allow_keys({"end", "outputs", "every", "cfl", "dt"});
  Schedule schedule{.end = table["end"].number_above(0)};
  schedule.outputs = read_outputs(table, schedule.end);
  if (table["dt"]) {
    table["cfl"].require(!table["cfl"], "and time.dt are both set; keep one");
    schedule.dt = table["dt"].number_above(0);
    table["dt"].require(schedule.end / *schedule.dt <= 1e12,
                        "needs more than 1e12 steps; use a longer one");
  } else if (table["cfl"]) {
    schedule.cfl = table["cfl"].number_above(0);
  }
  return schedule;
}

}  // namespace

double grid_proportion(const toml::table& document, const std::string& name) {
  Constants constants;
  const CaseEntry root(document, name, constants);
  Problem problem;
  read_physics(root, problem, constants);
  const CaseEntry grid = root["grid"];
  const std::vector<CaseEntry> counts = grid[grid["points"] ? "points" : "cells"].items();
  return counts.size() == 2 ? counts[1].number_above(0) / counts[0].number_above(0) : 1;
}

Problem read_problem(const toml::table& document, const CaseSource& source) {
  Constants constants;
  const CaseEntry root(document, source.name, constants);
  Problem problem;
  read_physics(root, problem, constants);
  problem.grid = read_grid(root["grid"]);
  root["equations"].require(
      problem.equations != Equations::Incompressible || problem.grid.dimensions == 2,
      "is incompressible, which needs a 2-D grid; add grid.y");
  if (problem.equations == Equations::Scalar) {
    read_flux(root["flux"], problem);
  }
  read_initial(root["initial"], source.read_field, problem);
  problem.sources = read_sources(root["source"], problem);
  read_boundaries(root["boundary"], problem);
  problem.time = read_schedule(root["time"]);
  problem.scheme = read_scheme(root["scheme"], problem);
  const double cfl = problem.time.cfl.value_or(0);
  const double most_cfl = stepping_of(problem).most_cfl;
  root["time"]["cfl"].require(cfl <= most_cfl * (1 + 1e-5), "is ", cfl,
                              ", which is unstable with this stepper and stencil; use at most ",
                              most_cfl);
  root["exact"].allow_keys(field_names(problem));
  problem.exact = read_formulas(root["exact"], field_names(problem), coordinates(problem.grid));
  return problem;
}

}  // namespace ador::detail
