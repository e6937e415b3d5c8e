#pragma once

#include <zlib.h>

#include "ador/io/files.hpp"

namespace ador::detail {

inline constexpr std::string_view kGzipSignature = "\x1f\x8b";

/// A file's content, whether it is gzipped or not. Going back in a gzipped stream starts again from
/// the top, so there are two, and reading each of many volumes twice costs two passes in all.
class Ungzipped {
 public:
  explicit Ungzipped(const Path& path);

  /// Whether it has at least this many bytes.
  bool holds(uint64_t count);

  /// These throw an `Error` that names only the cause if it ends first, or is damaged.
  void read(uint64_t at, std::span<uint8_t> bytes);
  std::string read(uint64_t at, size_t count);

  /// The first `count` bytes, or as many as can be read.
  std::string start(size_t count);

  /// Reads on to the end, where the checksum is.
  void check_rest();

 private:
  using Stream = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

  [[nodiscard]] bool seek(uint64_t at);

  InputFile file_;
  Stream gzip_{nullptr, gzclose};  // the one that was read last
  Stream other_{nullptr, gzclose};
};

/// Compresses what it is given into a file.
class GzipWriter {
 public:
  explicit GzipWriter(PendingFile& file);
  GzipWriter(const GzipWriter&) = delete;
  GzipWriter& operator=(const GzipWriter&) = delete;
  ~GzipWriter() { deflateEnd(&stream_); }

  void write(std::string_view bytes);
  void finish() { compress(Z_FINISH); }

 private:
  void compress(int flush);

  PendingFile& file_;
  z_stream stream_{};
};

}  // namespace ador::detail
