#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ador/io/image/format.hpp"

namespace ador::detail {

/// Which files `denoise` reads and writes. Standard input and output go through temporary files,
/// since some formats cannot be read or written in one pass.
class Batch {
 public:
  Batch(const std::vector<std::string>& inputs, std::optional<std::string> output);
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;
  ~Batch();

  [[nodiscard]] int size() const { return static_cast<int>(inputs_.size()); }
  [[nodiscard]] bool is_one_file() const { return is_one_file_; }
  [[nodiscard]] bool uses_standard_output() const { return output_ == "-"; }
  [[nodiscard]] const std::string& name_of(int index) const { return inputs_[index]; }
  [[nodiscard]] Path input(int index);

  /// Results of an earlier run that were found among the inputs.
  [[nodiscard]] const std::vector<std::string>& skipped() const { return skipped_; }

  /// Where to write a result, in this format unless -o names a file. No two get the same place.
  Path claim_output(int index, const ImageFormat& format);

  [[nodiscard]] FileNames file_names(int index, const Path& output) const;

 private:
  [[nodiscard]] Path usual_output(const Path& input) const;
  void skip_earlier_results(const std::set<std::string>& listed);
  const Path& scratch();

  std::vector<std::string> inputs_;
  std::vector<std::string> skipped_;
  std::optional<std::string> output_;
  bool is_one_file_;
  bool writes_to_folder_ = false;
  std::set<Path> claimed_;
  Path scratch_;
};

/// Notes on files that belong to an image by their names, such as a world file: those of the input
/// are not copied, and those of an earlier output no longer match.
Notes sidecar_notes(const Path& input, const Path& output);

void copy_to_standard_output(const Path& file);

}  // namespace ador::detail
