#pragma once

#include <functional>
#include <string>
#include <vector>

#include "ador/flow/time/history.hpp"
#include "ador/plot/html.hpp"
#include "ador/plot/svg.hpp"

/// The paper's tables and figures, recomputed and judged.
namespace ador::detail {

struct Check {
  std::string claim;
  std::string found;
  bool passed = false;
};

struct PaperSection {
  std::string title;
  std::string setting;  ///< what was run, and where that departs from the printed text
  std::vector<Check> checks;
  std::vector<TextRow> table;
  Drawing figure;
  std::string caption;
  std::string figure_file;
  std::string figure_png;
};

/// A built-in case, with `--set` changes.
struct Experiment {
  std::string name;
  std::vector<std::string> settings;
};

struct SectionPlan {
  std::string figure_file;  ///< empty for a section without a figure
  std::vector<Experiment> experiments;
  std::function<PaperSection(const std::vector<History>&)> write_up;
};

SectionPlan table_one();
SectionPlan figure_one();
SectionPlan negative_results();
SectionPlan figure_two();
SectionPlan table_two();
SectionPlan figure_three();
SectionPlan figure_four();

/// In the paper's order.
std::vector<SectionPlan> paper_plan();

std::vector<PaperSection> carry_out(const std::vector<SectionPlan>& plans,
                                    const Progress& progress = {});

std::string paper_page(const std::vector<PaperSection>& sections);

/// The frame at this time, if the run got there.
std::optional<size_t> frame_at(const History& run, double time);

/// The first field's errors at this time; infinite if the run did not get there.
ErrorNorms error_at(const History& run, double time);

}  // namespace ador::detail
