#include "ador/jobs/run/frame_review.hpp"

#include <fmt/ranges.h>

#include <opencv2/core.hpp>

#include "ador/flow/terrain/flood_record.hpp"
#include "ador/plot/raster.hpp"

namespace ador::detail {
namespace {

// The most samples along an axis of a preview, which is more than the picture has pixels.
constexpr int kMaxInMap = 1024;
constexpr int kMaxInChart = 4096;
constexpr size_t kMaxOverlaid = 6;
constexpr size_t kMaxAnimated = 120;

// At most `most` frame numbers, evenly spread, ending with the last.
std::vector<int> spread_over(const std::map<int, double>& times, size_t most) {
  std::vector<int> all;
  all.reserve(times.size());
  for (const auto& [number, time] : times) {
    all.push_back(number);
  }
  const size_t count = std::min(most, all.size());
  std::vector<int> chosen(count);
  for (size_t i = 0; i < count; ++i) {
    chosen[i] = all[count == 1 ? 0 : i * (all.size() - 1) / (count - 1)];
  }
  return chosen;
}

// How many cells along an axis make one of a preview.
int cells_merged(const Grid& grid, int axis) {
  return cv::divUp(grid[axis].count, grid.dimensions == 1 ? kMaxInChart : kMaxInMap);
}

std::vector<GridCut> coarse_cuts(const Problem& problem) {
  const Grid& grid = problem.grid;
  std::vector<GridCut> cuts = cuts_through(problem);
  for (GridCut& cut : cuts) {
    for (int i = 0; i < 2; ++i) {
      cut.grid[i].count = cv::divUp(cut.grid[i].count, cells_merged(grid, cut.axes[i]));
    }
    if (problem.bed) {
      add_bed(problem.bed, cut);
    }
  }
  return cuts;
}

cv::Mat1d means_over_blocks(const FrameReader& file, const std::string& name, const Grid& grid,
                            const GridCut& cut) {
  const int across = cut.axes[0];
  const int up = cut.axes[1];
  const cv::Size merged(cells_merged(grid, across), cells_merged(grid, up));
  const auto share = [](int i, int block, int count) {
    return 1.0 / std::min(block, count - i / block * block);
  };
  cv::Mat1d means = cv::Mat1d::zeros(cut.grid.y.count, cut.grid.x.count);
  for (const Box& cells : pieces_of(cut.cells)) {
    const cv::Mat1d values = file.read_field(name, cells);
    for_each_cell(cells, [&](const Index& cell) {
      means(cell[up] / merged.height, cell[across] / merged.width) +=
          share(cell[up], merged.height, grid[up].count) *
          share(cell[across], merged.width, grid[across].count) * values(cells.stacked_place(cell));
    });
  }
  return means;
}

// The field that tells where a picture of water has something to show.
std::string depth_for(const Picture& picture) {
  return std::ranges::count(FloodRecord::kNames, picture.field) > 0
             ? FloodRecord::kNames[FloodRecord::kMaxDepth]
             : "h";
}

// Whether neighbouring cells differ by over a tenth of the field's range.
bool has_jumps(const cv::Mat1d& field) {
  const Interval range = range_of(field);
  return 10 * range_of(jumps_of(field)).high > range.high - range.low;
}

}  // namespace

FrameReview::FrameReview(const Case& flow, const FrameFolder& folder)
    : flow_(flow),
      folder_(folder),
      title_(Path(flow.name).stem().string()),
      cuts_(coarse_cuts(flow.problem)),
      stored_(frame_field_names(flow.problem)),
      pictures_(pictures_of(flow.problem)),
      curves_(flow.problem) {}

void FrameReview::review(int number) {
  const std::vector<Frame> previews = previews_of(number);
  if (is_line() && !std::filesystem::exists(folder_.path_of(number, "csv"))) {
    write_table(number);
  }
  if (const Path picture = folder_.path_of(number, "png"); !std::filesystem::exists(picture)) {
    write_file(picture,
               as_png(is_line() ? draw_profiles(previews, cuts_[0], curves_, title_)
                                : draw_maps(previews, cuts_, title_,
                                            flow_.problem.output.pictures.empty())),
               Existing::Keep);
  }
  for (const Frame& preview : previews) {
    saw_jumps_ |= preview.time > 0 && has_jumps(with_solid_filled(preview.fields[0].values));
  }
}

Path FrameReview::finish() {
  if (flow_.problem.bed && !is_line()) {
    write_flood_plot();
  }
  return is_line() ? write_overlay() : write_animation();
}

std::vector<Frame> FrameReview::previews_of(int number,
                                            const std::vector<Picture>& pictures) const {
  const FrameReader file(folder_.path_of(number));
  file.require_grid(flow_.problem.grid);
  std::vector<Frame> previews(cuts_.size(), {.time = file.time()});
  const auto is_needed = [&](const std::string& name) {
    return std::ranges::any_of(pictures, [&](const Picture& picture) {
      return picture.field == name || std::ranges::count(stored_, picture.field) == 0 ||
             (flow_.problem.bed && name == depth_for(picture));
    });
  };
  for (size_t i = 0; i < cuts_.size(); ++i) {
    NamedFields fields;
    for (const std::string& name : stored_) {
      if (is_needed(name)) {
        const cv::Mat1d means = means_over_blocks(file, name, flow_.problem.grid, cuts_[i]);
        fields.push_back({name, is_line() || (cuts_[i].solid.empty() && cuts_[i].bed.empty())
                                    ? means
                                    : with_solid_filled(means)});
      }
    }
    for (const Picture& picture : pictures) {
      cv::Mat1d values = field_for(picture, flow_.problem, fields, cuts_[i].grid, cuts_[i].axes);
      if (flow_.problem.bed && !is_line() && picture.field != kBed) {
        values =
            values.clone().setTo(NAN, *find_field(fields, depth_for(picture)) <= file.wet_depth());
      }
      previews[i].fields.push_back({picture.title(), values});
    }
  }
  return previews;
}

void FrameReview::write_flood_plot() const {
  std::vector<Picture> pictures(FloodRecord::kNames.size());
  std::ranges::transform(FloodRecord::kNames, pictures.begin(),
                         [](const char* name) { return Picture{name}; });
  write_file(folder_.path() / FrameFolder::kFloodPlot,
             as_png(draw_maps(previews_of(folder_.last_number(), pictures), cuts_, title_, false)),
             Existing::Replace);
}

// With enough digits to read back exactly.
void FrameReview::write_table(int number) const {
  const FrameReader file(folder_.path_of(number));
  PendingFile table(folder_.path_of(number, "csv"), Existing::Keep);
  table.write(fmt::format("x,{}\n", fmt::join(stored_, ",")));
  for (const Box& cells : pieces_of(file.cells())) {
    std::vector<cv::Mat1d> columns(stored_.size());
    std::ranges::transform(stored_, columns.begin(),
                           [&](const std::string& name) { return file.read_field(name, cells); });
    std::string lines;
    for (int i = 0; i < cells.length(0); ++i) {
      lines += fmt::format("{}", flow_.problem.grid.x.at(cells.low[0] + i));
      for (const cv::Mat1d& column : columns) {
        lines += fmt::format(",{}", column(i));
      }
      lines += '\n';
    }
    table.write(lines);
  }
  table.commit();
}

Path FrameReview::write_overlay() {
  std::map<int, double> times = folder_.times();
  std::erase_if(times, [](const auto& entry) { return entry.second == 0; });
  std::vector<Frame> frames;
  for (const int number : spread_over(times, kMaxOverlaid)) {
    frames.push_back(previews_of(number)[0]);
  }
  const Drawing overlay = draw_profiles(frames, cuts_[0], curves_, title_);
  Path picture = folder_.path() / FrameFolder::kPlot;
  write_file(picture, as_png(overlay), Existing::Replace);
  write_file(folder_.path() / FrameFolder::kVectorPlot, svg_document(overlay), Existing::Replace);
  return picture;
}

Path FrameReview::write_animation() const {
  const std::vector<int> numbers = spread_over(folder_.times(), kMaxAnimated);
  // Frames are read again because keeping their previews could take a gigabyte a field.
  // One scale throughout, from the later half: a blast or a jump starts far outside it.
  ColourScales scales;
  for (size_t i = numbers.size() / 2; i < numbers.size(); ++i) {
    include_in(scales, previews_of(numbers[i]));
  }
  std::vector<cv::Mat> pictures;
  pictures.reserve(numbers.size());
  for (const int number : numbers) {
    pictures.push_back(
        rasterise(svg_document(draw_maps(previews_of(number), cuts_, title_,
                                         flow_.problem.output.pictures.empty(), scales)),
                  1.5));
  }
  Path picture = folder_.path() / FrameFolder::kAnimation;
  const int milliseconds = std::clamp(4000 / static_cast<int>(pictures.size()), 60, 800);
  write_file(picture, encode_gif(pictures, milliseconds), Existing::Replace);
  return picture;
}

}  // namespace ador::detail
