#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ador::detail {

/// What a column of a series holds. It tells the minutes of `time_min` from `level_min`.
enum class Quantity { Time, Value };

/// The size in SI units of one such as "min", "mm/h", "mm h-1" or "m3_per_s". Nothing if it is not
/// known, or is not a unit of that quantity.
std::optional<double> size_of_unit(std::string_view unit, Quantity quantity);

/// Where the unit starts in a heading without brackets, such as "time_min", "t / h", "LevelCm" or
/// "rain in mm per hour". It is the heading's length if there is none.
size_t start_of_unit(std::string_view heading, Quantity quantity);

}  // namespace ador::detail
