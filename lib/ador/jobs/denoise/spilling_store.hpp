#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "ador/image/volume/slice.hpp"
#include "ador/io/files.hpp"

namespace ador::detail {

/// Keeps slices in memory up to a limit, and the rest in a scratch file, which is made only then.
class SpillingStore : public SliceStore {
 public:
  SpillingStore(double memory_bytes, Path folder)
      : free_memory_(memory_bytes), folder_(std::move(folder)) {}

  std::shared_ptr<Slice> keep(const cv::Mat& samples) override;
  std::shared_ptr<Slice> make(cv::Size size, int type) override;

 private:
  /// Null if there is no room. `samples` is asked only if there is.
  std::shared_ptr<Slice> in_memory(uint64_t bytes, const std::function<cv::Mat()>& samples);
  std::shared_ptr<Slice> in_file(cv::Size size, int type);

  std::mutex lock_;
  double free_memory_;
  Path folder_;
  std::optional<ScratchFile> file_;
  uint64_t file_end_ = 0;
  std::multimap<uint64_t, uint64_t> gaps_;  // in the file: where they start, by their length
};

}  // namespace ador::detail
