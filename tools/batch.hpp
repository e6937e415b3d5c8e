#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ador/io/image_format.hpp"

namespace ador::cli {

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
  [[nodiscard]] detail::Path input(int index);

  /// Where to write an input that is of this format. No two get the same place.
  detail::Path claim_output(int index, const detail::ImageFormat& format);

 private:
  [[nodiscard]] detail::Path usual_output(const detail::Path& input) const;
  const detail::Path& scratch();

  std::vector<std::string> inputs_;
  std::optional<std::string> output_;
  bool is_one_file_;
  bool writes_to_folder_ = false;
  std::set<detail::Path> claimed_;
  detail::Path scratch_;
};

void copy_to_standard_output(const detail::Path& file);

}  // namespace ador::cli
