#include "ador/jobs/paper/paper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>

#include "ador/core/parallel.hpp"
#include "ador/io/case/case_file.hpp"

namespace ador::detail {
namespace {

struct PlannedRun {
  Problem problem;
  History* result;
  double cost;
  double done = 0;
};

double cost_of(const Problem& problem) {
  return problem.grid.cells().count() * problem.time.end /
         problem.time.dt.value_or(problem.grid.x.spacing());
}

void run_side_by_side(std::vector<PlannedRun>& runs, const Progress& progress) {
  // Longest first, so that the threads finish together.
  std::sort(runs.begin(), runs.end(),
            [](const PlannedRun& a, const PlannedRun& b) { return a.cost > b.cost; });
  const double total =
      std::accumulate(runs.begin(), runs.end(), 0.0,
                      [](double sum, const PlannedRun& run) { return sum + run.cost; });
  double done = 0;
  std::mutex lock;
  parallel_for(static_cast<int>(runs.size()), [&](int index, int /*worker*/) {
    PlannedRun& run = runs[index];
    *run.result = record_history(run.problem, [&](double share) {
      const std::scoped_lock guard(lock);
      done += (share - std::exchange(run.done, share)) * run.cost;
      return !progress || progress(done / total);
    });
  });
}

std::string verdict_line(const Check& check) {
  return html_element(
      "p",
      fmt::format("{}: {}. Found: {}.", check.passed ? "Pass" : "FAIL", check.claim, check.found),
      check.passed ? "pass" : "fail");
}

}  // namespace

std::vector<SectionPlan> paper_plan() {
  return {table_one(), figure_one(),   negative_results(), figure_two(),
          table_two(), figure_three(), figure_four()};
}

std::vector<PaperSection> carry_out(const std::vector<SectionPlan>& plans,
                                    const Progress& progress) {
  std::vector<std::vector<History>> histories(plans.size());
  std::vector<PlannedRun> runs;
  for (size_t p = 0; p < plans.size(); ++p) {
    histories[p].resize(plans[p].experiments.size());
    for (size_t e = 0; e < histories[p].size(); ++e) {
      const Experiment& experiment = plans[p].experiments[e];
      const Problem problem =
          read_case(built_in_case(experiment.name), {experiment.settings}).problem;
      runs.push_back({problem, &histories[p][e], cost_of(problem)});
    }
  }
  run_side_by_side(runs, progress);
  std::vector<PaperSection> sections;
  for (size_t p = 0; p < plans.size(); ++p) {
    PaperSection& section = sections.emplace_back(plans[p].write_up(histories[p]));
    section.figure_file = plans[p].figure_file;
    section.figure_png = section.figure_file.empty() ? "" : as_png(section.figure);
  }
  return sections;
}

std::string paper_page(const std::vector<PaperSection>& sections) {
  std::vector<TextRow> verdicts{{"", "Verdict"}};
  std::string body;
  for (const PaperSection& section : sections) {
    const bool passed = std::all_of(section.checks.begin(), section.checks.end(),
                                    [](const Check& check) { return check.passed; });
    verdicts.push_back({section.title, passed ? "reproduced" : "NOT reproduced"});
    body += html_element("h2", section.title) + html_element("p", section.setting);
    for (const Check& check : section.checks) {
      body += verdict_line(check);
    }
    body += section.table.empty() ? "" : html_table(section.table);
    body += section.figure_png.empty() ? "" : html_figure(section.figure_png, section.caption);
  }
  return html_page("The paper, recomputed",
                   html_element("p",
                                "G. W. Wei, “Shock capturing by anisotropic diffusion oscillation "
                                "reduction”. Tables are judged "
                                "against the printed values. The figures print no numbers, so they "
                                "are judged against values from "
                                "an independent, dense-matrix implementation of the paper: "
                                "tools/reference/paper.py in ador's source.") +
                       html_table(verdicts) + body);
}

std::optional<size_t> frame_at(const History& run, double time) {
  for (size_t i = 0; i < run.frames.size(); ++i) {
    if (run.frames[i].time == time) {
      return i;
    }
  }
  return std::nullopt;
}

ErrorNorms error_at(const History& run, double time) {
  const double never = std::numeric_limits<double>::infinity();
  const std::optional<size_t> frame = frame_at(run, time);
  return frame ? run.errors[*frame].at(0) : ErrorNorms{"", never, never, never};
}

}  // namespace ador::detail
