#include "console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <memory>
#include <optional>
#include <utility>

namespace ador::cli {
namespace {

std::atomic<bool> interrupted = false;

std::string duration_text(double seconds) {
  if (seconds < 100) {
    return fmt::format("{:.0f} s", seconds);
  }
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

void Console::catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { interrupted = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // so that a file size limit is an error to report
}

void Console::say(std::string_view line) {
  if (!quiet && !json && communicator_.is_root()) {
    clear_bar();
    std::cout << line << '\n' << std::flush;
  }
}

void Console::complain(std::string_view problem) {
  clear_bar();
  std::string line(problem);
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, ' ');
  fmt::print(stderr, "ador: {}\n", line);
}

Progress Console::progress() {
  const bool visible = !quiet && communicator_.is_root() && isatty(STDERR_FILENO) == 1;
  // Each piece of a job gets a copy of the callback, and all must share one estimate.
  struct Estimate {
    Clock::time_point start = Clock::now();
    double next_draw = 0.3;
    std::optional<double> first;
  };
  return [this, visible, estimate = std::make_shared<Estimate>()](double done) {
    auto& [start, next_draw, first] = *estimate;
    first = first.value_or(done);  // a resumed job starts part of the way
    const double elapsed =
        visible ? std::chrono::duration<double>(Clock::now() - start).count() : 0;
    if (elapsed >= next_draw && done > *first) {
      draw_bar(done, elapsed * (1 - done) / (done - *first));
      next_draw = elapsed + 0.1;
    }
    return !interrupted;
  };
}

void Console::draw_bar(double done, double seconds_left) {
  constexpr size_t kWidth = 30;
  const std::string filled(static_cast<size_t>(std::clamp(done, 0.0, 1.0) * kWidth), '#');
  fmt::print(stderr, "\r[{:.<{}}] {:3.0f}%, about {} left\x1b[K", filled, kWidth, 100 * done,
             duration_text(seconds_left));
  bar_is_drawn_ = true;
}

void Console::clear_bar() {
  if (std::exchange(bar_is_drawn_, false)) {
    fmt::print(stderr, "\r\x1b[K");
  }
}

}  // namespace ador::cli
