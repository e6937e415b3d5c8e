#include "ador/jobs/run/frame_review.hpp"

#include <fmt/format.h>

#include <opencv2/core.hpp>
#include <utility>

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
  std::vector<int> chosen;
  const size_t count = std::min(most, all.size());
  for (size_t i = 0; i < count; ++i) {
    chosen.push_back(all[count == 1 ? 0 : i * (all.size() - 1) / (count - 1)]);
  }
  return chosen;
}

cv::Size cells_merged(const Grid& grid) {
  const int most = grid.dimensions == 1 ? kMaxInChart : kMaxInMap;
  return {cv::divUp(grid.x.count, most), cv::divUp(grid.y.count, most)};
}

Grid coarsened(Grid grid, cv::Size merged) {
  grid.x.count = cv::divUp(grid.x.count, merged.width);
  grid.y.count = cv::divUp(grid.y.count, merged.height);
  return grid;
}

// Adds a piece of a field to its means over blocks of `merged` cells.
void add_to_means(const cv::Mat1d& values, cv::Rect cells, cv::Size whole, cv::Size merged,
                  cv::Mat1d& means) {
  const auto share = [](int i, int block, int count) {
    return 1.0 / std::min(block, count - i / block * block);
  };
  for (int y = cells.y; y < cells.br().y; ++y) {
    const double row_share = share(y, merged.height, whole.height);
    for (int x = cells.x; x < cells.br().x; ++x) {
      means(y / merged.height, x / merged.width) +=
          row_share * share(x, merged.width, whole.width) * values(y - cells.y, x - cells.x);
    }
  }
}

// Whether neighbouring cells differ by over a tenth of the field's range.
bool has_jumps(const cv::Mat1d& field) {
  const Interval range = range_of(field);
  return 10 * range_of(jumps_of(field)).high > range.high - range.low;
}

// With enough digits to read back exactly. The first piece brings the header.
std::string csv_lines(const NamedFields& fields, cv::Rect cells, const GridAxis& axis) {
  std::string lines;
  if (cells.x == 0) {
    lines = "x";
    for (const NamedField& field : fields) {
      lines.append(",").append(field.name);
    }
    lines += '\n';
  }
  for (int i = 0; i < cells.width; ++i) {
    lines += fmt::format("{}", axis.at(cells.x + i));
    for (const NamedField& field : fields) {
      lines += fmt::format(",{}", field.values(i));
    }
    lines += '\n';
  }
  return lines;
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
  std::optional<PendingFile> csv;
  if (is_line && !std::filesystem::exists(folder_.path_of(number, "csv"))) {
    csv.emplace(folder_.path_of(number, "csv"), Existing::Keep);
  }
  std::vector<ErrorNorms> errors;
  const Frame preview = preview_of(number, [&](cv::Rect cells, const Frame& piece) {
    const NamedFields fields = in_order(piece.fields);
    if (csv) {
      csv->write(csv_lines(fields, cells, flow_.problem.grid.x));
    }
    if (exact_) {
      add_errors(errors_of(fields, exact_->at(piece.time, cells), piece.dry_threshold), errors);
    }
  });
  if (csv) {
    csv->commit();
  }
  if (const Path picture = folder_.path_of(number, "png"); !std::filesystem::exists(picture)) {
    write_file(picture,
               as_png(is_line ? draw_profiles({preview}, preview_grid_, curves_, title_)
                              : draw_maps(preview, preview_grid_, title_)),
               Existing::Keep);
  }
  summary_.outputs.push_back({folder_.path_of(number), preview.time, errors});
  summary_.has_jumps |= preview.time > 0 && has_jumps(preview.fields[0].values);
  if (exact_ && preview.time > 0 && !has_warned_) {
    if (const std::optional<std::string> warning = warning_about(*exact_, preview.time, errors)) {
      summary_.warnings.push_back(*warning);
      has_warned_ = true;
    }
  }
}

RunSummary FrameReview::finish() {
  if (preview_grid_.dimensions == 1) {
    write_overlay();
  } else {
    write_animation();
  }
  return summary_;
}

// The file lists its fields alphabetically; this is the equation's order.
NamedFields FrameReview::in_order(const NamedFields& fields) const {
  return ordered_like(equation_of(flow_.problem), fields);
}

Frame FrameReview::preview_of(int number, const PieceVisitor& visit) const {
  const FrameReader file(folder_.path_of(number));
  file.require_grid(flow_.problem.grid);
  Frame preview{.time = file.time()};
  for (const cv::Rect cells : pieces_of(file.cells())) {
    const Frame piece{.time = file.time(),
                      .fields = file.read_fields(cells),
                      .dry_threshold = file.dry_threshold()};
    if (visit) {
      visit(cells, piece);
    }
    const NamedFields shown =
        preview_grid_.dimensions == 1 ? in_order(piece.fields) : pictured_fields(piece);
    for (size_t i = 0; i < shown.size(); ++i) {
      if (i == preview.fields.size()) {
        preview.fields.push_back({shown[i].name, cv::Mat1d::zeros(preview_grid_.size())});
      }
      add_to_means(shown[i].values, cells, file.cells().size(), merged_, preview.fields[i].values);
    }
  }
  return preview;
}

void FrameReview::write_overlay() {
  std::map<int, double> times = folder_.times();
  std::erase_if(times, [](const auto& entry) { return entry.second == 0; });
  std::vector<Frame> frames;
  for (const int number : spread_over(times, kMaxOverlaid)) {
    frames.push_back(preview_of(number));
  }
  const Drawing overlay = draw_profiles(frames, preview_grid_, curves_, title_);
  summary_.picture = folder_.path() / FrameFolder::kPlot;
  write_file(summary_.picture, as_png(overlay), Existing::Replace);
  write_file(folder_.path() / FrameFolder::kVectorPlot, svg_document(overlay), Existing::Replace);
}

void FrameReview::write_animation() {
  const std::vector<int> numbers = spread_over(folder_.times(), kMaxAnimated);
  // Frames are read again because keeping their previews could take a gigabyte a field.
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
