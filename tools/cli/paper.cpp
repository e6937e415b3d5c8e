#include "ador/jobs/paper/paper.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "verb.hpp"

namespace ador::cli {
namespace {

class Paper : public Verb {
 public:
  Description describe() override {
    return {"paper",
            "Recompute the tables and figures of Wei's paper, and judge each.",
            {"ador paper -o paper"},
            {{"-o,--output", "DIR", &output_,
              "The folder for the page and its figures; by default paper"}}};
  }

  void run(Console& console, Json& record) override {
    const detail::Path folder = output_.value_or("paper");
    const detail::Path page = folder / "index.html";
    const std::vector<detail::SectionPlan> plans = detail::paper_plan();
    detail::make_folder(folder);
    detail::require_writable(page, console.existing());
    for (const detail::SectionPlan& plan : plans) {
      if (!plan.figure_file.empty()) {
        detail::require_writable(folder / plan.figure_file, console.existing());
      }
    }

    const std::vector<detail::PaperSection> sections = carry_out(plans, console.progress());
    int failures = 0;
    for (const detail::PaperSection& section : sections) {
      console.say(section.title);
      Json& entry =
          record["sections"].emplace_back(Json{{"title", section.title}, {"table", section.table}});
      for (const detail::Check& check : section.checks) {
        console.say(
            fmt::format("  {}  {}: {}", check.passed ? "pass" : "FAIL", check.claim, check.found));
        entry["checks"].push_back(
            {{"claim", check.claim}, {"found", check.found}, {"passed", check.passed}});
        failures += check.passed ? 0 : 1;
      }
      if (!section.figure_file.empty()) {
        detail::write_file(folder / section.figure_file, section.figure_png, console.existing());
      }
    }
    detail::write_file(page, paper_page(sections), console.existing());
    record.update({{"page", page.string()}, {"passed", failures == 0}});
    if (failures > 0) {
      throw Error(fmt::format("{} of the checks failed; see {}", failures, page.string()));
    }
    console.say("Look at " + page.string());
  }

 private:
  std::optional<std::string> output_;
};

}  // namespace

std::unique_ptr<Verb> paper_verb() { return std::make_unique<Paper>(); }

}  // namespace ador::cli
