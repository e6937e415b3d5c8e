#include "ador/report/frame_review.hpp"

#include <fmt/format.h>

#include <opencv2/core.hpp>
#include <utility>

#include "ador/io/raster.hpp"

namespace ador::detail {
namespace {

// Samples along an axis of a preview: more than the picture has pixels.
constexpr int kMostInMap = 1024;
constexpr int kMostInChart = 4096;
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

cv::Size cells_merged(const Grid& grid) {
  const int most = grid.dimensions == 1 ? kMostInChart : kMostInMap;
  return {cv::divUp(grid.x.count, most), cv::divUp(grid.y.count, most)};
}

Grid coarsened(Grid grid, cv::Size merged) {
  grid.x.count = cv::divUp(grid.x.count, merged.width);
  grid.y.count = cv::divUp(grid.y.count, merged.height);
  return grid;
}

// The means of a field over blocks of `merged` cells.
cv::Mat1d block_means(const FrameReader& file, const std::string& name, cv::Size merged,
                      cv::Size size) {
  cv::Mat1d means = cv::Mat1d::zeros(size);
  const auto share = [](int i, int block, int count) {
    return 1.0 / std::min(block, count - i / block * block);
  };
  for (const cv::Rect cells : pieces_of(file.cells())) {
    const cv::Mat1d values = file.read_field(name, cells);
    for (int y = cells.y; y < cells.br().y; ++y) {
      const double row_share = share(y, merged.height, file.cells().height);
      for (int x = cells.x; x < cells.br().x; ++x) {
        means(y / merged.height, x / merged.width) += row_share *
                                                      share(x, merged.width, file.cells().width) *
                                                      values(y - cells.y, x - cells.x);
      }
    }
  }
  return means;
}

}  // namespace

FrameReview::FrameReview(const Case& flow, const FrameFolder& folder)
    : flow_(flow),
      folder_(folder),
      title_(Path(flow.name).stem().string()),
      merged_(cells_merged(flow.problem.grid)),
      preview_grid_(coarsened(flow.problem.grid, merged_)),
      exact_(exact_solution(flow.problem, &summary_.warnings)),
      curves_(flow.problem) {
  summary_.exact = exact_ ? exact_->name : "";
}

void FrameReview::review(int number) {
  const bool is_line = preview_grid_.dimensions == 1;
  if (is_line && !std::filesystem::exists(folder_.path_of(number, "csv"))) {
    write_csv(number);
  }
  if (const Path picture = folder_.path_of(number, "png"); !std::filesystem::exists(picture)) {
    const Frame frame = preview_of(number);
    write_file(picture,
               as_png(is_line ? draw_profiles({frame}, preview_grid_, curves_, title_)
                              : draw_maps(frame, preview_grid_, title_)),
               Existing::Keep);
  }
  measure(number);
}

RunSummary FrameReview::finish() {
  if (preview_grid_.dimensions == 1) {
    write_overlay();
  } else {
    write_animation();
  }
  return summary_;
}

// The file lists its fields by the alphabet; the equation has a better order.
NamedFields FrameReview::in_order(const NamedFields& fields) const {
  return ordered_like(equation_of(flow_.problem), fields);
}

Frame FrameReview::preview_of(int number) const {
  const FrameReader file(folder_.path_of(number));
  file.require_grid(flow_.problem.grid);
  Frame preview = file.read({0, 0, 1, 1});
  preview.fields =
      preview_grid_.dimensions == 1 ? in_order(preview.fields) : pictured_fields(preview);
  for (auto& [name, values] : preview.fields) {
    values = block_means(file, name, merged_, preview_grid_.size());
  }
  return preview;
}

void FrameReview::measure(int number) {
  const FrameReader file(folder_.path_of(number));
  const Grid& grid = flow_.problem.grid;
  OutputSummary& output =
      summary_.outputs.emplace_back(OutputSummary{folder_.path_of(number), file.time()});
  if (!exact_) {
    return;
  }
  for (const cv::Rect cells : pieces_of(grid.cells())) {
    const Frame piece = file.read(cells);
    add_errors(errors_of(in_order(piece.fields), exact_->at(piece.time, cells), piece.film),
               output.errors);
  }
  const std::optional<std::string> doubt = doubt_about(*exact_, file.time(), output.errors);
  if (doubt && file.time() > 0 && !std::exchange(has_doubted_, true)) {
    summary_.warnings.push_back(*doubt);
  }
}

// With enough digits to read back exactly.
void FrameReview::write_csv(int number) const {
  const FrameReader file(folder_.path_of(number));
  PendingFile csv(folder_.path_of(number, "csv"), Existing::Keep);
  std::string lines = "x";
  const Equation equation = equation_of(flow_.problem);
  for (const Component& component : equation.components) {
    lines.append(",").append(component.name);
  }
  for (const cv::Rect cells : pieces_of(file.cells())) {
    const NamedFields fields = in_order(file.read(cells).fields);
    for (int i = 0; i < cells.width; ++i) {
      lines += fmt::format("\n{}", flow_.problem.grid.x.at(cells.x + i));
      for (const NamedField& field : fields) {
        lines += fmt::format(",{}", field.values(i));
      }
    }
    csv.write(lines);
    lines.clear();
  }
  csv.write("\n");
  csv.commit();
}

void FrameReview::write_overlay() {
  std::map<int, double> times = folder_.times();
  std::erase_if(times, [](const auto& entry) { return entry.second == 0; });
  std::vector<Frame> frames;
  for (const int number : spread_over(times, kMostOverlaid)) {
    frames.push_back(preview_of(number));
  }
  const Drawing overlay = draw_profiles(frames, preview_grid_, curves_, title_);
  summary_.picture = folder_.path() / FrameFolder::kPlot;
  write_file(summary_.picture, as_png(overlay), Existing::Replace);
  write_file(folder_.path() / FrameFolder::kVectorPlot, svg_document(overlay), Existing::Replace);
}

void FrameReview::write_animation() {
  const std::vector<int> numbers = spread_over(folder_.times(), kMostAnimated);
  // One scale throughout, from the later half: a blast or a jump starts far outside it.
  ColourScales scales;
  for (size_t i = numbers.size() / 2; i < numbers.size(); ++i) {
    const Frame preview = preview_of(numbers[i]);
    for (const NamedField& field : preview.fields) {
      const Interval range = range_of(field.values);
      scales[field.name].include(range.low);
      scales[field.name].include(range.high);
    }
  }
  std::vector<cv::Mat> pictures;
  pictures.reserve(numbers.size());
  for (const int number : numbers) {
    pictures.push_back(
        rasterise(svg_document(draw_maps(preview_of(number), preview_grid_, title_, scales)), 1.5));
  }
  summary_.picture = folder_.path() / FrameFolder::kAnimation;
  const int milliseconds = std::clamp(4000 / static_cast<int>(pictures.size()), 60, 800);
  write_file(summary_.picture, encode_gif(pictures, milliseconds), Existing::Replace);
}

}  // namespace ador::detail
