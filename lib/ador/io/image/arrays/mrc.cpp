// MRC and CCP4: maps, tomograms and stacks of images from electron microscopes.

#include "ador/io/image/arrays/mrc_header.hpp"
#include "ador/io/image/bytes.hpp"
#include "ador/io/image/format.hpp"

namespace ador::detail {
namespace {

struct MrcFile : MrcHeader {
  std::shared_ptr<const InputFile> file;
};

class MrcReader : public ArrayReader<MrcFile> {
 public:
  explicit MrcReader(const Path& path) : file_(std::make_shared<InputFile>(path)) {
    const auto header = std::make_shared<const MrcFile>(
        MrcFile{MrcHeader::parse(read_start(path, MrcHeader::kBytes)), file_});
    PageInfo page{.size = header->size(), .spacing = header->spacing()};
    header->coding.describe(page, 1);
    page.metadata.chunks.push_back({.what = "MRC's geometry and header"});
    const double count = header->sections();
    array_end(header->data_start(), count * header->coding.bytes_in(page),
              [&](uint64_t end) { return end <= file_->size(); });
    const double slices = header->slices_per_volume();
    add_planes(page, header, header->data_start(), {slices, 1, count}, info);
    info.is_volume = header->is_volume();
    if (!info.is_volume && count > 1) {
      info.volume_hint = "the header calls this a stack of images";
    }
  }

 private:
  void fetch(uint64_t at, std::span<uint8_t> bytes) override { file_->read(at, bytes); }

  std::shared_ptr<const InputFile> file_;
};

class MrcWriter : public ImageWriter {
 public:
  explicit MrcWriter(WriteRequest request) : ImageWriter(std::move(request)) {
    const auto* native = std::any_cast<ArrayPage<MrcFile>>(&page().native);
    if (native == nullptr) {
      start_afresh();
      return;
    }
    const MrcFile& original = *native->header;
    header_ = static_cast<const MrcHeader&>(original);
    copy_bytes(*original.file, 0, original.data_start(), request_.file);
    if (request_.has_own_type) {
      set_type();
    } else {
      tally_ = SampleTally(original.file, original.data_start());
    }
  }

  void write(int /*index*/, int /*top*/, const cv::Mat& rows) override {
    cv::Mat samples = rows;
    if (is_widened_) {
      rows.convertTo(samples = cv::Mat(), CV_16U);
    }
    const std::vector<uint8_t> bytes = header_.coding.encode(samples);
    tally_.add(samples, bytes, std::nullopt);
    request_.file.write(as_text(bytes.data(), bytes.size()));
  }

  void finish() override {
    if (tally_.has_changed()) {
      header_.set_statistics(tally_.lowest, tally_.highest, tally_.mean, tally_.deviation());
    }
    request_.file.write_at(0, header_.bytes);
  }

 private:
  void start_afresh() {
    if (page().channels() > 1) {
      throw Unsupported("MRC holds one channel; write a .tif file instead");
    }
    const int slices = slices_per_volume(request_.info);
    header_ =
        MrcHeader::make(page().size, slices, static_cast<int>(request_.info.pages.size()) / slices,
                        page().spacing.value_or(cv::Vec3d()));
    if (page().spacing) {
      request_.notes.insert("the voxel's size was kept as a number, which MRC takes for angstroms");
    }
    request_.file.reserve(MrcHeader::kBytes);
    set_type();
  }

  void set_type() {
    is_widened_ = page().depth == CV_8U;
    if (is_widened_) {
      request_.notes.insert(
          "MRC has no unsigned bytes, so the same values were written in 16 bits");
    }
    header_.set_coding(is_widened_ ? SampleCoding{.bits = 16} : SampleCoding::of(page()));
  }

  MrcHeader header_;
  SampleTally tally_;
  bool is_widened_ = false;
};

}  // namespace

Codec mrc_codec() { return codec_of<MrcReader, MrcWriter>(); }

}  // namespace ador::detail
