#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ador/io/fields/units.hpp"
#include "ador/io/files.hpp"

namespace ador::detail {

/// Columns of numbers in a text file, as programs and spreadsheets save them: between commas,
/// semicolons, tabs, bars or spaces, with a decimal point or comma, and perhaps a title and a
/// header. What could be read in two ways is refused, with its line.
class Table {
 public:
  static constexpr size_t kMaxBytes = 256U << 20U;

  /// Unless it `needs_names`, a header that does not fit the columns is taken for a title.
  explicit Table(const Path& path, bool needs_names = true);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() = default;

  [[nodiscard]] bool has_header() const { return !labels_.empty(); }
  [[nodiscard]] size_t column_count() const { return width_; }

  /// A column by its name, in any letter case, and with or without a unit in brackets.
  [[nodiscard]] std::optional<size_t> find(const std::string& name) const;
  [[nodiscard]] size_t require(const std::string& name) const;

  /// Finds `level` in "level_cm" too.
  [[nodiscard]] std::optional<size_t> find_values(const std::string& name) const;

  /// The one named `time` or `t`, or else the first.
  [[nodiscard]] size_t time_column() const;

  /// As it is written in brackets, in a row under the header, or at the end of the column's name.
  [[nodiscard]] std::string unit(size_t column, Quantity quantity) const;

  /// All are finite.
  [[nodiscard]] std::vector<double> numbers(size_t column) const;

 private:
  struct Row {
    size_t line;
    std::string_view text;
  };

  template <class... Parts>
  [[noreturn]] void fail(const Row& row, const Parts&... message) const;
  [[nodiscard]] std::vector<std::string_view> cells_of(const Row& row) const;
  [[nodiscard]] std::vector<std::string> headings_in(const Row& row) const;
  [[nodiscard]] bool are_units(const std::vector<std::string>& cells) const;
  [[nodiscard]] bool could_be_header(const Row& row, bool is_last, bool needs_names) const;
  [[nodiscard]] std::optional<size_t> only_column(
      const std::string& name, const std::function<bool(const std::string&)>& matches) const;
  [[nodiscard]] std::vector<Row>::const_iterator find_data() const;
  void choose_delimiter();
  void find_header(bool needs_names);
  void choose_decimal_mark();

  std::string name_;
  std::string content_;
  std::vector<Row> rows_;
  std::vector<std::string> labels_;  // the headings, without what is in brackets
  std::vector<std::string> units_;
  size_t width_ = 0;
  char delimiter_ = ' ';
  std::optional<char> decimal_mark_;  // unset if nothing in the file tells
};

}  // namespace ador::detail
