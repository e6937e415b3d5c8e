#pragma once

#include <nlohmann/json.hpp>

#include "ador/jobs/denoise/filter_file.hpp"
#include "verb.hpp"

namespace ador::cli {

/// What a method found and did in each part of a file, and a summary that is true of them all.
class Findings {
 public:
  /// `settings` has the JSON keys of the method, with its name under "method". `unchanged` is the
  /// reason if the part is left as it is, and otherwise empty.
  void add(const detail::Part& part, Json settings, std::string unchanged);

  /// Puts the settings of the noisiest part into `record`, with an "account" of all in words, and
  /// lists the "parts" if there are several.
  void summarise(bool was_told_sigma, Json& record, detail::Notes& notes) const;

 private:
  struct Finding {
    detail::Part part;
    Json settings;
    std::string unchanged;
  };

  void note_unchanged(detail::Notes& notes) const;

  std::vector<Finding> findings_;
};

}  // namespace ador::cli
