#include "ador/formula/spelling.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <optional>

#include "ador/core/names.hpp"

namespace ador::detail {
namespace {

using Respelling = std::pair<std::string_view, std::string_view>;

constexpr auto kTypography = std::to_array<Respelling>({
    {"\u201c", "\""}, {"\u201d", "\""}, {"\u201e", "\""},  {"\u2018", "'"},    {"\u2019", "'"},
    {"\u00a0", " "},  {"\u2002", " "},  {"\u2003", " "},   {"\u2007", " "},    {"\u2009", " "},
    {"\u200a", " "},  {"\u202f", " "},  {"\u3000", " "},   {"\u200b", ""},     {"\ufeff", ""},
    {"\u2212", "-"},  {"\u2013", "-"},  {"\u2010", "-"},   {"\u2011", "-"},    {"\u00d7", "*"},
    {"\u00b7", "*"},  {"\u22c5", "*"},  {"\u00f7", "/"},   {"\u03c0", " pi "}, {"\u2264", "<="},
    {"\u2265", ">="}, {"\u2260", "!="}, {"\u00b2", "^2 "}, {"\u00b3", "^3 "},
});

// The longest first.
constexpr auto kSymbols = std::to_array<Respelling>({
    {"**", "^"},
    {".^", "^"},
    {".*", "*"},
    {"./", "/"},
    {"~=", "!="},
    {"<>", "!="},
    {"<=", "<="},
    {">=", ">="},
    {"==", "=="},
    {"!=", "!="},
    {"&&", "&&"},
    {"||", "||"},
    {"&", "&&"},
    {"|", "||"},
});

template <size_t kCount>
const Respelling* respelling_at(std::string_view text,
                                const std::array<Respelling, kCount>& table) {
  const auto found = std::ranges::find_if(
      table, [&](const Respelling& one) { return text.starts_with(one.first); });
  return found == table.end() ? nullptr : &*found;
}

bool is_digit_at(std::string_view text, size_t at) {
  return at < text.size() && std::isdigit(static_cast<unsigned char>(text[at])) != 0;
}

size_t name_length(std::string_view text) {
  const auto is_in_name = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c > 127;
  };
  return std::ranges::find_if_not(text, is_in_name) - text.begin();
}

Token take_number(std::string_view& rest) {
  const auto after_digits = [&](size_t at) {
    return std::min(rest.size(), rest.find_first_not_of("0123456789", at));
  };
  size_t end = after_digits(0);
  end = rest.substr(end).starts_with('.') ? after_digits(end + 1) : end;
  Token number{Token::Kind::Number, std::string(rest.substr(0, end))};
  const size_t exponent = end + (rest.find_first_of("+-", end + 1) == end + 1 ? 2 : 1);
  if (rest.find_first_of("eEdD", end) == end && is_digit_at(rest, exponent)) {
    number.text += 'e';
    number.text += rest.substr(end + 1, after_digits(exponent) - end - 1);
    end = after_digits(exponent);
  }
  rest.remove_prefix(end);
  return number;
}

Token take_name(std::string_view& rest) {
  const size_t length = name_length(rest);
  const std::string module = lower_case(std::string(rest.substr(0, length + 1)));
  if ((module == "np." || module == "numpy." || module == "math.") &&
      name_length(rest.substr(length + 1)) > 0) {
    rest.remove_prefix(length + 1);
  }
  Token name{Token::Kind::Name, std::string(rest.substr(0, name_length(rest)))};
  rest.remove_prefix(name.text.size());
  return name;
}

// East Asian keyboards type ASCII's signs as U+FF01 to U+FF5E, in three bytes each.
std::optional<char> take_full_width(std::string_view& rest) {
  if (rest.size() < 3 || !(rest.starts_with("\xef\xbc") || rest.starts_with("\xef\xbd"))) {
    return std::nullopt;
  }
  const int sign = ' ' + (rest[1] & 1) * 64 + (rest[2] & 63);
  if (sign > '~') {
    return std::nullopt;
  }
  rest.remove_prefix(3);
  return static_cast<char>(sign);
}

}  // namespace

std::string with_plain_symbols(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const bool is_ascii = static_cast<unsigned char>(text[0]) < 128;
    if (const std::optional<char> sign = is_ascii ? std::nullopt : take_full_width(text)) {
      plain += *sign;
    } else if (const Respelling* found = is_ascii ? nullptr : respelling_at(text, kTypography)) {
      plain += found->second;
      text.remove_prefix(found->first.size());
    } else {
      plain += text[0];
      text.remove_prefix(1);
    }
  }
  return plain;
}

std::vector<Token> tokens_of(std::string_view formula) {
  const std::string plain = with_plain_symbols(formula);
  std::vector<Token> tokens;
  for (std::string_view rest = plain; !rest.empty();) {
    if (std::isspace(static_cast<unsigned char>(rest[0])) != 0) {
      rest.remove_prefix(1);
    } else if (is_digit_at(rest, rest[0] == '.' ? 1 : 0)) {
      tokens.push_back(take_number(rest));
    } else if (name_length(rest) > 0) {
      tokens.push_back(take_name(rest));
    } else {
      const Respelling* found = respelling_at(rest, kSymbols);
      tokens.push_back(
          {Token::Kind::Symbol, std::string(found != nullptr ? found->second : rest.substr(0, 1))});
      rest.remove_prefix(found != nullptr ? found->first.size() : 1);
    }
  }
  return tokens;
}

}  // namespace ador::detail
