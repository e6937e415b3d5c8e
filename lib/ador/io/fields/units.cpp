#include "ador/io/fields/units.hpp"

#include <cctype>
#include <cmath>
#include <map>
#include <vector>

#include "ador/core/names.hpp"

namespace ador::detail {
namespace {

struct Unit {
  Quantity quantity;
  double size;
};

// Feet have no size here, since a case may itself be in feet. Nor have grams and kilopascals, as
// a tracer or a gas may be in any units.
constexpr double kNotConverted = 0;

std::optional<Unit> unit_named(std::string word) {
  using enum Quantity;
  static const std::map<std::string, Unit> units = [] {
    const std::vector<std::pair<Unit, std::vector<std::string>>> spellings{
        {{Time, 1e-3}, {"ms", "msec", "millisecond"}},
        {{Time, 1}, {"s", "sec", "second"}},
        {{Time, 60}, {"min", "minute"}},
        {{Time, 3600}, {"h", "hr", "hour"}},
        {{Time, 86400}, {"d", "day"}},
        {{Time, 604800}, {"week"}},
        {{Time, kNotConverted}, {"us", "ns", "month", "yr", "year"}},
        {{Value, 1e-3}, {"mm", "millimetre", "millimeter", "l", "litre", "liter"}},
        {{Value, 1e-2}, {"cm", "centimetre", "centimeter"}},
        {{Value, 0.1}, {"dm"}},
        {{Value, 1}, {"m", "metre", "meter", "kg", "pa", "k"}},
        {{Value, 1e3}, {"km", "kilometre", "kilometer"}},
        {{Value, kNotConverted},
         {"ft", "feet", "inch", "inches", "cfs", "g", "mg", "hpa", "kpa", "mpa", "bar"}}};
    std::map<std::string, Unit> all;
    for (const auto& [unit, names] : spellings) {
      for (const std::string& name : names) {
        all.emplace(name, unit);
      }
    }
    return all;
  }();
  if (!units.contains(word) && word.size() > 2 && word.ends_with('s')) {
    word.pop_back();
  }
  return units.contains(word) ? std::optional(units.at(word)) : std::nullopt;
}

struct Word {
  size_t start;
  std::string letters;  // in lower case; a slash is "per"
  int power = 1;
};

// A word ends where its letters do, or where a capital follows a small letter. "m3", "m^3" and
// "h-1" are words with a power.
std::vector<Word> words_in(std::string_view text) {
  const auto at = [&](size_t i) {
    return static_cast<unsigned char>(i < text.size() ? text[i] : ' ');
  };
  const auto is_letter = [&](size_t i) { return std::isalpha(at(i)) != 0 || at(i) > 127; };
  std::vector<Word> words;
  for (size_t i = 0; i < text.size();) {
    const size_t start = i++;
    if (at(start) == '/') {
      words.push_back({start, "per"});
    } else if (is_letter(start)) {
      // The k of kPa is no word.
      while (is_letter(i) && (std::isupper(at(i)) == 0 || std::isupper(at(i - 1)) != 0 ||
                              text.substr(i).starts_with("Pa"))) {
        ++i;
      }
      words.push_back({start, lower_case(std::string(text.substr(start, i - start)))});
    } else if (std::isdigit(at(start)) != 0 && (at(start) != '1' || at(i) != '/')) {
      if (is_letter(text.substr(0, start).find_last_not_of("^-"))) {
        words.back().power = (at(start - 1) == '-' ? -1 : 1) * (at(start) - '0');
      } else {
        words.push_back({start, std::string(1, text[start])});  // as in "10 mm"
      }
    }
  }
  return words;
}

}  // namespace

std::optional<double> size_of_unit(std::string_view unit, Quantity quantity) {
  const std::vector<Word> words = words_in(unit);
  double size = 1;
  bool is_under = false;
  for (const Word& word : words) {
    if (word.letters == "per") {
      is_under = true;
      continue;
    }
    const std::optional<Unit> one = unit_named(word.letters);
    const bool is_first = &word == words.data();
    if (!one || one->size == kNotConverted || (is_first && one->quantity != quantity) ||
        (quantity == Quantity::Time && (words.size() > 1 || word.power != 1))) {
      return std::nullopt;
    }
    // Names leave the slash out, as in rain_mm_h.
    is_under |= !is_first && one->quantity == Quantity::Time;
    size *= std::pow(one->size, is_under ? -std::abs(word.power) : word.power);
  }
  return size;
}

size_t start_of_unit(std::string_view heading, Quantity quantity) {
  const std::vector<Word> words = words_in(heading);
  const auto is_unit_of = [&](size_t i, Quantity wanted) {
    const std::optional<Unit> unit = i < words.size() ? unit_named(words[i].letters) : std::nullopt;
    return unit && unit->quantity == wanted;
  };
  for (size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i].letters;
    // h alone is a depth, and h_l is one on the left.
    const bool is_name = word.size() == 1 && (i == 0 || (word == "l" && i + 1 == words.size()));
    // "gal/min" and "time of day" are taken whole, so as not to be half understood.
    const bool leads_to_time = is_unit_of(i + 2, Quantity::Time) &&
                               words[i + 1].letters == (quantity == Quantity::Time ? "of" : "per");
    if ((is_unit_of(i, quantity) && !is_name) || leads_to_time) {
      return words[i].start;
    }
  }
  return heading.size();
}

}  // namespace ador::detail
