#include <cstdlib>
#include <iostream>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <thread>

#include "ador/core/mpi/mpi_communicator.hpp"
#include "ador/core/require.hpp"
#include "arguments.hpp"

namespace ador::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadUsage = 2;
constexpr int kInterrupted = 130;

void refuse_ranks_that_cannot_share(const Verb& verb, const std::string& name,
                                    const detail::Communicator& communicator) {
  detail::require(communicator.size() == 1 || verb.runs_distributed(), "ador ", name,
                  " cannot run distributed; run it without mpirun, where it uses all cores");
  if (verb.runs_distributed()) {
    detail::require_no_unconnected_tasks();
  }
  detail::require(is_connected(communicator),
                  "this ador was built without MPI, or with another one than the launcher's; build "
                  "it again with that MPI installed, or run it without mpirun");
}

void set_threads(std::optional<int> threads, const detail::Communicator& communicator) {
  detail::require_between("--threads", threads.value_or(1), 1, 4096);
  if (!threads && communicator.size() > 1) {
    threads = std::max(1, static_cast<int>(std::thread::hardware_concurrency()) /
                              communicator.size_on_this_machine());
  }
  if (threads) {
    cv::setNumThreads(std::min(*threads, cv::getNumberOfCPUs()));
  }
}

// Returns false if there was nothing to do but print help.
bool run_verb(std::span<char*> arguments, Console& console, Json& record) {
  const std::array verbs{denoise_verb(), compare_verb(), flow_verb(), paper_verb()};
  std::optional<int> threads;
  Interface interface {
    .everywhere = {
      {"--threads", "N", &threads, "How many threads to use at most; by default, all cores"},
      {"--json", "", &console.json, "Print the settings and results as one JSON object"},
      {"--quiet", "", &console.quiet, "Print only errors"},
      {"--force", "", &console.force, "Replace files that exist"}
    }
  };
  for (const auto& verb : verbs) {
    interface.verbs.push_back(verb->describe());
  }
  const std::optional<size_t> chosen = parse_arguments(arguments, interface);
  if (!chosen) {
    return false;
  }
  Verb& verb = *verbs.at(*chosen);
  record["command"] = interface.verbs[*chosen].name;
  refuse_ranks_that_cannot_share(verb, interface.verbs[*chosen].name, console.communicator());
  set_threads(threads, console.communicator());
  record["threads"] = cv::getNumThreads();
  Console::catch_interrupts();
  verb.run(console, record);
  return true;
}

int run_program(std::span<char*> arguments) {
  const std::unique_ptr<detail::Communicator> communicator = detail::world_communicator();
  Console console(*communicator);
  Json record = {{"version", ADOR_VERSION}};
  int status = EXIT_SUCCESS;
  const auto fail = [&](int code, const std::string& problem) {
    status = code;
    record["error"] = problem;
    const bool alone = !communicator->all_ranks_are_stopping();
    if (communicator->is_root() || alone) {
      console.complain(alone ? detail::text("rank ", communicator->rank(), " failed: ", problem)
                             : problem);
    }
    if (alone) {
      communicator->abort(code);
    }
  };
  try {
    if (!run_verb(arguments, console, record)) {
      console.json = false;
    }
  } catch (const InvalidArgument& error) {
    fail(kBadUsage, error.what());
  } catch (const Cancelled& error) {
    fail(kInterrupted, error.what());
  } catch (const std::bad_alloc&) {
    fail(kFailed, "out of memory; try a smaller input");
  } catch (const cv::Exception& error) {
    fail(kFailed,
         error.code == cv::Error::StsNoMem ? "out of memory; try a smaller input" : error.what());
  } catch (const std::exception& error) {
    fail(kFailed, error.what());
  }
  console.clear_bar();
  if (console.json && communicator->is_root()) {
    std::cout << record.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
  if (!std::cout.flush() && status == EXIT_SUCCESS) {
    console.complain("cannot write to standard output; free some space, or send it elsewhere");
    return kFailed;
  }
  return status;
}

}  // namespace
}  // namespace ador::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only printing the error itself can throw.
int main(int argc, char** argv) {
  return ador::cli::run_program({argv, static_cast<size_t>(argc)});
}
