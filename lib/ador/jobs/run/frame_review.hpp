#pragma once

#include "ador/io/frame/frame_folder.hpp"
#include "ador/jobs/run/flow_run.hpp"
#include "ador/plot/flow_pictures.hpp"

namespace ador::detail {

/// Makes the pictures, tables and figures of a run from its frame files. It reads them a piece at a
/// time, so it needs neither the solver nor room for the grid.
class FrameReview {
 public:
  FrameReview(const Case& flow, const FrameFolder& folder);

  /// Measures a frame, and writes whichever of its picture and CSV is missing.
  void review(int number);

  /// Draws the whole run. The summary lacks what only the solver knows.
  RunSummary finish();

 private:
  using PieceVisitor = std::function<void(cv::Rect cells, const Frame& piece)>;

  [[nodiscard]] NamedFields in_order(const NamedFields& fields) const;
  /// Reads a frame once, and returns the pictured fields at no more than a picture's resolution.
  [[nodiscard]] Frame preview_of(int number, const PieceVisitor& visit = {}) const;
  void write_overlay();
  void write_animation();

  const Case& flow_;
  const FrameFolder& folder_;
  std::string title_;
  cv::Size merged_;  // how many cells make one of a preview
  Grid preview_grid_;
  RunSummary summary_;
  std::optional<ExactSolution> exact_;
  ExactCurves curves_;
  bool has_warned_ = false;
};

}  // namespace ador::detail
