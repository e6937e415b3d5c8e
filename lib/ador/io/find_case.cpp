#include "ador/io/find_case.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/channels.hpp"
#include "ador/io/encoding.hpp"
#include "ador/io/frame_file.hpp"
#include "ador/io/image/page.hpp"
#include "ador/io/names.hpp"

namespace ador::detail {
namespace {

StoredField from_image(const Path& path, const Grid& domain, cv::Vec2d black_and_white) {
  ImageSource source(path);
  const Page page = read_only_page(source, "save one grey page");
  require(page.info.colours != PageInfo::Colours::Cmyk, "'", path.string(),
          "' is CMYK; save it in grey");
  require(page.holes(false).empty(), "'", path.string(),
          "' has pixels with no data; fill them in first");
  const cv::Mat samples =
      upright(channels_in(page.colour, page.channel_groups()[0]), page.info.metadata.orientation());
  require(domain.dimensions == 2 || samples.rows == 1, "'", path.string(),
          "' has several rows, but the grid is 1-D; use one row");
  cv::Mat grey;
  samples.convertTo(grey, CV_64F);
  cv::reduce(grey.reshape(1, static_cast<int>(grey.total())), grey, 1, cv::REDUCE_AVG);
  const double white = page.info.white();
  if (page.info.min_is_white) {
    std::swap(black_and_white[0], black_and_white[1]);
  }
  StoredField field{
      {},
      {{domain.x.low, domain.x.high, samples.cols}, {domain.y.low, domain.y.high, samples.rows}}};
  field.grid.x.on_nodes = domain.x.on_nodes && samples.cols > 1;
  field.grid.y.on_nodes = domain.y.on_nodes && samples.rows > 1;
  cv::flip(grey.reshape(1, samples.rows), field.values, 0);
  for (double& value : field.values) {
    value = std::lerp(black_and_white[0], black_and_white[1], value / white);
  }
  return field;
}

StoredField from_frame(const Path& path, const std::string& name, const Grid& domain) {
  const FrameReader stored(path);
  Choices<std::string> names;
  for (const std::string& field : stored.field_names()) {
    names.emplace_back(field, field);
  }
  const Grid grid = read_case({path.string(), stored.case_text()}).problem.grid;
  stored.require_grid(grid);
  StoredField field{stored.read_field(choose("field", name, names), grid.cells()), grid};
  const auto covers = [](const GridAxis& whole, const GridAxis& part) {
    const double slack = 1e-9 * (whole.high - whole.low);
    return whole.low - slack <= part.low && part.high <= whole.high + slack;
  };
  require(field.grid.dimensions <= domain.dimensions && covers(field.grid.x, domain.x) &&
              (field.grid.dimensions == 1 || covers(field.grid.y, domain.y)),
          "'", path.string(),
          "' does not cover this grid; keep grid.x and grid.y within the frame's");
  return field;
}

FieldReader reader_in(const Path& folder) {
  return [folder](const FieldFile& file, const Grid& domain) {
    return file.field ? from_frame(folder / file.path, *file.field, domain)
                      : from_image(folder / file.path, domain, file.black_and_white);
  };
}

}  // namespace

bool is_case_name(const std::string& word) {
  const Path path(word);
  const std::vector<std::string> names = built_in_case_names();
  return std::find(names.begin(), names.end(), word) != names.end() ||
         !(path.has_extension() || path.has_parent_path() || std::filesystem::exists(path));
}

CaseSource find_case(const std::string& name_or_path) {
  if (is_case_name(name_or_path)) {
    return {name_or_path, built_in_case(name_or_path).text, reader_in("")};
  }
  const Path path(name_or_path);
  const std::string bytes = read_file(path, kMostCaseBytes);
  try {
    return {name_or_path, decode_text(bytes), reader_in(path.parent_path())};
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(text(name_or_path, ": ", error.what()));
  }
}

}  // namespace ador::detail
