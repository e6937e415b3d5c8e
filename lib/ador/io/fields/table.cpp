#include "ador/io/fields/table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "ador/core/names.hpp"
#include "ador/formula/spelling.hpp"
#include "ador/io/text_decoding.hpp"

namespace ador::detail {
namespace {

constexpr std::string_view kDigits = "0123456789";

// Spaces count as one delimiter, however many. Empty cells at the end are dropped.
std::vector<std::string_view> split_cells(std::string_view line, char delimiter) {
  std::vector<std::string_view> cells;
  bool is_quoted = false;
  size_t start = 0;
  for (size_t at = 0; at <= line.size(); ++at) {
    if (at == line.size() || (line[at] == delimiter && !is_quoted)) {
      if (delimiter != ' ' || at > start) {
        cells.push_back(stripped(line.substr(start, at - start), " \t\"'"));
      }
      start = at + 1;
    } else {
      is_quoted ^= line[at] == '"';
    }
  }
  while (!cells.empty() && cells.back().empty()) {
    cells.pop_back();
  }
  return cells;
}

// Whether `digits` are in threes between these marks, as in 101,325.
bool is_grouped(std::string_view digits, char mark) {
  const size_t first = digits.find(mark);
  if (first < 1 || first > 3 || digits[0] == '0' || (digits.size() - first) % 4 != 0) {
    return false;
  }
  for (size_t at = 0; at < digits.size(); ++at) {
    const bool is_mark_due = at >= first && (at - first) % 4 == 0;
    if (is_mark_due ? digits[at] != mark : kDigits.find(digits[at]) == std::string_view::npos) {
      return false;
    }
  }
  return true;
}

std::optional<double> number_in(std::string_view cell, char decimal_mark) {
  const bool is_negative = cell.starts_with('-');
  std::string plain(cell.substr(is_negative || cell.starts_with('+') ? 1 : 0));
  const std::string whole = plain.substr(0, plain.find(decimal_mark));
  for (const char mark : {decimal_mark == '.' ? ',' : '.', ' ', '\''}) {
    if (is_grouped(whole, mark)) {
      std::erase(plain, mark);
    }
  }
  if (plain.starts_with('-') || (decimal_mark == ',' && plain.find('.') != std::string::npos)) {
    return std::nullopt;
  }
  std::ranges::replace(plain, decimal_mark, '.');
  std::ranges::replace_if(
      plain, [](char c) { return c == 'd' || c == 'D'; }, 'e');
  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
  if (error != std::errc() || end != plain.data() + plain.size() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return is_negative ? -value : value;
}

bool is_numeric(std::string_view cell) { return number_in(cell, '.') || number_in(cell, ','); }

// Such as #N/A, or #DIV/0! and #NAME? in any language. It is a cell of data, and no comment.
bool starts_with_spreadsheet_error(std::string_view line) {
  const std::string_view cell = line.substr(0, line.find_first_of(",;\t|\" "));
  const bool is_too_narrow = cell.size() > 2 &&
                             cell.find_first_not_of('#') == std::string_view::npos &&
                             line.find_first_of(",;\t") == cell.size();
  return is_too_narrow || cell.starts_with("#N/") || cell == "#NV" || cell == "#NB" ||
         (cell.size() > 3 && (cell.ends_with('!') || cell.ends_with('?')));
}

bool is_comment(std::string_view line) {
  line = stripped(line, " \t\"");
  return line.starts_with('#') && !starts_with_spreadsheet_error(line);
}

// "Rho (kg/m3)" is "Rho".
std::string_view label_of(std::string_view heading) {
  return stripped(heading.substr(0, heading.find_first_of("([")), "# \t");
}

std::string column_name(std::string_view heading) { return folded(label_of(heading)); }

std::string bracketed_in(std::string_view heading) {
  heading.remove_prefix(std::min(heading.size(), heading.find_first_of("([")));
  return std::string(stripped(heading, "()[] \t"));
}

// "Level in cm" and "level_cm" are "level".
std::string name_before_unit(std::string_view label, Quantity quantity) {
  const std::string name =
      folded(stripped(label.substr(0, start_of_unit(label, quantity)), " _-./,"));
  return name.ends_with("-in") ? name.substr(0, name.size() - 3) : name;
}

bool has_name(const std::vector<std::string>& headings, std::string_view name) {
  return std::ranges::any_of(headings,
                             [&](const std::string& one) { return column_name(one) == name; });
}

// T is a temperature.
bool is_named(std::string_view label, std::string_view axis) {
  return label != "T" && name_before_unit(label, Quantity::Time) == axis;
}

bool is_axis(std::string_view heading) {
  return std::ranges::any_of(std::array{"x", "t", "time"},
                             [&](const char* axis) { return is_named(label_of(heading), axis); });
}

bool has_unit(std::string_view heading, Quantity quantity) {
  return start_of_unit(heading, quantity) < heading.size();
}

// Such as "Smp, Avg", which a logger writes under its header.
bool is_bare(const std::vector<std::string>& headings) {
  return std::ranges::none_of(headings, [](const std::string& one) {
    return is_axis(one) || has_unit(one, Quantity::Time) || has_unit(one, Quantity::Value) ||
           !bracketed_in(one).empty();
  });
}

// "Interval (min), 10" is a note, and no header.
bool tells_of_time(const std::vector<std::string>& headings) {
  const auto starts_with_digit = [](const std::string& one) {
    return one.find_first_of(kDigits) == 0;
  };
  return std::ranges::none_of(headings, starts_with_digit) &&
         (std::ranges::any_of(headings, is_axis) || has_unit(headings[0], Quantity::Time));
}

// A header that was lined up by eye: each heading ends with its unit, a tab or two spaces.
std::vector<std::string> spaced_headings(std::string_view line) {
  std::vector<std::string> headings;
  for (size_t start = 0, at = 0; at < line.size(); ++at) {
    if (at + 1 == line.size() || line[at] == ')' || line[at] == ']' || line[at] == '\t' ||
        line.substr(at, 2) == "  ") {
      if (const auto heading = line.substr(start, at + 1 - start); !column_name(heading).empty()) {
        headings.emplace_back(heading);
      } else if (!headings.empty()) {
        headings.back() += heading;
      }
      start = at + 1;
    }
  }
  return headings;
}

}  // namespace

template <class... Parts>
void Table::fail(const Row& row, const Parts&... message) const {
  throw InvalidArgument(text(name_, ":", row.line, ": ", message...));
}

Table::Table(const Path& path, bool needs_names)
    : name_(path.string()), content_(with_plain_symbols(decode_text(read_file(path, kMaxBytes)))) {
  detail::require(content_.find('\0') == std::string::npos, "'", name_,
                  "' is not a text file; save it as CSV");
  std::string_view rest = stripped(content_, "\x1a");
  for (size_t line = 1; !rest.empty(); ++line) {
    const std::string_view row = rest.substr(0, rest.find('\n'));
    if (!stripped(row, " \t,;|\"").empty()) {
      rows_.push_back({line, row});
    }
    rest.remove_prefix(std::min(rest.size(), row.size() + 1));
  }
  choose_delimiter();
  find_header(needs_names);
  choose_decimal_mark();
}

std::vector<std::string_view> Table::cells_of(const Row& row) const {
  return split_cells(row.text, delimiter_);
}

// The first that cuts most rows into pieces with a number among them. Commas come late, since they
// may be decimal marks, and spaces last, since they may only be padding.
void Table::choose_delimiter() {
  for (const char delimiter : {';', '\t', '|', ',', ' '}) {
    const auto is_cut = [&](const Row& row) {
      const std::vector<std::string_view> cells = split_cells(row.text, delimiter);
      const auto has_gap = [](std::string_view cell) {
        return cell.find(' ') != std::string_view::npos &&
               is_numeric(cell.substr(0, cell.find(' '))) &&
               is_numeric(cell.substr(cell.rfind(' ') + 1));
      };
      return row.text.find(delimiter) != std::string_view::npos &&
             std::ranges::any_of(cells, is_numeric) &&
             (delimiter != ',' || std::ranges::none_of(cells, has_gap));
    };
    const auto has_number = [](const Row& row) {
      return !row.text.starts_with('#') &&
             row.text.find_first_of(kDigits) != std::string_view::npos;
    };
    if (2 * std::ranges::count_if(rows_, is_cut) > std::ranges::count_if(rows_, has_number)) {
      delimiter_ = delimiter;
      return;
    }
  }
}

std::vector<std::string> Table::headings_in(const Row& row) const {
  const std::string_view line = stripped(row.text, "# ");
  std::vector<std::string> headings;
  for (const std::string_view cell : split_cells(line, delimiter_)) {
    if (delimiter_ != ' ' || !column_name(cell).empty()) {
      headings.emplace_back(cell);
    } else if (!headings.empty()) {
      headings.back() += cell;  // a unit
    }
  }
  const std::vector<std::string> spaced = spaced_headings(line);
  return headings.size() != width_ && spaced.size() == width_ ? spaced : headings;
}

// Whether a row under the header gives its units, as "min, cm" does.
bool Table::are_units(const std::vector<std::string>& cells) const {
  if (!has_header() || cells.size() > labels_.size() || time_column() >= cells.size() ||
      has_name(cells, "t") || has_name(cells, "time") || has_name(cells, "x")) {
    return false;
  }
  const std::string_view unit = stripped(cells[time_column()], "()[] ");
  return start_of_unit(unit, Quantity::Time) == 0 ||
         (!unit.empty() && size_of_unit(unit, Quantity::Time));
}

// A row with a heading for each column is a header. So may be one with more, since the last
// columns can be empty in the first row of data, and one with fewer, whose rows are then refused.
bool Table::could_be_header(const Row& row, bool is_last, bool needs_names) const {
  const std::vector<std::string> headings = headings_in(row);
  if (headings.empty() || headings.size() == width_ || is_comment(row.text)) {
    return headings.size() == width_;
  }
  return headings.size() > width_ ? needs_names || delimiter_ != ' '
                                  : needs_names && (is_last || has_name(headings, "x"));
}

// The data start at the first row that is mostly numbers, or has one under x or the time, unless
// a header follows it closely.
std::vector<Table::Row>::const_iterator Table::find_data() const {
  const auto pattern_of = [&](const Row& row) {
    std::string pattern;
    for (const std::string_view cell : cells_of(row)) {
      const bool is_gap =
          starts_with_spreadsheet_error(cell) || folded(cell) == "nan" || folded(cell) == "na";
      pattern += is_numeric(cell) || is_gap ? 'n' : '-';
    }
    return pattern;
  };
  const auto is_title = [&](auto row) {
    const auto last = std::min(row + 4, rows_.end());
    return std::any_of(row + 1, last, [&](const Row& later) {
      return !is_comment(later.text) && pattern_of(later).find('n') == std::string::npos &&
             pattern_of(later).size() >= pattern_of(*row).size() && &later != &rows_.back();
    });
  };
  size_t axis = std::string::npos;
  for (auto row = rows_.begin(); row != rows_.end(); ++row) {
    const std::string pattern = pattern_of(*row);
    const bool is_data = 2 * std::ranges::count(pattern, 'n') >= std::ssize(pattern) ||
                         (axis < pattern.size() && pattern[axis] == 'n');
    if (is_data && !pattern.empty() && !is_comment(row->text) && !is_title(row)) {
      return row;
    }
    // Between spaces, the words of a title would pass for headings.
    const std::vector<std::string_view> cells = cells_of(*row);
    if (const auto found = std::ranges::find_if(cells, is_axis);
        found != cells.end() && delimiter_ != ' ') {
      axis = found - cells.begin();
    }
  }
  return rows_.end();
}

// Of the rows before the data, the header is the one that names x, or else the last. A bare row
// does not displace one that tells of time.
void Table::find_header(bool needs_names) {
  const auto first = find_data();
  detail::require(first != rows_.end(), "'", name_, "' has no rows of numbers; save it as CSV");
  width_ = cells_of(*first).size();
  bool has_time = false;
  for (auto row = rows_.cbegin(); row != first; ++row) {
    const std::vector<std::string> headings = headings_in(*row);
    if (are_units(headings)) {
      std::ranges::transform(headings, units_.begin(),
                             [](const std::string& cell) { return stripped(cell, "()[] "); });
      has_time = true;
    } else if (!has_name(labels_, "x") && could_be_header(*row, row + 1 == first, needs_names) &&
               (needs_names || !has_time || !is_bare(headings))) {
      has_time = tells_of_time(headings);
      labels_.resize(headings.size());
      units_.resize(headings.size());
      std::ranges::transform(headings, labels_.begin(), label_of);
      std::ranges::transform(headings, units_.begin(), bracketed_in);
    }
  }
  rows_.erase(rows_.begin(), first);
  std::erase_if(rows_, [](const Row& row) { return is_comment(row.text); });
  width_ = has_header() ? labels_.size() : width_;
}

void Table::choose_decimal_mark() {
  for (const Row& row : rows_) {
    for (const std::string_view cell : cells_of(row)) {
      if (number_in(cell, '.').has_value() != number_in(cell, ',').has_value()) {
        decimal_mark_ = number_in(cell, '.') ? '.' : ',';
        return;
      }
    }
  }
}

std::optional<size_t> Table::only_column(
    const std::string& name, const std::function<bool(const std::string&)>& matches) const {
  detail::require(std::ranges::count_if(labels_, matches) < 2, "'", name_,
                  "' has two columns named ", name, "; keep one");
  const auto found = std::ranges::find_if(labels_, matches);
  return found == labels_.end() ? std::nullopt : std::optional<size_t>(found - labels_.begin());
}

std::optional<size_t> Table::find(const std::string& name) const {
  const std::string wanted(label_of(with_plain_symbols(name)));
  // Letter case matters only between such as t and T.
  const bool has_exact = std::ranges::count(labels_, wanted) > 0 && folded(wanted) == "t";
  return only_column(name, [&](const std::string& label) {
    return has_exact ? label == wanted : folded(label) == folded(wanted);
  });
}

std::optional<size_t> Table::find_values(const std::string& name) const {
  const std::optional<size_t> column = find(name);
  return column ? column : only_column(name, [&](const std::string& label) {
    return name_before_unit(label, Quantity::Value) == folded(name);
  });
}

size_t Table::time_column() const {
  for (const char* name : {"time", "t"}) {
    const auto matches = [&](const std::string& label) { return is_named(label, name); };
    if (const std::optional<size_t> column = only_column(name, matches)) {
      return *column;
    }
  }
  return 0;
}

std::string Table::unit(size_t column, Quantity quantity) const {
  if (!has_header()) {
    return "";
  }
  const std::string& label = labels_[column];
  return units_[column].empty() ? label.substr(start_of_unit(label, quantity)) : units_[column];
}

size_t Table::require(const std::string& name) const {
  const std::optional<size_t> column = find(name);
  detail::require(column.has_value(), "'", name_, "' has no column '", name,
                  "'; name one with field, and ", suggestion(name, labels_));
  return column.value_or(0);
}

std::vector<double> Table::numbers(size_t column) const {
  std::vector<double> values;
  values.reserve(rows_.size());
  for (const Row& row : rows_) {
    const std::vector<std::string_view> cells = cells_of(row);
    if (cells.size() > width_ || (cells.size() < width_ && (delimiter_ == ' ' || !has_header()))) {
      fail(row, "this row has ", cells.size(), " cells, not ", width_,
           "; give each a number, and with decimal commas, put semicolons between them");
    }
    const std::string_view cell = column < cells.size() ? cells[column] : "";
    const std::optional<double> value = number_in(cell, decimal_mark_.value_or('.'));
    if (!value) {
      fail(row, "'", cell, "' in column ", column + 1, " is not a number",
           is_numeric(cell) ? " with the decimal mark of the others" : "",
           "; correct it, or remove the row");
    }
    // A point is taken for the decimal mark, except between semicolons.
    if (!decimal_mark_ && value != number_in(cell, ',') &&
        (delimiter_ == ';' || cell.find(',') != std::string_view::npos)) {
      fail(row, "'", cell,
           "' could have decimals or thousands; save it with more digits, or with none ",
           "grouped");
    }
    values.push_back(*value);
  }
  return values;
}

}  // namespace ador::detail
