#include "ador/io/image/metadata/tiff_directory.hpp"

#include <tiff.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "ador/core/error.hpp"
#include "ador/io/image/bytes.hpp"

namespace ador::detail {
namespace {

constexpr uint64_t kMaxPinnedOffset = 1U << 16U;

// Bytes a value; 0 for an unknown type.
size_t width_of(TiffType type) {
  constexpr std::array<size_t, 19> kWidths{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
  return static_cast<size_t>(type) < kWidths.size() ? kWidths.at(static_cast<size_t>(type)) : 0;
}

// The sizes of a directory's parts, which BigTIFF widens.
struct TiffWidths {
  explicit TiffWidths(bool is_big) : count(is_big ? 8 : 2), offset(is_big ? 8 : 4) {}

  [[nodiscard]] size_t entry() const { return 4 + 2 * offset; }
  [[nodiscard]] size_t header() const { return 2 * offset; }

  size_t count;
  size_t offset;
};

class DirectoryParser {
 public:
  DirectoryParser(const ReadBytes& read, uint64_t size, double max_bytes)
      : read_(read), size_(size), bytes_left_(max_bytes) {}

  TiffChain read_chain(size_t max_count) {
    const std::string header = fetch(0, 8);
    if (!header.starts_with("II") && !header.starts_with("MM")) {
      throw Error("its header names no byte order");
    }
    order_ = header[0] == 'M' ? std::endian::big : std::endian::little;
    chain_.is_big = read_integer(header, 2, 2, order_) == TIFF_VERSION_BIG;
    widths_ = TiffWidths(chain_.is_big);
    std::set<uint64_t> seen;
    for (uint64_t at = number(widths_.offset, widths_.offset);
         at != 0 && seen.size() < max_count;) {
      if (!seen.insert(at).second) {
        throw Error("its list of pages runs in a loop");
      }
      chain_.offsets.push_back(at);
      chain_.directories.push_back(read_directory(at, 0));
      const uint64_t end = at + widths_.count + number(at, widths_.count) * widths_.entry();
      at = fits(end, widths_.offset) ? number(end, widths_.offset) : 0;
    }
    if (chain_.directories.empty()) {
      throw Error("it lists no pages");
    }
    return std::move(chain_);
  }

 private:
  [[nodiscard]] bool fits(uint64_t at, uint64_t count) const {
    return at <= size_ && count <= size_ - at;
  }

  std::string fetch(uint64_t at, uint64_t count) {
    if (!fits(at, count)) {
      throw Error("it ends before its list of pages does");
    }
    bytes_left_ -= static_cast<double>(count);
    if (bytes_left_ < 0) {
      throw Error("its tags would not fit in memory");
    }
    return read_(at, count);
  }

  uint64_t number(uint64_t at, size_t width) {
    return read_integer(fetch(at, width), 0, width, order_);
  }

  TiffDirectory read_directory(uint64_t at, int level) {
    const uint64_t count = std::min(number(at, widths_.count), size_);
    const std::string table = fetch(at + widths_.count, count * widths_.entry());
    TiffDirectory directory{order_};
    for (size_t start = 0; start < table.size(); start += widths_.entry()) {
      if (!read_entry(std::string_view(table).substr(start, widths_.entry()), level, directory)) {
        chain_.has_damaged_tags = true;
      }
    }
    return directory;
  }

  bool read_entry(std::string_view row, int level, TiffDirectory& directory) {
    const auto tag = static_cast<uint16_t>(read_integer(row, 0, 2, order_));
    TiffEntry entry{static_cast<TiffType>(read_integer(row, 2, 2, order_))};
    const uint64_t size =
        std::min(read_integer(row, 4, widths_.offset, order_), size_) * width_of(entry.type);
    const std::string_view value = row.substr(4 + widths_.offset);
    if (size <= value.size()) {
      entry.bytes = value.substr(0, size);
    } else {
      entry.found_at = read_integer(value, 0, value.size(), order_);
      if (!fits(entry.found_at, size)) {
        return false;
      }
      // Photoshop's layers can be far larger than the picture, and are never carried.
      entry.bytes = tag == TIFFTAG_IMAGESOURCEDATA ? "" : fetch(entry.found_at, size);
    }
    if (tag == TIFFTAG_EXIFIFD || tag == TIFFTAG_GPSIFD || tag == TIFFTAG_INTEROPERABILITYIFD) {
      if (level > 1 || directory.has(tag) || !read_child(entry, level + 1)) {
        return false;
      }
    }
    if (width_of(entry.type) > 0) {
      directory.entries.emplace(tag, std::move(entry));
    }
    return true;
  }

  bool read_child(TiffEntry& entry, int level) {
    try {
      const uint64_t at = read_integer(entry.bytes, 0, width_of(entry.type), order_);
      if (at >= widths_.header()) {
        entry.child.push_back(read_directory(at, level));
      }
    } catch (const Error&) {  // the picture is still good
      return false;
    }
    return !entry.child.empty();
  }

  const ReadBytes& read_;
  uint64_t size_;
  double bytes_left_;
  std::endian order_ = std::endian::little;
  TiffWidths widths_{false};
  TiffChain chain_;
};

const TiffEntry* maker_note_in(const TiffDirectory& directory) {
  const auto exif = directory.entries.find(TIFFTAG_EXIFIFD);
  if (exif == directory.entries.end() || exif->second.child.empty()) {
    return nullptr;
  }
  const auto& entries = exif->second.child[0].entries;
  const auto note = entries.find(EXIFTAG_MAKERNOTE);
  return note != entries.end() && note->second.found_at != 0 ? &note->second : nullptr;
}

// Lays a directory, its values and its children out in a block that starts at `origin` in the file.
class DirectoryLayout {
 public:
  DirectoryLayout(uint64_t origin, std::endian order, bool is_big, const TiffEntry* pinned)
      : origin_(origin), end_(origin), order_(order), widths_(is_big), pinned_(pinned) {}

  // Returns where the directory is, and where its link to the next one is.
  std::pair<uint64_t, uint64_t> add(const TiffDirectory& directory) {
    const size_t size = widths_.count + directory.entries.size() * widths_.entry();
    const uint64_t at = allocate(size + widths_.offset);
    std::string table = integer_bytes(directory.entries.size(), widths_.count, order_);
    for (const auto& [tag, entry] : directory.entries) {
      table += integer_bytes(tag, 2, order_) + row_of(entry);
    }
    put(at, table + offset_bytes(0));
    return {at, at + size};
  }

  uint64_t allocate(size_t size) {
    if (pinned_ != nullptr && end_ + size > pinned_->found_at) {
      end_ = std::max(end_, (pinned_->found_at + pinned_->bytes.size() + 1) / 2 * 2);
    }
    return std::exchange(end_, (end_ + size + 1) / 2 * 2);
  }

  void put(uint64_t at, std::string_view bytes) {
    block_.resize(std::max(block_.size(), (at - origin_ + bytes.size() + 1) / 2 * 2));
    block_.replace(at - origin_, bytes.size(), bytes);
  }

  [[nodiscard]] std::string offset_bytes(uint64_t offset) const {
    if (widths_.offset == 4 && offset > UINT32_MAX) {
      throw Error("its tags take it past the 4 GB that a classic TIFF file holds");
    }
    return integer_bytes(offset, widths_.offset, order_);
  }

  [[nodiscard]] const std::string& block() const { return block_; }

 private:
  std::string row_of(const TiffEntry& entry) {
    const auto row = [&](TiffType type, size_t count, std::string value) {
      value.resize(widths_.offset);
      return integer_bytes(static_cast<uint16_t>(type), 2, order_) + offset_bytes(count) + value;
    };
    if (!entry.child.empty()) {
      return row(widths_.offset == 4 ? TiffType::Long : TiffType::Ifd8, 1,
                 offset_bytes(add(entry.child[0]).first));
    }
    const size_t count = entry.bytes.size() / width_of(entry.type);
    if (entry.bytes.size() <= widths_.offset) {
      return row(entry.type, count, entry.bytes);
    }
    const uint64_t at = &entry == pinned_ ? entry.found_at : allocate(entry.bytes.size());
    put(at, entry.bytes);
    return row(entry.type, count, offset_bytes(at));
  }

  uint64_t origin_;
  uint64_t end_;
  std::endian order_;
  TiffWidths widths_;
  const TiffEntry* pinned_;
  std::string block_;
};

}  // namespace

std::string TiffEntry::text() const { return bytes.substr(0, bytes.find('\0')); }

TiffEntry TiffEntry::of_text(const std::string& text) { return {TiffType::Ascii, text + '\0'}; }

std::vector<uint64_t> TiffDirectory::integers(uint16_t tag) const {
  std::vector<uint64_t> values;
  const auto found = entries.lower_bound(tag);
  if (has(tag) && found->second.type != TiffType::Rational) {
    const size_t width = width_of(found->second.type);
    for (size_t at = 0; at + width <= found->second.bytes.size(); at += width) {
      values.push_back(read_integer(found->second.bytes, at, width, order));
    }
  }
  return values;
}

uint64_t TiffDirectory::integer(uint16_t tag, uint64_t fallback) const {
  const std::vector<uint64_t> values = integers(tag);
  return values.empty() ? fallback : values[0];
}

double TiffDirectory::rational(uint16_t tag) const {
  const auto found = entries.lower_bound(tag);
  if (!has(tag) || found->second.type != TiffType::Rational || found->second.bytes.empty()) {
    return 0;
  }
  const auto part = [&](size_t at) {
    return static_cast<double>(read_integer(found->second.bytes, at, 4, order));
  };
  return part(4) > 0 ? part(0) / part(4) : 0;
}

std::string TiffDirectory::text(uint16_t tag) const {
  return has(tag) ? entries.lower_bound(tag)->second.text() : "";
}

TiffDirectory* TiffDirectory::child(uint16_t tag) {
  return has(tag) && !entries.lower_bound(tag)->second.child.empty()
             ? entries.lower_bound(tag)->second.child.data()
             : nullptr;
}

void TiffDirectory::set(uint16_t tag, TiffEntry entry) {
  entries.erase(tag);
  entries.emplace(tag, std::move(entry));
}

void TiffDirectory::set(uint16_t tag, TiffType type, const std::vector<uint64_t>& values) {
  TiffEntry entry{type};
  for (const uint64_t value : values) {
    entry.bytes += integer_bytes(value, width_of(type), order);
  }
  set(tag, std::move(entry));
}

void TiffDirectory::set_rational(uint16_t tag, double value) {
  const double denominator = value < 1e6 ? 1000 : 1;
  const auto part = [&](double number) {
    return integer_bytes(std::llround(std::min<double>(number, UINT32_MAX)), 4, order);
  };
  set(tag, {TiffType::Rational, part(value * denominator) + part(denominator)});
}

std::string TiffDirectory::take(uint16_t tag) {
  std::string bytes = has(tag) ? std::move(entries.lower_bound(tag)->second.bytes) : "";
  entries.erase(tag);
  return bytes;
}

TiffChain read_tiff_chain(const ReadBytes& read, uint64_t size, size_t max_count,
                          double max_bytes) {
  return DirectoryParser(read, size, max_bytes).read_chain(max_count);
}

bool moves_maker_note(const TiffDirectory& directory) {
  const TiffEntry* note = maker_note_in(directory);
  return note != nullptr &&
         (note->found_at < TiffWidths(true).header() || note->found_at > kMaxPinnedOffset);
}

std::string tiff_start(const TiffDirectory& first, bool is_big, uint64_t next) {
  DirectoryLayout layout(0, first.order, is_big,
                         moves_maker_note(first) ? nullptr : maker_note_in(first));
  layout.allocate(TiffWidths(is_big).header());
  const auto [at, link] = layout.add(first);
  layout.put(link, layout.offset_bytes(next));
  const auto word = [&](int value) { return integer_bytes(value, 2, first.order); };
  layout.put(
      0, (first.order == std::endian::big ? "MM" : "II") +
             (is_big ? word(TIFF_VERSION_BIG) + word(8) + word(0) : word(TIFF_VERSION_CLASSIC)) +
             layout.offset_bytes(at));
  return layout.block();
}

std::string tiff_directory_at(uint64_t at, const TiffDirectory& directory, bool is_big,
                              bool is_last) {
  DirectoryLayout layout(at, directory.order, is_big, nullptr);
  const uint64_t link = layout.add(directory).second;
  layout.put(link, layout.offset_bytes(is_last ? 0 : at + layout.block().size()));
  return layout.block();
}

}  // namespace ador::detail
