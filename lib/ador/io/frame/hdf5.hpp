#pragma once

#include <cstdint>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "ador/io/files.hpp"

namespace ador::detail {

/// A group of an HDF5 file, with the little of that library that frames need. Failures throw
/// `Error`.
class Hdf5Group {
 public:
  static Hdf5Group create_file(const Path& path);
  static Hdf5Group open_file(const Path& path);

  [[nodiscard]] Hdf5Group create_group(const std::string& name) const;
  [[nodiscard]] Hdf5Group open_group(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> members() const;

  void set_attribute(const std::string& name, const std::vector<double>& values) const;
  void set_attribute(const std::string& name, const std::vector<int64_t>& values) const;
  void set_attribute(const std::string& name, const std::string& value) const;
  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] double number_attribute(const std::string& name) const;

  /// Of doubles. One row is stored with one dimension.
  void create_array(const std::string& name, cv::Size size) const;
  [[nodiscard]] cv::Size array_size(const std::string& name) const;
  void write_array(const std::string& name, cv::Point corner, const cv::Mat1d& values) const;
  [[nodiscard]] cv::Mat1d read_array(const std::string& name, cv::Rect cells) const;

  void write_text(const std::string& name, const std::string& value) const;
  [[nodiscard]] std::string read_text(const std::string& name) const;

  /// Reports a write that failed late, which closing the file would not.
  void flush() const;

 private:
  explicit Hdf5Group(std::shared_ptr<const int64_t> id) : id_(std::move(id)) {}

  std::shared_ptr<const int64_t> id_;
};

}  // namespace ador::detail
