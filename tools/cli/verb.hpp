#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "console.hpp"

namespace ador::cli {

using Json = nlohmann::ordered_json;

/// The one declaration of a flag, from which its parsing and its help both come.
struct Flag {
  using Target = std::variant<bool*, std::optional<std::string>*, std::optional<double>*,
                              std::optional<int>*, std::vector<std::string>*>;

  std::string names;  ///< like "-o,--output"; a name without dashes is positional
  std::string value;  ///< what help calls its value
  Target target;
  std::string help;
  std::vector<std::string> choices;  ///< words that a shell offers for the value, beside file names
};

class Verb {
 public:
  struct Description {
    std::string name;
    std::string summary;
    std::vector<std::string> examples;
    std::vector<Flag> flags;
  };

  Verb() = default;
  Verb(const Verb&) = delete;
  Verb& operator=(const Verb&) = delete;
  virtual ~Verb() = default;

  virtual Description describe() = 0;

  [[nodiscard]] virtual bool runs_distributed() const { return false; }

  /// Does the job, and fills `record` for `--json`.
  virtual void run(Console& console, Json& record) = 0;
};

/// The whole command line.
struct Interface {
  static constexpr const char* kSummary =
      "Edge-controlled diffusion for images and shock-capturing flows.";

  std::vector<Verb::Description> verbs;
  std::vector<Flag> everywhere;
};

std::unique_ptr<Verb> denoise_verb();
std::unique_ptr<Verb> compare_verb();
std::unique_ptr<Verb> flow_verb();
std::unique_ptr<Verb> paper_verb();

}  // namespace ador::cli
