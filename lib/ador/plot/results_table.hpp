#pragma once

#include <string>
#include <variant>
#include <vector>

#include "ador/plot/html.hpp"

namespace ador::detail {

/// A ranking, which the terminal, the CSV file, the page and the JSON all show.
struct ResultsTable {
  using Cell = std::variant<std::monostate, double, std::string>;

  struct Column {
    std::string name;
    std::string format;  ///< for people, as in "{:.2f}"; empty for a column that only programs need
  };

  std::vector<Column> columns;
  std::vector<std::vector<Cell>> rows;

  /// With a heading, and without the columns that are hidden or empty.
  [[nodiscard]] std::vector<TextRow> for_people() const;
  [[nodiscard]] std::string aligned() const;
  [[nodiscard]] std::string csv() const;
};

/// What a comparison hands back, ready to be written.
struct ComparisonReport {
  ResultsTable table;
  std::vector<std::string> notes;  ///< how to read the figures
  std::string sheet_png;
  std::string page;
};

}  // namespace ador::detail
