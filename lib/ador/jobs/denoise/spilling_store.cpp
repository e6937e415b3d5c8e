#include "ador/jobs/denoise/spilling_store.hpp"

#include <utility>

namespace ador::detail {
namespace {

uint64_t bytes_in(cv::Size size, int type) {
  return uint64_t{1} * size.width * size.height * CV_ELEM_SIZE(type);
}

class SliceInFile : public Slice {
 public:
  SliceInFile(cv::Size own_size, int own_type, ScratchFile& file, uint64_t start)
      : Slice(own_size, own_type), file_(file), start_(start) {}

  [[nodiscard]] cv::Mat read(cv::Rect area) const override {
    cv::Mat part(area.size(), type);
    for_each_run(area.tl(), part,
                 [&](uint64_t at, std::span<uint8_t> run) { file_.read(at, run); });
    return part;
  }

  void write(cv::Point corner, const cv::Mat& part) override {
    for_each_run(corner, part, [&](uint64_t at, std::span<uint8_t> run) { file_.write(at, run); });
  }

 private:
  template <class Transfer>
  void for_each_run(cv::Point corner, const cv::Mat& part, const Transfer& transfer) const {
    const int rows = part.cols == size.width && part.isContinuous() ? part.rows : 1;
    for (int y = 0; y < part.rows; y += rows) {
      transfer(start_ + bytes_in({size.width, corner.y + y}, type) + corner.x * part.elemSize(),
               {part.data + y * part.step, bytes_in({part.cols, rows}, type)});
    }
  }

  ScratchFile& file_;
  uint64_t start_;
};

}  // namespace

std::shared_ptr<Slice> SpillingStore::keep(const cv::Mat& samples) {
  std::shared_ptr<Slice> slice =
      in_memory(bytes_in(samples.size(), samples.type()), [&] { return samples; });
  if (!slice) {
    slice = in_file(samples.size(), samples.type());
    slice->write({}, samples);
  }
  return slice;
}

std::shared_ptr<Slice> SpillingStore::make(cv::Size size, int type) {
  const std::shared_ptr<Slice> slice =
      in_memory(bytes_in(size, type), [&] { return cv::Mat(size, type); });
  return slice ? slice : in_file(size, type);
}

std::shared_ptr<Slice> SpillingStore::in_memory(uint64_t bytes,
                                                const std::function<cv::Mat()>& samples) {
  const auto needed = static_cast<double>(bytes);
  {
    const std::scoped_lock guard(lock_);
    if (needed > free_memory_) {
      return nullptr;
    }
    free_memory_ -= needed;
  }
  return {new SliceInMemory(samples()), [this, needed](const Slice* slice) {
            delete slice;
            const std::scoped_lock guard(lock_);
            free_memory_ += needed;
          }};
}

std::shared_ptr<Slice> SpillingStore::in_file(cv::Size size, int type) {
  const uint64_t bytes = bytes_in(size, type);
  std::unique_lock guard(lock_);
  ScratchFile& file = file_ ? *file_ : file_.emplace(folder_);
  const auto gap = gaps_.extract(bytes);
  const uint64_t start = gap ? gap.mapped() : std::exchange(file_end_, file_end_ + bytes);
  guard.unlock();
  return {new SliceInFile(size, type, file, start), [this, bytes, start](const Slice* slice) {
            delete slice;
            const std::scoped_lock again(lock_);
            gaps_.emplace(bytes, start);
          }};
}

}  // namespace ador::detail
