#pragma once

#include <exception>
#include <span>
#include <string>

namespace ador::detail {

/// The processes that share a job. This class is a team of one; MPI's is derived from it.
class Team {
 public:
  static constexpr int kLeader = 0;
  static constexpr int kNobody = -1;

  static Team& alone();

  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  virtual ~Team() = default;

  [[nodiscard]] virtual int rank() const { return kLeader; }
  [[nodiscard]] virtual int size() const { return 1; }
  [[nodiscard]] virtual int size_on_this_machine() const { return 1; }
  [[nodiscard]] bool leads() const { return rank() == kLeader; }

  /// Sends to one rank while it receives from another. Either may be `kNobody`.
  virtual void exchange(int /*to*/, std::span<const double> /*sent*/, int /*from*/,
                        std::span<double> /*received*/) {}

  // Every rank must call the rest, in the same order.

  /// Replaces each value by the largest that any rank has in that place.
  virtual void take_largest(std::span<double> /*values*/) {}
  virtual void broadcast(std::string& /*text*/, int /*from*/) {}

  /// The lowest rank on which `condition` holds, or `kNobody`.
  int first_with(bool condition);

  /// Runs `work`. If it throws on any rank, all of them throw the first such rank's error.
  template <class Work>
  void together(const Work& work) {
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    share(failure);
  }

  /// For a rank that has failed: whether all the others stop too, within a few seconds. If they do
  /// not, they are waiting for this one, which must then `abort`.
  virtual bool stops_together() { return true; }
  virtual void abort(int /*status*/) {}

 private:
  void share(const std::exception_ptr& failure);
};

}  // namespace ador::detail
