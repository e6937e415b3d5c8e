#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "ador/core/communicator.hpp"
#include "ador/core/progress.hpp"
#include "ador/io/files.hpp"

namespace ador::cli {

/// What every verb shares: the terminal, and the flags that apply everywhere.
class Console {
 public:
  /// Under MPI, only the root rank prints or draws a progress bar.
  explicit Console(detail::Communicator& communicator) : communicator_(communicator) {}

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

  [[nodiscard]] detail::Communicator& communicator() const { return communicator_; }

  /// Turns the first Ctrl-C or termination request into a cancellation; a second one ends the
  /// program.
  static void catch_interrupts();
  void clear_bar();

 private:
  using Clock = std::chrono::steady_clock;

  void draw_bar(double done, double seconds_left);

  detail::Communicator& communicator_;
  bool bar_is_drawn_ = false;
};

}  // namespace ador::cli
