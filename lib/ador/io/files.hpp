#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "ador/core/error.hpp"

namespace ador::detail {

using Path = std::filesystem::path;

enum class Existing { Keep, Replace };

/// Its message names the file and a remedy, so callers need add neither.
class FileError : public Error {
 public:
  using Error::Error;
};

/// The whole of a file of at most `limit` bytes.
std::string read_file(const Path& path, uintmax_t limit);

/// The first `count` bytes of a file, or all of a shorter one.
std::string read_start(const Path& path, size_t count);

/// Throws unless `write_file` is likely to succeed, so that a long job can fail before it starts.
void require_writable(const Path& path, Existing existing);

/// Creates the folder, and its parents, if need be.
void make_folder(const Path& path);

/// A file that is written beside its target and appears under that name only when it is whole.
class PendingFile {
 public:
  PendingFile(Path target, Existing existing);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const Path& path() const { return temporary_; }
  void write(std::string_view bytes);
  void commit();

 private:
  Path target_;
  Existing existing_;
  Path temporary_;
  int descriptor_ = -1;
};

void write_file(const Path& path, std::string_view bytes, Existing existing);

}  // namespace ador::detail
