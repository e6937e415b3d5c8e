#pragma once

#include <optional>
#include <string>

#include "ador/flow/frame.hpp"
#include "ador/io/case/case_file.hpp"
#include "ador/io/frame/hdf5.hpp"

namespace ador::detail {

/// The layout under `/ador`, which docs/flows.md describes. Every later release must read it.
inline constexpr int kFrameVersion = 1;

/// Writes a VTKHDF image that also holds the case and the exact state, a piece at a time.
class FrameWriter {
 public:
  FrameWriter(const Case& flow, const PendingFile& file);

  void write(cv::Rect cells, const Frame& piece);

  /// Afterwards the file may be committed.
  void finish();

 private:
  template <class Write>
  void writing(const Write& write);
  void start(const Frame& piece);

  const Case& flow_;
  const PendingFile& pending_;
  std::optional<Hdf5Group> file_;
};

/// Reads a frame, or pieces of it.
class FrameReader {
 public:
  explicit FrameReader(Path path);

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double dry_threshold() const { return dry_threshold_; }
  [[nodiscard]] const std::string& case_text() const { return case_text_; }
  [[nodiscard]] const std::vector<std::string>& field_names() const { return field_names_; }
  [[nodiscard]] cv::Rect cells() const { return cells_; }
  void require_grid(const Grid& grid) const;

  /// Fields come in alphabetical order.
  [[nodiscard]] Frame read(cv::Rect cells) const;
  [[nodiscard]] NamedFields read_fields(cv::Rect cells) const;
  [[nodiscard]] cv::Mat1d read_field(const std::string& name, cv::Rect cells) const;

 private:
  template <class Read>
  auto reading(const Read& read) const;

  Path path_;
  std::optional<Hdf5Group> file_;
  double time_ = 0;
  int64_t steps_ = 0;
  double dry_threshold_ = 0;
  double vacuum_fraction_ = 0;
  std::string case_text_;
  std::vector<std::string> field_names_;
  cv::Rect cells_;
};

}  // namespace ador::detail
