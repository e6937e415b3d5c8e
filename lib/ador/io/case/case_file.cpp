#include "ador/io/case/case_file.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "ador/io/case/case_document.hpp"
#include "ador/io/case/case_tables.hpp"
#include "ador/io/embedded.hpp"
#include "ador/io/text_decoding.hpp"

namespace ador::detail {
namespace {

toml::table parse_source(const CaseSource& source) {
  require(source.text.size() <= kMaxCaseBytes, source.name,
          " is over the limit of 1 MiB; check that it is a case");
  return parse_case_document(source.text, source.name);
}

std::string key_of(const std::string& setting) {
  return std::string(stripped(setting.substr(0, setting.find('='))));
}

// Setting one of these from the command line displaces the other.
void erase_alternative(toml::table& table, std::string_view key) {
  for (const auto& [one, other] : {std::pair{"cfl", "dt"},
                                   {"outputs", "every"},
                                   {"cells", "points"},
                                   {"where", "image"},
                                   {"manning", "chezy"},
                                   {"h", "level"}}) {
    if (key == one || key == other) {
      table.erase(key == one ? other : one);
    }
  }
}

void apply_setting(const std::string& setting, toml::table& root) {
  const size_t equals = setting.find('=');
  require(equals != std::string::npos, "--set ", setting,
          " has no value; write --set table.key=value");
  std::string key = key_of(setting);
  const std::string value(stripped(std::string_view(setting).substr(equals + 1)));
  toml::table* table = &root;
  std::string path;
  for (size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.')) {
    const std::string outer = normalised_key(path, key.substr(0, dot));
    path += path.empty() ? outer : "." + outer;
    if (!(*table)[outer].is_table()) {
      table->insert_or_assign(outer, toml::table());
    }
    table = (*table)[outer].as_table();
    key.erase(0, dot + 1);
  }
  key = normalised_key(path, key);
  if (value.empty()) {
    require(table->erase(key) == 1, "--set ", setting,
            " removes a key that the case does not have; check its name");
    return;
  }
  if (path != "constants" && path != "output.probes") {  // whose names are the user's own
    erase_alternative(*table, key);
  }
  try {
    toml::table parsed = toml::parse("value = " + value);
    normalise_keys(*parsed.get("value"), path.empty() ? key : path + "." + key, "--set");
    table->insert_or_assign(key, std::move(*parsed.get("value")));
  } catch (const toml::parse_error&) {
    table->insert_or_assign(key, value);  // a formula or a word, without the quotes
  }
}

// It overrides the case's stepper, but not one that the same command line asks for.
void apply_fast(toml::table& root) {
  const toml::node* stepper = root.at_path("scheme.stepper").node();
  require(stepper == nullptr || stepper->source().path != nullptr ||
              folded(stepper->value_or("")) == "one-step",
          "--fast is the one-step stepper, but --set scheme.stepper names another; keep one");
  apply_setting("scheme.stepper=one-step", root);
}

void apply_cells(const std::string& cells, toml::table& root, const std::string& name) {
  std::vector<int64_t> counts;
  const char* end = cells.data() + cells.size();
  for (const char* at = cells.data(); at <= end; ++at) {
    const auto [stop, error] = std::from_chars(at, end, counts.emplace_back());
    require(error == std::errc() && (stop == end || std::tolower(*stop) == 'x') &&
                counts.size() <= kMaxAxes,
            "--cells is '", cells, "'; write it like 400, 400x100 or 64x64x32");
    at = stop;
  }
  toml::table* grid = root.emplace<toml::table>("grid").first->second.as_table();
  if (grid == nullptr) {
    return;
  }
  const char* key = grid->contains("points") ? "points" : "cells";
  toml::array edited;
  edited.insert(edited.end(), counts.begin(), counts.end());
  // Without counts of its own, a grid has the proportions of the bed's map.
  const bool keeps_own =
      counts.size() == 1 && (grid->contains(key) || !root["bed"]["height"].is_table());
  for (int axis = 1; keeps_own && axis < kMaxAxes && grid->contains(kAxisNames[axis]); ++axis) {
    const double proportion = grid_proportion(root, name, axis);
    edited.push_back(std::max(2.0, std::round(static_cast<double>(counts[0]) * proportion)));
  }
  grid->insert_or_assign(key, edited);
}

// A frame's grid must be known without the map that it came from.
void spell_out(const Grid& grid, toml::table& root) {
  toml::table& table = *root.emplace<toml::table>("grid").first->second.as_table();
  toml::array counts;
  for (int axis = 0; axis < grid.dimensions; ++axis) {
    table.insert_or_assign(kAxisNames[axis], toml::array(grid[axis].low, grid[axis].high));
    counts.push_back(grid[axis].count);
  }
  table.insert_or_assign("cells", counts);
}

// Full precision shows 1.4 as 1.3999999999999999, so it is kept for cases that need it.
std::string text_of(const toml::table& root) {
  constexpr toml::format_flags kBrief =
      toml::toml_formatter::default_flags | toml::format_flags::relaxed_float_precision;
  std::ostringstream brief;
  brief << toml::toml_formatter(root, kBrief) << '\n';
  return toml::parse(brief.str()) == root ? brief.str() : text(root, "\n");
}

// 1 and 1.0 are the same setting.
// NOLINTNEXTLINE(misc-no-recursion): tables nest.
bool same(toml::node_view<const toml::node> a, toml::node_view<const toml::node> b) {
  if (a.is_table() && b.is_table()) {
    bool equal = a.as_table()->size() == b.as_table()->size();
    for (const auto& [key, value] : *a.as_table()) {
      equal = equal && same(a[key.str()], b[key.str()]);
    }
    return equal;
  }
  if (a.is_array() && b.is_array()) {
    bool equal = a.as_array()->size() == b.as_array()->size();
    for (size_t i = 0; i < a.as_array()->size(); ++i) {
      equal = equal && same(a[i], b[i]);
    }
    return equal;
  }
  return a && b && a.value<double>() == b.value<double>() &&
         a.value<std::string>() == b.value<std::string>();
}

}  // namespace

std::vector<CaseSource> built_in_cases() {
  std::vector<CaseSource> cases;
  for (const auto& [file, content] : embedded_files()) {
    if (file.ends_with(".toml")) {
      cases.push_back({std::string(file.substr(0, file.rfind('.'))), std::string(content)});
    }
  }
  return cases;
}

std::string summary_of(const CaseSource& source) {
  return source.text.starts_with("# ") ? source.text.substr(2, source.text.find('\n') - 2) : "";
}

std::vector<std::string> built_in_case_names() {
  std::vector<std::string> names;
  for (const CaseSource& source : built_in_cases()) {
    names.push_back(source.name);
  }
  return names;
}

CaseSource built_in_case(const std::string& name) {
  for (const CaseSource& source : built_in_cases()) {
    if (source.name == name) {
      return source;
    }
  }
  throw InvalidArgument(text("there is no case or file named '", name, "'; ",
                             suggestion(name, built_in_case_names())));
}

Case read_case(const CaseSource& source, const CaseEdits& edits) {
  toml::table root = parse_source(source);
  // Another method has other keys, so choosing one starts the table afresh.
  for (const std::string& setting : edits.settings) {
    if (lower_case(key_of(setting)) == "scheme.method" && !stripped(setting).ends_with('=')) {
      root.erase("scheme");
    }
  }
  for (const std::string& setting : edits.settings) {
    apply_setting(setting, root);
  }
  if (edits.fast) {
    apply_fast(root);
  }
  if (!edits.cells.empty()) {
    apply_cells(edits.cells, root, source.name);
  }
  Case result = read_tables(root, source);
  if (result.map) {
    spell_out(result.problem.grid, root);
  }
  if (root["time"]["outputs"]) {
    // Those past an end that the command line brought forward are gone.
    toml::array outputs;
    outputs.insert(outputs.end(), result.problem.time.outputs.begin(),
                   result.problem.time.outputs.end());
    root["time"].as_table()->insert_or_assign("outputs", outputs);
  }
  result.text = text_of(root);
  return result;
}

Case read_case_of_frame(const CaseSource& source) {
  toml::table root = parse_source(source);
  if (toml::table* time = root["time"].as_table()) {
    time->erase("outputs");
  }
  Case result = read_tables(root, source);
  result.text = source.text;
  return result;
}

std::string first_difference(const std::string& text, const std::string& other) {
  const toml::table a = parse_source({"case", text});
  const toml::table b = parse_source({"case", other});
  for (const toml::table* table : {&a, &b}) {
    for (const auto& [key, value] : *table) {
      if (key != "time" && !same(a[key.str()], b[key.str()])) {
        return std::string(key.str());
      }
    }
  }
  return "";
}

}  // namespace ador::detail
