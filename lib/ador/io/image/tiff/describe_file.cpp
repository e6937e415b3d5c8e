#include <tiff.h>

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/io/image/format.hpp"
#include "ador/io/image/tiff/conventions.hpp"
#include "ador/io/image/tiff/storage.hpp"
#include "ador/io/memory.hpp"

namespace ador::detail {
namespace {

constexpr uint16_t kMetaMorphPlanes = 33629;  // has a value for each plane

bool is_flagged(const TiffDirectory& directory, uint64_t flag) {
  return (directory.integer(TIFFTAG_SUBFILETYPE) & flag) != 0;
}

// A raw file starts with a preview, and keeps the sensor's data in a sub-image.
bool is_camera_raw(const TiffDirectory& first) {
  const uint64_t photometric = first.integer(TIFFTAG_PHOTOMETRIC);
  return first.has(TIFFTAG_DNGVERSION) || photometric == PHOTOMETRIC_CFA ||
         (is_flagged(first, FILETYPE_REDUCEDIMAGE) && first.has(TIFFTAG_SUBIFD));
}

bool is_mask_of(const TiffDirectory& mask, const TiffDirectory& page) {
  return is_flagged(mask, FILETYPE_MASK) && !is_flagged(mask, FILETYPE_REDUCEDIMAGE) &&
         mask.integer(TIFFTAG_SAMPLESPERPIXEL, 1) == 1 &&
         mask.integer(TIFFTAG_BITSPERSAMPLE, 1) <= 8 &&
         mask.integer(TIFFTAG_IMAGEWIDTH) == page.integer(TIFFTAG_IMAGEWIDTH) &&
         mask.integer(TIFFTAG_IMAGELENGTH) == page.integer(TIFFTAG_IMAGELENGTH);
}

// Where a page's samples start, if they are plain and in one piece; otherwise 0.
uint64_t contiguous_start(const TiffDirectory& directory) {
  const std::vector<uint64_t> offsets = directory.integers(TIFFTAG_STRIPOFFSETS);
  const std::vector<uint64_t> counts = directory.integers(TIFFTAG_STRIPBYTECOUNTS);
  if (offsets.empty() || counts.size() != offsets.size() ||
      directory.integer(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE) {
    return 0;
  }
  for (size_t i = 1; i < offsets.size(); ++i) {
    if (offsets[i] != offsets[i - 1] + counts[i - 1]) {
      return 0;
    }
  }
  return offsets[0];
}

class TiffFileDescriber {
 public:
  TiffFileDescriber(const InputFile& file, std::string name)
      : size_(file.size()),
        name_(std::move(name)),
        chain_(read_tiff_chain([&](uint64_t at, size_t count) { return file.read(at, count); },
                               file.size(), FileInfo::kMaxPages + 1, usable_memory() / 8)),
        convention_(first_convention(chain_.directories[0]).first) {
    require_page_count(static_cast<double>(chain_.directories.size()));
    if (is_camera_raw(chain_.directories[0])) {
      throw Unsupported(std::string(kCameraRaw));
    }
  }

  FileInfo describe() {
    const std::vector<TiffDirectory>& all = chain_.directories;
    // OME's XML counts every directory. Some scanners flag even their only page as a preview.
    const bool all_are_pages =
        convention_ == &kOme || std::ranges::all_of(all, [](const auto& one) {
          return is_flagged(one, FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
        });
    for (size_t i = 0; i < all.size(); ++i) {
      if (all_are_pages || !is_flagged(all[i], FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) {
        add_page(i, all_are_pages ? i : mask_after(i));
      } else if (is_flagged(all[i], FILETYPE_REDUCEDIMAGE)) {
        note_stale(info_.notes, "overviews or previews; for a map, gdaladdo makes them again");
      } else if (!masks_.contains(i)) {
        note_dropped(info_.notes, "a mask that matches no page");
      }
    }
    if (chain_.has_damaged_tags) {
      note_dropped(info_.notes, "damaged tags");
    }
    place_pages();
    return std::move(info_);
  }

 private:
  // GDAL may put overviews between a page and its mask. Gives `page` itself if it has none.
  size_t mask_after(size_t page) {
    const std::vector<TiffDirectory>& all = chain_.directories;
    for (size_t i = page + 1;
         i < all.size() && is_flagged(all[i], FILETYPE_REDUCEDIMAGE | FILETYPE_MASK); ++i) {
      if (is_mask_of(all[i], all[page])) {
        masks_.insert(i);
        return i;
      }
    }
    return page;
  }

  void add_page(size_t index, size_t mask) {
    TiffDirectory& directory = chain_.directories[index];
    const uint64_t start = contiguous_start(directory);
    const auto metamorph = directory.entries.find(kMetaMorphPlanes);
    Claim claim{metamorph == directory.entries.end()
                    ? 1
                    : static_cast<double>(metamorph->second.bytes.size()) / 8};
    const TiffStorage storage{.directory = chain_.offsets[index],
                              .mask = mask == index ? 0 : chain_.offsets[mask],
                              .is_big = chain_.is_big};
    const bool is_microscopy = convention_ == &kOme || convention_ == &kImageJ;
    const PageInfo& page = info_.pages.emplace_back(
        describe_tiff_page(std::move(directory), storage, is_microscopy, info_.notes));
    const auto [convention, description] = first_convention(page.metadata.tags);
    if (convention != nullptr && (index == 0 || convention == &kTifffile)) {
      claim = convention->claim(description, page);
    }
    const auto listed = static_cast<double>(chain_.directories.size() - index);
    if (claim.is_unlisted || claim.pages > listed) {
      add_unlisted_pages(claim, start, claim.is_unlisted || listed == 1);
    }
  }

  // ImageJ past 4 GB, MetaMorph and tifffile may list only the first page of a stack, and lay the
  // others right after it.
  void add_unlisted_pages(Claim claim, uint64_t start, bool may_be_unlisted) {
    PageInfo page = info_.pages.back();
    TiffStorage storage = *storage_of(page);
    const uint64_t bytes = storage.page_bytes(page.size);
    const double end = static_cast<double>(start) + claim.pages * static_cast<double>(bytes);
    const auto is_among_samples = [&](uint64_t at) {
      return at >= start && static_cast<double>(at) < end;
    };
    if (!may_be_unlisted || start == 0 || end > static_cast<double>(size_) ||
        std::ranges::any_of(chain_.offsets, is_among_samples)) {
      if (claim.is_binding) {
        throw Error(text("it is a stack of ", claim.pages, " that has only some of its pages"));
      }
      return;
    }
    require_page_count(claim.pages + static_cast<double>(info_.pages.size()));
    std::erase_if(page.metadata.tags.entries, [](const auto& item) {
      return item.first != TIFFTAG_XRESOLUTION && item.first != TIFFTAG_YRESOLUTION &&
             item.first != TIFFTAG_RESOLUTIONUNIT && item.first != TIFFTAG_COLORMAP;
    });
    page.metadata = {.tags = std::move(page.metadata.tags)};
    for (int i = 1; i < claim.pages; ++i) {
      storage.unlisted_at = start + i * bytes;
      page.native = storage;
      info_.pages.push_back(page);
    }
  }

  // Pages that no description accounts for are the slices of one more volume.
  void place_pages() {
    std::vector<PageInfo>& pages = info_.pages;
    for (int index = 0; index < std::ssize(pages); ++index) {
      pages[index].position = {.series = -1, .slice = index};
    }
    for (int index = 0; index < std::ssize(pages); ++index) {
      const auto [convention, description] = first_convention(pages[index].metadata.tags);
      if (convention != nullptr && (index == 0 || convention == &kTifffile)) {
        convention->place(description, index, name_, info_);
      }
    }
  }

  uint64_t size_;
  std::string name_;
  TiffChain chain_;
  const Convention* convention_;
  std::set<size_t> masks_;
  FileInfo info_;
};

}  // namespace

FileInfo describe_tiff_file(const InputFile& file, const std::string& name) {
  return TiffFileDescriber(file, name).describe();
}

}  // namespace ador::detail
