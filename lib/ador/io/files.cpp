#include "ador/io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(std::string_view verb, const Path& path, int code, std::string_view remedy) {
  throw FileError(text("cannot ", verb, " '", path.string(),
                       "': ", std::generic_category().message(code), "; ", remedy));
}

[[noreturn]] void fail_to_write(const Path& path, int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  fail("write", path, code,
       code == EEXIST ? "choose another name, or pass --force to replace it"
       : full         ? "free some space, or write elsewhere"
                      : "name a file in a folder that exists and that you can write to");
}

Path folder_of(const Path& path) { return path.has_parent_path() ? path.parent_path() : Path("."); }

}  // namespace

std::string read_start(const Path& path, size_t count) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), &std::fclose);
  if (!file) {
    fail("read", path, errno, "check the name and its permissions");
  }
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (const size_t got = std::fread(block.data(), 1,
                                       std::min(block.size(), count - bytes.size()), file.get())) {
    bytes.append(block.data(), got);
  }
  if (std::ferror(file.get()) != 0) {
    fail("read", path, errno, "name a file");
  }
  return bytes;
}

std::string read_file(const Path& path, uintmax_t limit) {
  std::string bytes = read_start(path, limit + 1);
  if (bytes.size() > limit) {
    throw FileError(text("'", path.string(), "' is over the limit of ", limit >> 20U,
                         " MiB; check that it is the right file"));
  }
  return bytes;
}

void require_writable(const Path& path, Existing existing) {
  std::error_code absent;
  const fs::file_status status = fs::status(path, absent);
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    throw FileError(text("cannot write '", path.string(),
                         "': it is not an ordinary file; choose another name"));
  }
  if (existing == Existing::Keep && fs::exists(fs::symlink_status(path, absent))) {
    fail_to_write(path, EEXIST);
  }
  if (::access((folder_of(path) / ".").c_str(), W_OK) != 0) {
    fail_to_write(path, errno);
  }
}

void make_folder(const Path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) {
    fail("create the folder", path, error.value(), "choose a place that you can write to");
  }
}

PendingFile::PendingFile(Path target, Existing existing)
    : target_(std::move(target)), existing_(existing) {
  require_writable(target_, existing);
  struct stat old {};
  const bool replaces = ::stat(target_.c_str(), &old) == 0;
  if (replaces) {
    target_ = fs::canonical(target_);  // write through a link, not over it
  }
  temporary_ =
      folder_of(target_) / text(".ador-", std::hex, std::random_device()(), ::getpid(), ".part");
  descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                       replaces ? old.st_mode & 0777U : 0666);
  if (descriptor_ < 0) {
    fail_to_write(target_, errno);
  }
}

PendingFile::~PendingFile() {
  ::close(descriptor_);
  ::unlink(temporary_.c_str());
}

void PendingFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno != EINTR) {
      fail_to_write(target_, errno);
    }
  }
}

void PendingFile::commit() {
  // What replaces an old file must be on the disk before the old one goes.
  if (existing_ == Existing::Replace && ::fdatasync(descriptor_) != 0 && errno != EINVAL) {
    fail_to_write(target_, errno);
  }
  if (existing_ == Existing::Keep) {
    // Unlike rename, link fails if the name was taken in the meantime. Not all file systems have
    // it.
    if (::link(temporary_.c_str(), target_.c_str()) == 0) {
      return;
    }
    require_writable(target_, existing_);
  }
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) {
    fail_to_write(target_, errno);
  }
}

void write_file(const Path& path, std::string_view bytes, Existing existing) {
  PendingFile file(path, existing);
  file.write(bytes);
  file.commit();
}

}  // namespace ador::detail
