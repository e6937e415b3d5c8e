#pragma once

#include "ador/flow/time/history.hpp"
#include "ador/io/case/find_case.hpp"
#include "ador/io/fields/field_file.hpp"
#include "ador/io/frame/frame_file.hpp"
#include "support/fields.hpp"

namespace ador::test {

inline Problem built_in(const std::string& name, const std::vector<std::string>& settings = {},
                        const std::string& cells = "") {
  return read_case(find_case(name, detail::read_field_file), {settings, cells}).problem;
}

inline History run_case(const std::string& name, const std::vector<std::string>& settings = {},
                        const std::string& cells = "") {
  History history = record_history(built_in(name, settings, cells));
  EXPECT_EQ(history.blow_up, "") << name;
  return history;
}

/// A case from its text, with the command line's changes.
inline History run_text(const std::string& content, const std::vector<std::string>& settings = {},
                        const std::string& cells = "") {
  History history = record_history(read_case({"test.toml", content}, {settings, cells}).problem);
  EXPECT_EQ(history.blow_up, "");
  return history;
}

inline Frame read_frame(const Path& path) {
  const FrameReader file(path);
  return file.read(file.cells());
}

inline NamedFields exact_fields(const Problem& problem, double time) {
  return exact_solution(problem)->at(time, problem.grid.cells());
}

inline cv::Mat1d last_field(const History& history, std::string_view name) {
  return *find_field(history.frames.back().fields, name);
}

inline double mean_of(const History& history, std::string_view name) {
  return cv::mean(last_field(history, name))[0];
}

/// The least and the greatest value of a field, in any frame.
inline cv::Vec2d bounds_of(const History& history, std::string_view name) {
  cv::Vec2d bounds(HUGE_VAL, -HUGE_VAL);
  for (const Frame& frame : history.frames) {
    for (const double value : *find_field(frame.fields, name)) {
      bounds = {std::min(bounds[0], value), std::max(bounds[1], value)};
    }
  }
  return bounds;
}

inline const std::string kFast = "scheme.stepper=one-step";

/// Settings for the default stepper, and for `--fast`.
inline const std::vector<std::string> kBothSteppers{"scheme.method=automatic", kFast};

inline double variation(const cv::Mat1d& line) {
  return cv::norm(line.colRange(1, line.cols), line.colRange(0, line.cols - 1), cv::NORM_L1);
}

/// The mean error of the first field, at the end.
inline double last_error(const History& history) { return history.errors.back().at(0).mean; }

}  // namespace ador::test
