#include "ador/flow/history.hpp"

#include <opencv2/core.hpp>

namespace ador::detail {

History record_history(const Problem& problem, const Progress& progress) {
  History history{problem};
  Simulation simulation(problem);
  const std::optional<ExactSolution> exact = exact_solution(problem);
  const auto record = [&] {
    Frame& frame = history.frames.emplace_back(simulation.frame());
    for (NamedField& field : frame.conserved) {
      field.values = field.values.clone();
    }
    history.errors.push_back(
        errors_of(frame.fields, exact ? exact->at(frame.time) : NamedFields()));
  };
  record();
  try {
    for (const double time : problem.time.outputs) {
      simulation.advance_to(time, progress);
      record();
    }
  } catch (const BlowUp& error) {
    history.blow_up = error.what();
  }
  history.reached = simulation.time();
  history.seconds = simulation.seconds();
  return history;
}

double kinetic_energy(const Frame& frame) {
  const cv::Mat1d& u = *find_field(frame.fields, "u");
  const cv::Mat1d& v = *find_field(frame.fields, "v");
  return (u.dot(u) + v.dot(v)) / (2 * static_cast<double>(u.total()));
}

}  // namespace ador::detail
