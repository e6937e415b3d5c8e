#include "ador/io/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/io/expression_program.hpp"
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

Formula parse_formula(const std::string& source, const std::vector<std::string>& variables,
                      const Constants& constants) {
  refuse_misreadings(source);
  mu::Parser parser;
  std::vector<double> values(variables.size());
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
    for (const auto& [name, value] : constants) {
      parser.DefineConst(name, value);
    }
    for (size_t i = 0; i < variables.size(); ++i) {
      parser.DefineVar(variables[i], &values[i]);
    }
    parser.SetExpr(source);
    parser.Eval();
    return formula_of(parser.GetByteCode(), values.data());
  } catch (const mu::ParserError& error) {
    throw InvalidArgument(text("cannot read the formula '", source, "': ", explain(error, parser)));
  }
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
  return EdgeFormula{name_or_formula, [g = parse_formula(name_or_formula, {"s", "kappa"},
                                                         constants)](double s, double kappa) {
                       return g({s, kappa});
                     }};
}

}  // namespace ador::detail
