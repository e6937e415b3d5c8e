#pragma once

#include <exception>
#include <span>
#include <string>

namespace ador::detail {

/// The processes that share a job, in MPI's terms. This base class is a single process, so the
/// library needs no MPI; `core/mpi` derives the real one.
class Communicator {
 public:
  static constexpr int kRoot = 0;
  static constexpr int kNoRank = -1;

  /// This process alone, like `MPI_COMM_SELF`.
  static Communicator& self();

  Communicator() = default;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  virtual ~Communicator() = default;

  [[nodiscard]] virtual int rank() const { return kRoot; }
  [[nodiscard]] virtual int size() const { return 1; }
  [[nodiscard]] virtual int size_on_this_machine() const { return 1; }
  [[nodiscard]] bool is_root() const { return rank() == kRoot; }

  /// Sends to one rank while it receives from another. Either may be `kNoRank`.
  virtual void send_receive(int /*to*/, std::span<const double> /*sent*/, int /*from*/,
                            std::span<double> /*received*/) {}

  // The next four are collective: every rank must call them, in the same order.

  /// Replaces each value by its maximum over all ranks.
  virtual void all_reduce_max(std::span<double> /*values*/) {}
  virtual void broadcast(std::string& /*text*/, int /*from*/) {}

  /// The lowest rank on which `condition` holds, or `kNoRank`.
  int first_rank_with(bool condition);

  /// If any rank passes an exception, all of them throw the lowest such rank's.
  void throw_if_any_failed(const std::exception_ptr& failure);

  /// Runs `work` on each rank, so that an exception on one is thrown on all.
  template <class Work>
  void collectively(const Work& work) {
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    throw_if_any_failed(failure);
  }

  /// For a rank that has failed: whether all the others stop too, within a few seconds. If they do
  /// not, they are waiting for this one, which must then `abort`.
  virtual bool all_ranks_are_stopping() { return true; }
  virtual void abort(int /*status*/) {}
};

}  // namespace ador::detail
