#include "ador/io/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/io/names.hpp"

namespace ador::detail {
namespace {

// muParser accepts these slips, and computes something the user did not mean.
void refuse_misreadings(const std::string& source) {
  std::vector<bool> compared{false};  // for each level of brackets
  for (size_t i = 0; i < source.size(); ++i) {
    const char c = source[i];
    const bool two_letters =
        std::string_view("<>=!").find(c) != std::string_view::npos && source[i + 1] == '=';
    require(c != '=' || two_letters, "the formula '", source,
            "' has a single '='; compare with '=='");
    require(c != ',' || compared.size() > 1, "the formula '", source,
            "' has a comma outside brackets; write decimals with a point");
    if (c == '<' || c == '>' || two_letters) {
      require(!compared.back(), "the formula '", source,
              "' chains comparisons; write a < x && x < b");
      compared.back() = true;
      i += two_letters ? 1 : 0;
    } else if (c == '(') {
      compared.push_back(false);
    } else if (c == ')' && compared.size() > 1) {
      compared.pop_back();
    } else if (std::string_view("&|?:,").find(c) != std::string_view::npos) {
      compared.back() = false;
    }
  }
}

bool is_name(std::string_view token, std::string_view punctuation) {
  return !token.empty() && std::isalpha(static_cast<unsigned char>(token[0])) != 0 &&
         std::all_of(token.begin(), token.end(), [&](unsigned char c) {
           return std::isalnum(c) != 0 ||
                  punctuation.find(static_cast<char>(c)) != std::string_view::npos;
         });
}

std::string explain(const mu::ParserError& error, const mu::Parser& parser) {
  const std::string& token = error.GetToken();
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN || !is_name(token, "_")) {
    std::string message = error.GetMsg();
    message.erase(message.find_last_not_of(". ") + 1);
    return message + "; write it like 2*x^2 + sin(pi*x), or a < b ? 1 : 0";
  }
  std::vector<std::string> names;
  const auto add_names = [&](const auto& definitions) {
    for (const auto& definition : definitions) {
      names.push_back(definition.first);
    }
  };
  if (parser.GetExpr().find(token + "(") != std::string::npos) {
    add_names(parser.GetFunDef());
  } else {
    add_names(parser.GetVar());
    add_names(parser.GetConst());
  }
  return text("unknown name '", token, "'; ", suggestion(token, names));
}

}  // namespace

struct Expression::Compiled {
  mu::Parser parser;
  std::vector<double> values;
};

Expression::Expression(std::string source, std::vector<std::string> variables, Constants constants)
    : source_(std::move(source)),
      variables_(std::move(variables)),
      constants_(std::move(constants)),
      compiled_(std::make_unique<Compiled>()) {
  refuse_misreadings(source_);
  mu::Parser& parser = compiled_->parser;
  compiled_->values.resize(variables_.size());
  try {
    parser.EnableOptimizer(false);  // it regroups arithmetic, which breaks exact symmetry
    parser.ClearConst();
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineFun(
        "floor", +[](double x) { return std::floor(x); });
    parser.DefineFun(
        "ceil", +[](double x) { return std::ceil(x); });
    parser.DefineFun(
        "erf", +[](double x) { return std::erf(x); });
    parser.DefineFun(
        "pow", +[](double x, double y) { return std::pow(x, y); });
    parser.DefineFun(
        "hypot", +[](double x, double y) { return std::hypot(x, y); });
    parser.DefineFun(
        "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
    for (const auto& [name, value] : constants_) {
      parser.DefineConst(name, value);
    }
    for (size_t i = 0; i < variables_.size(); ++i) {
      parser.DefineVar(variables_[i], &compiled_->values[i]);
    }
    parser.SetExpr(source_);
    parser.Eval();
  } catch (const mu::ParserError& error) {
    throw InvalidArgument(
        text("cannot read the formula '", source_, "': ", explain(error, parser)));
  }
}

Expression::Expression(const Expression& other)
    : Expression(other.source_, other.variables_, other.constants_) {}

Expression::Expression(Expression&& other) noexcept = default;
Expression::~Expression() = default;

double Expression::operator()(std::span<const double> values) const {
  std::copy_n(values.begin(), std::min(values.size(), variables_.size()),
              compiled_->values.begin());
  return compiled_->parser.Eval();
}

EdgeShape parse_edge(const std::string& name_or_formula, const Constants& constants) {
  const bool subtracts = name_or_formula.starts_with("s-") || name_or_formula.starts_with("kappa-");
  if (is_name(name_or_formula, "-_") && name_or_formula != "s" && !subtracts) {
    Choices<Edge> names;
    for (const EdgeEntry& entry : edge_catalogue()) {
      names.emplace_back(entry.name, entry.shape);
    }
    return choose("edge function", name_or_formula, names);
  }
  return EdgeFormula{name_or_formula, [g = Expression(name_or_formula, {"s", "kappa"}, constants)](
                                          double s, double kappa) {
                       return g(std::array{s, kappa});
                     }};
}

}  // namespace ador::detail
