#include "ador/io/fields/field_file.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/channels.hpp"
#include "ador/core/names.hpp"
#include "ador/io/fields/table.hpp"
#include "ador/io/frame/frame_file.hpp"
#include "ador/io/image/page.hpp"

namespace ador::detail {
namespace {

std::vector<double> positions_on(const GridAxis& axis) { return axis.positions({0, axis.count}); }

// Samples with no coordinates of their own are spread over the domain. Row 0 is at low y.
StoredField stretched(const cv::Mat1d& values, const Grid& domain) {
  const auto spread = [](GridAxis axis, int count) {
    axis.on_nodes &= count > 1;
    axis.periodic &= count == axis.count;
    axis.count = count;
    return positions_on(axis);
  };
  return {values, spread(domain.x, values.cols), spread(domain.y, values.rows)};
}

StoredField from_image(const Path& path, const Grid& domain, cv::Vec2d black_and_white) {
  ImageSource source(path);
  const Page page = read_only_page(source, "save one grey page");
  require(page.info.colours != PageInfo::Colours::Cmyk, "'", path.string(),
          "' is CMYK; save it in grey");
  require(page.holes(false).empty(), "'", path.string(),
          "' has pixels with no data; fill them in first");
  const cv::Mat samples = upright(channels_in(page.colour, page.info.channel_groups()[0]),
                                  page.info.metadata.orientation());
  require(domain.dimensions == 2 || samples.rows == 1, "'", path.string(),
          "' has several rows, but the grid is 1-D; use one row");
  cv::Mat grey;
  samples.convertTo(grey, CV_64F);
  cv::reduce(grey.reshape(1, static_cast<int>(grey.total())), grey, 1, cv::REDUCE_AVG);
  if (page.info.min_is_white) {
    std::swap(black_and_white[0], black_and_white[1]);
  }
  cv::Mat1d values;
  cv::flip(grey.reshape(1, samples.rows), values, 0);
  for (double& value : values) {
    value = std::lerp(black_and_white[0], black_and_white[1], value / page.info.white());
  }
  return stretched(values, domain);
}

StoredField from_array(const Path& path, const Grid& domain) {
  ImageSource source(path);
  cv::Mat samples = read_only_page(source, "save one array of [y, x]").colour;
  if (domain.dimensions == 1 && samples.cols == 1) {
    samples = samples.t();
  }
  require(samples.channels() == 1 && (domain.dimensions == 2 || samples.rows == 1), "'",
          path.string(), "' has more axes than the grid; save one field, as [x] or [y, x]");
  require(
      samples.size() == domain.size() || samples.size() != cv::Size(domain.y.count, domain.x.count),
      "'", path.string(), "' has the shape (", samples.rows, ", ", samples.cols,
      "), which is the grid's as [x, y]; save its transpose");
  return stretched(cv::Mat1d(samples), domain);
}

// The distinct values of a column of coordinates, in order.
std::vector<double> lattice_of(std::vector<double> positions) {
  std::ranges::sort(positions);
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

// Samples may stop a cell short of the grid's ends. If they are the grid's own, but rounded, as a
// spreadsheet leaves them, they become exact.
void fit_to(const GridAxis& axis, const char* name, const Path& path,
            std::vector<double>& samples) {
  const std::vector<double> own = positions_on(axis);
  if (std::ranges::equal(samples, own, [&](double a, double b) {
        return std::abs(a - b) < axis.spacing() / 10;
      })) {
    samples = own;
  }
  const size_t last = samples.size() - 1;
  require(last > 0 && 2 * samples[0] - samples[1] <= own.front() + 1e-6 * axis.spacing() &&
              2 * samples[last] - samples[last - 1] >= own.back() - 1e-6 * axis.spacing(),
          "'", path.string(), "' has ", name, " from ", samples[0], " to ", samples[last],
          ", which does not cover this grid; keep grid.", name, " within that");
}

StoredField from_table(const Path& path, const FieldFile& file, const Grid& domain) {
  const Table table(path);
  // With no header, the columns are the coordinates and then the field.
  const size_t count = table.column_count();
  require(table.has_header() || (!file.is_field_named && count <= domain.dimensions + 1U), "'",
          path.string(), "' has ", count, " columns and no names; add a first line like x,",
          file.field);
  const auto column = [&](const std::string& name, size_t place) {
    return table.has_header() ? table.find(name)
                              : (place + 1 < count ? std::optional(place) : std::nullopt);
  };
  const std::vector<double> values =
      table.numbers(table.has_header() ? table.require(file.field) : count - 1);
  const std::optional<size_t> x_column = column("x", 0);
  const std::optional<size_t> y_column = column("y", 1);
  if (!x_column) {
    require(domain.dimensions == 1 && !y_column && std::ssize(values) == domain.x.count, "'",
            path.string(), "' has no column x, nor a row for each cell of a 1-D grid; add x");
    return stretched(cv::Mat1d(values, true).t(), domain);
  }
  const std::vector<double> x = table.numbers(*x_column);
  const std::vector<double> y = y_column ? table.numbers(*y_column) : std::vector(x.size(), 0.0);
  StoredField field{{}, lattice_of(x), lattice_of(y)};
  require(domain.dimensions == 2 || field.y.size() == 1, "'", path.string(),
          "' varies in y, but the grid is 1-D; keep one line of it");
  require(field.x.size() * field.y.size() == values.size(), "'", path.string(), "' has ",
          values.size(), " rows for ", field.x.size(), " values of x",
          y_column ? text(" and ", field.y.size(), " of y") : "",
          "; give each place once, with enough digits to tell them apart");
  field.values = cv::Mat1d(static_cast<int>(field.y.size()), static_cast<int>(field.x.size()), NAN);
  for (size_t row = 0; row < values.size(); ++row) {
    const auto index = [](const std::vector<double>& lattice, double position) {
      return static_cast<int>(std::ranges::lower_bound(lattice, position) - lattice.begin());
    };
    double& value = field.values(index(field.y, y[row]), index(field.x, x[row]));
    require(std::isnan(value), "'", path.string(), "' has x = ", x[row], ", y = ", y[row],
            " twice; give each place once");
    value = values[row];
  }
  fit_to(domain.x, "x", path, field.x);
  if (field.y.size() > 1) {
    fit_to(domain.y, "y", path, field.y);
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
  const auto covers = [](const GridAxis& whole, const GridAxis& part) {
    const double slack = 1e-9 * (whole.high - whole.low);
    return whole.low - slack <= part.low && part.high <= whole.high + slack;
  };
  require(grid.dimensions <= domain.dimensions && covers(grid.x, domain.x) &&
              (grid.dimensions == 1 || covers(grid.y, domain.y)),
          "'", path.string(),
          "' does not cover this grid; keep grid.x and grid.y within the frame's");
  return {stored.read_field(choose("field", name, names), grid.cells()), positions_on(grid.x),
          positions_on(grid.y)};
}

}  // namespace

StoredField read_field_file(const FieldFile& file, const Grid& domain) {
  const Path path = file.path;
  const std::string extension = lower_case(path.extension());
  const bool by_extension = file.kind == FieldFile::Kind::ByExtension;
  const bool is_array = by_extension && extension == ".npy";
  const bool is_image =
      file.kind == FieldFile::Kind::Image || (by_extension && !is_array && is_image_name(path));
  require(is_image || !file.black_and_white, "a range is for an image, and '", path.string(),
          "' holds the values themselves; leave it out");
  require(!(is_image || is_array) || !file.is_field_named, "'", path.string(),
          "' has no named fields; leave out field");
  if (is_image) {
    return from_image(path, domain, file.black_and_white.value_or(cv::Vec2d(0, 1)));
  }
  if (is_array) {
    return from_array(path, domain);
  }
  return by_extension && extension != ".vtkhdf" ? from_table(path, file, domain)
                                                : from_frame(path, file.field, domain);
}

}  // namespace ador::detail
