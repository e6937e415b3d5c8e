#include "ador/core/mpi/mpi_communicator.hpp"

#include <charconv>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <thread>

#include "ador/core/require.hpp"

#ifdef ADOR_MPI
#include <mpi.h>
#endif

namespace ador::detail {
namespace {

// From the first of these environment variables that is set.
int announced(std::initializer_list<const char*> names, int otherwise) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) {
      int number = otherwise;
      std::from_chars(value, value + std::strlen(value), number);
      return number;
    }
  }
  return otherwise;
}

// What Open MPI, MPICH and Slurm tell a process before MPI starts.
class LauncherEnvironment : public Communicator {
 public:
  [[nodiscard]] int rank() const override {
    return announced({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"}, kRoot);
  }

  [[nodiscard]] int size() const override {
    const bool has_pmix = std::getenv("PMIX_RANK") != nullptr;
    return announced({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"},
                     has_pmix ? announced({"SLURM_STEP_NUM_TASKS"}, 2) : 1);
  }
};

#ifdef ADOR_MPI

class MpiCommunicator : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_dup(MPI_COMM_WORLD, &stopping_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &size_here_);
    MPI_Comm_free(&machine);
  }

  ~MpiCommunicator() override {
    // mpirun kills the rest when one rank exits with an error, so the root must print first.
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int size_on_this_machine() const override { return size_here_; }

  void send_receive(int to, std::span<const double> sent, int from,
                    std::span<double> received) override {
    const auto peer = [](int rank) { return rank == kNoRank ? MPI_PROC_NULL : rank; };
    MPI_Sendrecv(sent.data(), static_cast<int>(sent.size()), MPI_DOUBLE, peer(to), 0,
                 received.data(), static_cast<int>(received.size()), MPI_DOUBLE, peer(from), 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }

  // MPI may renumber the ranks so that neighbours are near each other in the network. Its last axis
  // varies fastest, like our first.
  std::vector<Index> arrange(const Index& counts, const Index& is_periodic) override {
    if (blocks_ != MPI_COMM_NULL) {
      MPI_Comm_free(&blocks_);
    }
    MPI_Cart_create(MPI_COMM_WORLD, kMaxAxes, reversed(counts).val, reversed(is_periodic).val, 1,
                    &blocks_);
    int rank = 0;
    MPI_Comm_rank(blocks_, &rank);
    MPI_Cart_coords(blocks_, rank, kMaxAxes, place_.val);
    place_ = reversed(place_);
    std::vector<Index> places(size_);
    MPI_Allgather(place_.val, kMaxAxes, MPI_INT, places.data(), kMaxAxes, MPI_INT, MPI_COMM_WORLD);
    return places;
  }

  void start_exchange(std::span<Neighbour> neighbours) override {
    // Across periodic ends, one rank may be the neighbour in several directions.
    const auto tag = [](const Index& direction) {
      return (direction + Index::all(1)).dot({1, 3, 9});
    };
    requests_.clear();
    for (auto& [direction, sent, received] : neighbours) {
      int other = 0;
      MPI_Cart_rank(blocks_, reversed(place_ + direction).val, &other);
      MPI_Irecv(received.data(), static_cast<int>(received.size()), MPI_DOUBLE, other,
                tag(-direction), blocks_, &requests_.emplace_back());
      MPI_Isend(sent.data(), static_cast<int>(sent.size()), MPI_DOUBLE, other, tag(direction),
                blocks_, &requests_.emplace_back());
    }
  }

  void advance_exchange() override {
    if (std::this_thread::get_id() == main_thread_) {
      int is_done = 0;
      MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &is_done,
                  MPI_STATUSES_IGNORE);
    }
  }

  void finish_exchange() override {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  }

  void all_reduce_max(std::span<double> values) override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                  MPI_COMM_WORLD);
  }

  void all_reduce_sum(std::span<int64_t> values) override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT64_T,
                  MPI_SUM, MPI_COMM_WORLD);
  }

  void broadcast(std::string& text, int from) override {
    auto length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, from, MPI_COMM_WORLD);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, from, MPI_COMM_WORLD);
  }

  bool all_ranks_are_stopping() override {
    using namespace std::chrono_literals;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(stopping_, &request);
    int all_arrived = 0;
    for (auto waited = 0ms; all_arrived == 0 && waited < 10s; waited += 5ms) {
      std::this_thread::sleep_for(5ms);
      MPI_Test(&request, &all_arrived, MPI_STATUS_IGNORE);
    }
    return all_arrived != 0;
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  static Index reversed(const Index& index) { return {index[2], index[1], index[0]}; }

  std::thread::id main_thread_ = std::this_thread::get_id();
  MPI_Comm blocks_ = MPI_COMM_NULL;
  Index place_;
  std::vector<MPI_Request> requests_;
  int rank_ = 0;
  int size_ = 1;
  int size_here_ = 1;
  MPI_Comm stopping_ = MPI_COMM_NULL;  // apart from the messages that others may be waiting for
};

#endif

}  // namespace

std::unique_ptr<Communicator> world_communicator() {
  if (LauncherEnvironment().size() == 1) {
    return std::make_unique<Communicator>();
  }
#ifdef ADOR_MPI
  // Under another MPI's launcher, each process would believe itself alone.
  if (auto communicator = std::make_unique<MpiCommunicator>(); communicator->size() > 1) {
    return communicator;
  }
#endif
  return std::make_unique<LauncherEnvironment>();
}

void require_no_unconnected_tasks() {
  const int tasks = announced({"SLURM_STEP_NUM_TASKS"}, 1);
  const bool has_launcher = announced({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"}, -1) >= 0;
  require(tasks <= 1 || has_launcher, "srun started ", tasks,
          " tasks with no PMI, so each would run the whole case alone; use srun --mpi=pmix, or if "
          "each task has its own case, unset SLURM_STEP_NUM_TASKS");
}

bool is_connected(const Communicator& communicator) {
  return dynamic_cast<const LauncherEnvironment*>(&communicator) == nullptr;
}

}  // namespace ador::detail
