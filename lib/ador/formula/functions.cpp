#include <array>
#include <cmath>
#include <numbers>

#include "ador/formula/program.hpp"

namespace ador::detail {
namespace {

double sign_of(double x) { return x < 0 ? -1 : (x > 0 ? 1 : x); }
double no_slope(double /*x*/) { return 0; }
double erf_slope(double x) { return 2 * std::numbers::inv_sqrtpi * std::exp(-x * x); }
double sech(double x) { return 1 / std::cosh(x); }

}  // namespace

// A function and its slope may turn only at the places that `turning_points` in variation.cpp
// tries.
std::span<const UnaryFunction> unary_functions() {
  using enum UnaryFunction::Shape;
  using std::numbers::ln10, std::numbers::ln2;
  // clang-format off
#define ADOR_OF_X(expression) [](double x) -> double { return (expression); }
  static const auto functions = std::to_array<UnaryFunction>({
      {"sin",   ADOR_OF_X(std::sin(x)),         ADOR_OF_X(std::cos(x)),                  Wave},
      {"cos",   ADOR_OF_X(std::cos(x)),         ADOR_OF_X(-std::sin(x)),                 Wave},
      {"tan",   ADOR_OF_X(std::tan(x)),         ADOR_OF_X(std::pow(std::cos(x), -2)),    Wave},
      {"asin",  ADOR_OF_X(std::asin(x)),        ADOR_OF_X(1 / std::sqrt(1 - x * x)),     Monotone},
      {"acos",  ADOR_OF_X(std::acos(x)),        ADOR_OF_X(-1 / std::sqrt(1 - x * x)),    Monotone},
      {"atan",  ADOR_OF_X(std::atan(x)),        ADOR_OF_X(1 / (1 + x * x)),              Bend},
      {"sinh",  ADOR_OF_X(std::sinh(x)),        ADOR_OF_X(std::cosh(x)),                 Bend},
      {"cosh",  ADOR_OF_X(std::cosh(x)),        ADOR_OF_X(std::sinh(x)),                 Bend},
      {"tanh",  ADOR_OF_X(std::tanh(x)),        ADOR_OF_X(sech(x) * sech(x)),            Bend},
      {"sech",  sech,                           ADOR_OF_X(-sech(x) * std::tanh(x)),      Bend},
      {"asinh", ADOR_OF_X(std::asinh(x)),       ADOR_OF_X(1 / std::hypot(1, x)),         Bend},
      {"acosh", ADOR_OF_X(std::acosh(x)),       ADOR_OF_X(1 / std::sqrt(x * x - 1)),     Monotone},
      {"atanh", ADOR_OF_X(std::atanh(x)),       ADOR_OF_X(1 / (1 - x * x)),              Monotone},
      {"exp",   ADOR_OF_X(std::exp(x)),         ADOR_OF_X(std::exp(x)),                  Bend},
      {"erf",   ADOR_OF_X(std::erf(x)),         erf_slope,                               Bend},
      {"erfc",  ADOR_OF_X(std::erfc(x)),        ADOR_OF_X(-erf_slope(x)),                Bend},
      {"log",   ADOR_OF_X(std::log(x)),         ADOR_OF_X(1 / x),                        Monotone},
      {"log2",  ADOR_OF_X(std::log2(x)),        ADOR_OF_X(1 / (x * ln2)),                Monotone},
      {"log10", ADOR_OF_X(std::log10(x)),       ADOR_OF_X(1 / (x * ln10)),               Monotone},
      {"sqrt",  ADOR_OF_X(std::sqrt(x)),        ADOR_OF_X(0.5 / std::sqrt(x)),           Monotone},
      {"abs",   ADOR_OF_X(std::abs(x)),         sign_of,                                 Kink},
      {"sign",  sign_of,                        no_slope,                                Steps},
      {"floor", ADOR_OF_X(std::floor(x)),       no_slope,                                Steps},
      {"ceil",  ADOR_OF_X(std::ceil(x)),        no_slope,                                Steps},
      {"rint",  ADOR_OF_X(std::floor(x + 0.5)), no_slope,                                Steps},
  });
#undef ADOR_OF_X
  // clang-format on
  return functions;
}

int Instruction::arity() const {
  if (operation <= Operation::Negate) {
    return operation <= Operation::Variable ? 0 : 1;
  }
  return operation == Operation::Choose ? 3 : 2;
}

}  // namespace ador::detail
