#include <cstdlib>
#include <iostream>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "arguments.hpp"

namespace ador::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadUsage = 2;
constexpr int kInterrupted = 130;

// Returns false if there was nothing to do but print help.
bool run_verb(std::span<char*> arguments, Console& console, Json& record) {
  const std::array verbs{denoise_verb(), compare_verb(), flow_verb(), paper_verb()};
  std::vector<Verb::Description> descriptions;
  descriptions.reserve(verbs.size());
  for (const auto& verb : verbs) {
    descriptions.push_back(verb->describe());
  }
  std::optional<int> threads;
  const std::optional<size_t> chosen = parse_arguments(
      arguments, descriptions,
      {{"--threads", "N", &threads, "How many threads to use at most; by default, all cores"},
       {"--json", "", &console.json, "Print the settings and results as one JSON object"},
       {"--quiet", "", &console.quiet, "Print only errors"},
       {"--force", "", &console.force, "Replace files that exist"}});
  if (!chosen) {
    return false;
  }
  if (threads) {
    detail::require_between("--threads", *threads, 1, 4096);
    cv::setNumThreads(std::min(*threads, cv::getNumberOfCPUs()));
  }
  Console::catch_interrupts();
  record["command"] = descriptions[*chosen].name;
  record["threads"] = cv::getNumThreads();
  verbs.at(*chosen)->run(console, record);
  return true;
}

int run_program(std::span<char*> arguments) {
  Console console;
  Json record = {{"version", ADOR_VERSION}};
  int status = EXIT_SUCCESS;
  const auto fail = [&](int code, const std::string& problem) {
    status = code;
    record["error"] = problem;
    console.complain(problem);
  };
  try {
    if (!run_verb(arguments, console, record)) {
      return EXIT_SUCCESS;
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
  if (console.json) {
    std::cout << record.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
  return status;
}

}  // namespace
}  // namespace ador::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only printing the error itself can throw.
int main(int argc, char** argv) {
  return ador::cli::run_program({argv, static_cast<size_t>(argc)});
}
