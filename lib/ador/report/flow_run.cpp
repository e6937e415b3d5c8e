#include "ador/report/flow_run.hpp"

#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/io/frame_folder.hpp"
#include "ador/io/memory.hpp"
#include "ador/io/raster.hpp"
#include "ador/report/flow_pictures.hpp"

namespace ador::detail {
namespace {

constexpr size_t kMostOverlaid = 6;
constexpr size_t kMostAnimated = 120;

// At most `most` frame numbers, evenly spread, ending with the last.
std::vector<int> spread_over(const std::map<int, double>& times, size_t most) {
  std::vector<int> all;
  all.reserve(times.size());
  for (const auto& [number, time] : times) {
    all.push_back(number);
  }
  std::vector<int> chosen;
  const size_t count = std::min(most, all.size());
  for (size_t i = 0; i < count; ++i) {
    chosen.push_back(all[count == 1 ? 0 : i * (all.size() - 1) / (count - 1)]);
  }
  return chosen;
}

class Recorder {
 public:
  Recorder(const Case& flow, FrameFolder& folder)
      : flow_(flow),
        grid_(flow.problem.grid),
        folder_(folder),
        title_(Path(flow.name).stem().string()),
        exact_(exact_solution(flow.problem)),
        curves_(flow.problem) {
    summary_.exact = exact_ ? exact_->name : "";
  }

  void record(const Frame& frame) {
    const int number = folder_.add(frame, flow_);
    const Path picture = folder_.path_of(number, "png");
    if (!std::filesystem::exists(picture)) {
      write_file(picture,
                 as_png(grid_.dimensions == 1 ? draw_profiles({frame}, grid_, curves_, title_)
                                              : draw_maps(frame, grid_, title_)),
                 Existing::Keep);
    }
    summary_.outputs.push_back(
        {folder_.path_of(number), frame.time,
         errors_of(frame.fields, exact_ ? exact_->at(frame.time) : NamedFields())});
    track_totals(frame);
  }

  RunSummary finish() {
    if (grid_.dimensions == 1) {
      write_overlay();
    } else {
      write_animation();
    }
    return summary_;
  }

 private:
  struct Total {
    double first = 0;
    double magnitude = 0;
  };

  void track_totals(const Frame& frame) {
    summary_.drift.clear();
    for (const auto& [name, values] : frame.conserved) {
      const double total = cv::sum(values)[0];
      Total& start = totals_.try_emplace(name, Total{total}).first->second;
      start.magnitude = std::max(start.magnitude, cv::norm(values, cv::NORM_L1));
      summary_.drift.emplace_back(
          name, start.magnitude == 0 ? 0 : (total - start.first) / start.magnitude);
    }
  }

  [[nodiscard]] Frame stored(int number) const {
    // The file lists its fields by the alphabet; the equation has a better order.
    Frame frame = read_frame(folder_.path_of(number)).frame;
    return {frame.time, frame.steps,
            grid_.dimensions == 1 ? ordered_like(equation_of(flow_.problem), frame.fields)
                                  : frame.fields};
  }

  void write_overlay() {
    std::map<int, double> times = folder_.times();
    std::erase_if(times, [](const auto& entry) { return entry.second == 0; });
    std::vector<Frame> frames;
    for (const int number : spread_over(times, kMostOverlaid)) {
      frames.push_back(stored(number));
    }
    const Drawing overlay = draw_profiles(frames, grid_, curves_, title_);
    summary_.picture = folder_.path() / FrameFolder::kPlot;
    write_file(summary_.picture, as_png(overlay), Existing::Replace);
    write_file(folder_.path() / FrameFolder::kVectorPlot, svg_document(overlay), Existing::Replace);
  }

  void write_animation() {
    const std::vector<int> numbers = spread_over(folder_.times(), kMostAnimated);
    // One scale throughout, from the later half: a blast or a jump starts far outside it.
    ColourScales scales;
    for (size_t i = numbers.size() / 2; i < numbers.size(); ++i) {
      for (const NamedField& field : pictured_fields(stored(numbers[i]))) {
        const Interval range = range_of(field.values);
        scales[field.name].include(range.low);
        scales[field.name].include(range.high);
      }
    }
    std::vector<cv::Mat> pictures;
    pictures.reserve(numbers.size());
    for (const int number : numbers) {
      pictures.push_back(
          rasterise(svg_document(draw_maps(stored(number), grid_, title_, scales)), 1.5));
    }
    summary_.picture = folder_.path() / FrameFolder::kAnimation;
    const int milliseconds = std::clamp(4000 / static_cast<int>(pictures.size()), 60, 800);
    write_file(summary_.picture, encode_gif(pictures, milliseconds), Existing::Replace);
  }

  const Case& flow_;
  const Grid& grid_;
  FrameFolder& folder_;
  std::string title_;
  std::optional<ExactSolution> exact_;
  ExactCurves curves_;
  std::map<std::string, Total> totals_;
  RunSummary summary_;
};

std::unique_ptr<Simulation> start_simulation(const Case& flow, const RunOptions& options,
                                             FrameFolder& folder) {
  if (!options.resume) {
    // An earlier run is removed only once this one is known to start.
    auto simulation = std::make_unique<Simulation>(flow.problem, nullptr, usable_memory());
    folder.start_afresh(options.existing);
    return simulation;
  }
  const StoredFrame last = folder.resume();
  const std::string difference = first_difference(flow.text, last.case_text);
  require(difference.empty(), "'", difference, "' is not what it was in the run in '",
          options.folder.string(),
          "'; only [time] may change. Leave out the case to resume with the one in the frame");
  require(last.frame.time <= flow.problem.time.end, "the run is already at t = ", last.frame.time,
          "; pass a later --set time.end=T");
  return std::make_unique<Simulation>(flow.problem, &last.frame, usable_memory());
}

}  // namespace

RunSummary run_flow(const Case& flow, const RunOptions& options, const Progress& progress) {
  FrameFolder folder(options.folder);
  const std::unique_ptr<Simulation> simulation = start_simulation(flow, options, folder);
  Recorder recorder(flow, folder);
  recorder.record(simulation->frame());
  const int64_t steps_before = simulation->steps();
  const auto keep_last_state = [&] {
    recorder.record(simulation->frame());
    return text("t = ", simulation->time(), " is in '",
                folder.path_of(folder.times().rbegin()->first).string(), "'");
  };
  for (const double time : flow.problem.time.outputs) {
    if (time <= simulation->time()) {
      continue;
    }
    try {
      simulation->advance_to(time, progress);
    } catch (const Cancelled&) {
      throw Cancelled(
          text("interrupted; the state at ", keep_last_state(), "; go on with --resume"));
    } catch (const Error& error) {
      throw BlowUp(text(error.what(), ". The last good state, at ", keep_last_state()));
    }
    recorder.record(simulation->frame());
  }
  RunSummary summary = recorder.finish();
  summary.steps = simulation->steps() - steps_before;
  summary.seconds = simulation->seconds();
  return summary;
}

}  // namespace ador::detail
