#include "ador/io/fields/series_file.hpp"

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/io/fields/table.hpp"

namespace ador::detail {

StoredField read_series(const FieldFile& file) {
  const Table table(file.path, false);
  const size_t time_column = table.time_column();
  const std::optional<size_t> named =
      file.is_field_named ? table.require(file.field) : table.find_values(file.field);
  require(named ? named != time_column : table.column_count() == 2, "'", file.path, "' has ",
          table.column_count(),
          " columns; give it one of times and one of values, or name the values with field");
  const size_t column = named.value_or(1 - time_column);
  StoredField series;
  const auto factor_of = [&](size_t which, Quantity quantity, std::string_view outcome) {
    const std::string unit = table.unit(which, quantity);
    const std::optional<double> size = size_of_unit(unit, quantity);
    if (!size) {
      series.warnings.push_back(
          text("the unit '", unit, "' in '", file.path, "' is not converted, so ", outcome));
    }
    return size.value_or(1);
  };
  const auto scaled = [&](size_t which, double factor) {
    std::vector<double> numbers = table.numbers(which);
    std::ranges::for_each(numbers, [&](double& number) { number *= factor; });
    return numbers;
  };
  const std::vector<double> times =
      scaled(time_column, factor_of(time_column, Quantity::Time,
                                    "the times are taken as seconds; write s, min, h or day"));
  if (const auto fall = std::ranges::adjacent_find(times, std::greater()); fall != times.end()) {
    require(false, "'", file.path, "' goes back from t = ", fall[0], " to ", fall[1],
            "; sort the times, and put them first or name them time");
  }
  const double scale =
      file.scale
          ? *file.scale
          : factor_of(
                column, Quantity::Value,
                "the values are taken as they are; give a scale beside table, which may be 1");
  series.positions = {times};
  series.read = [values = scaled(column, scale)](const Box& /*samples*/) {
    return cv::Mat1d(values, true);
  };
  return series;
}

}  // namespace ador::detail
