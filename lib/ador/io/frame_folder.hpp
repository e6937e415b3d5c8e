#pragma once

#include <map>
#include <string_view>

#include "ador/io/frame_file.hpp"

namespace ador::detail {

/// The folder of a run: its numbered frames, and the series file that lists them for ParaView.
class FrameFolder {
 public:
  static constexpr std::string_view kSeries = "frames.vtkhdf.series";
  static constexpr std::string_view kPlot = "plot.png";
  static constexpr std::string_view kVectorPlot = "plot.svg";
  static constexpr std::string_view kAnimation = "animation.gif";

  explicit FrameFolder(Path folder) : folder_(std::move(folder)) {}

  /// Makes the folder ready for a new run. An earlier run's files are refused, or removed.
  void start_afresh(Existing existing);

  /// Takes up the frames that are there, and returns the last.
  StoredFrame resume();

  /// Writes the next frame, and its CSV in 1-D. Returns its number.
  int add(const Frame& frame, const Case& flow);

  [[nodiscard]] const std::map<int, double>& times() const { return times_; }
  [[nodiscard]] Path path_of(int frame, std::string_view extension = "vtkhdf") const;
  [[nodiscard]] const Path& path() const { return folder_; }

 private:
  [[nodiscard]] std::vector<Path> files_of_a_run() const;
  void write_companions(const Frame& frame, const Case& flow) const;

  Path folder_;
  std::map<int, double> times_;  // by frame number
};

}  // namespace ador::detail
