#include "ador/io/image/arrays/gzip.hpp"

#include <algorithm>
#include <array>
#include <new>

#include "ador/io/image/bytes.hpp"

namespace ador::detail {
namespace {

constexpr size_t kGzipBlock = 1U << 18U;
constexpr uint64_t kBestCompression = 1032;  // that deflate can reach

}  // namespace

Ungzipped::Ungzipped(const Path& path) : file_(path) {
  if (read_start(path, kGzipSignature.size()) == kGzipSignature) {
    gzip_.reset(gzopen(path.c_str(), "rb"));
    other_.reset(gzopen(path.c_str(), "rb"));
    if (!gzip_ || !other_) {
      throw std::bad_alloc();
    }
  }
}

bool Ungzipped::seek(uint64_t at) {
  // Unsigned, so that a stream that is past it counts as far away.
  const auto distance = [&](const Stream& stream) { return at - gztell(stream.get()); };
  if (distance(other_) < distance(gzip_)) {
    gzip_.swap(other_);
  }
  return gzseek(gzip_.get(), static_cast<z_off_t>(at), SEEK_SET) >= 0;
}

bool Ungzipped::holds(uint64_t count) {
  if (!gzip_ || count == 0) {
    return file_.size() >= count;
  }
  if (count / kBestCompression > file_.size()) {
    return false;
  }
  // A whole file of one member ends with its length. Any other has to be read through.
  const uint64_t stated = read_integer(file_.read(file_.size() - 4, 4), 0, 4, std::endian::little);
  return stated == (count & UINT32_MAX) || (seek(count - 1) && gzgetc(gzip_.get()) >= 0);
}

void Ungzipped::read(uint64_t at, std::span<uint8_t> bytes) {
  if (!gzip_) {
    file_.read(at, bytes);
  } else if (!seek(at) || gzfread(bytes.data(), 1, bytes.size(), gzip_.get()) != bytes.size()) {
    throw Error("its compressed data are damaged, or end early");
  }
}

std::string Ungzipped::read(uint64_t at, size_t count) {
  std::string bytes(count, '\0');
  read(at, {reinterpret_cast<uint8_t*>(bytes.data()), bytes.size()});
  return bytes;
}

std::string Ungzipped::start(size_t count) {
  if (!gzip_) {
    return file_.read(0, std::min(count, file_.size()));
  }
  std::string bytes(count, '\0');
  gzrewind(gzip_.get());
  bytes.resize(gzfread(bytes.data(), 1, count, gzip_.get()));
  return bytes;
}

void Ungzipped::check_rest() {
  if (!gzip_) {
    return;
  }
  std::string block(kGzipBlock, '\0');
  while (gzfread(block.data(), 1, block.size(), gzip_.get()) > 0) {
  }
  int status = Z_OK;
  gzerror(gzip_.get(), &status);
  if (status != Z_OK) {
    throw Error("its compressed data are damaged, or end early");
  }
}

GzipWriter::GzipWriter(PendingFile& file) : file_(file) {
  constexpr int kWithGzipHeader = 16;
  if (deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + kWithGzipHeader, MAX_MEM_LEVEL,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

void GzipWriter::write(std::string_view bytes) {
  for (size_t at = 0; at < bytes.size(); at += kGzipBlock) {
    stream_.next_in = const_cast<uint8_t*>(as_unsigned(bytes.substr(at)));
    stream_.avail_in = std::min(kGzipBlock, bytes.size() - at);
    compress(Z_NO_FLUSH);
  }
}

void GzipWriter::compress(int flush) {
  std::array<uint8_t, 1U << 16U> block{};
  do {
    stream_.next_out = block.data();
    stream_.avail_out = block.size();
    deflate(&stream_, flush);
    file_.write(as_text(block.data(), block.size() - stream_.avail_out));
  } while (stream_.avail_out == 0);
}

}  // namespace ador::detail
