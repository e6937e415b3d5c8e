#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "ador/core/progress.hpp"
#include "ador/core/team.hpp"
#include "ador/io/files.hpp"

namespace ador::cli {

/// What every verb shares: the terminal, and the flags that apply everywhere.
class Console {
 public:
  /// Of a team, only the leader says anything or draws a bar.
  explicit Console(detail::Team& team) : team_(team) {}

  bool json = false;
  bool quiet = false;
  bool force = false;

  /// A line of results on standard output, unless `quiet` or `json`.
  void say(std::string_view line);

  /// One line on standard error.
  void complain(std::string_view problem);

  /// Draws a bar with an estimate, on a terminal only, and cancels the job after Ctrl-C.
  Progress progress();

  [[nodiscard]] detail::Existing existing() const {
    return force ? detail::Existing::Replace : detail::Existing::Keep;
  }

  [[nodiscard]] detail::Team& team() const { return team_; }

  /// Turns the first Ctrl-C or termination request into a cancellation; a second one ends the
  /// program.
  static void catch_interrupts();
  void clear_bar();

 private:
  using Clock = std::chrono::steady_clock;

  void draw_bar(double done, double seconds_left);

  detail::Team& team_;
  bool bar_is_drawn_ = false;
};

}  // namespace ador::cli
