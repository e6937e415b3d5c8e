#pragma once

#include <cstdint>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "ador/core/box.hpp"
#include "ador/io/files.hpp"

namespace ador::detail {

/// A group of an HDF5 file, with the little of that library that frames need. Failures throw
/// `Error`.
class Hdf5Group {
 public:
  static Hdf5Group create_file(const Path& path);
  static Hdf5Group open_file(const Path& path);

  /// Whether this build has parallel HDF5, which `open_on_all_ranks` needs.
  static bool is_parallel();
  /// For writing arrays that are already there. Every rank must then make the same calls on it.
  static Hdf5Group open_on_all_ranks(const Path& path);

  [[nodiscard]] Hdf5Group create_group(const std::string& name) const;
  [[nodiscard]] Hdf5Group open_group(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> members() const;

  void set_attribute(const std::string& name, const std::vector<double>& values) const;
  void set_attribute(const std::string& name, const std::vector<int64_t>& values) const;
  void set_attribute(const std::string& name, const std::string& value) const;
  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] double number_attribute(const std::string& name) const;

  /// Of doubles, indexed `[z, y, x]`, less the leading axes that are one cell long. In memory the
  /// cells are held slice under slice.
  void create_array(const std::string& name, const Index& size) const;
  [[nodiscard]] Index array_size(const std::string& name) const;
  void write_array(const std::string& name, const Box& cells, const cv::Mat1d& values) const;
  [[nodiscard]] cv::Mat1d read_array(const std::string& name, const Box& cells) const;

  void write_text(const std::string& name, const std::string& value) const;
  [[nodiscard]] std::string read_text(const std::string& name) const;

  /// Reports a write that failed late, which closing the file would not.
  void flush() const;

 private:
  explicit Hdf5Group(std::shared_ptr<const int64_t> id) : id_(std::move(id)) {}

  std::shared_ptr<const int64_t> id_;
};

}  // namespace ador::detail
