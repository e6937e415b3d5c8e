#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ador/flow/formula.hpp"

namespace ador::detail {

/// A function of one argument that formulas may call.
struct UnaryFunction {
  enum class Shape {
    Monotone,  ///< its values at two arguments bound those between
    Bend,      ///< it varies only near 0, on a scale of 1
    Wave,      ///< it repeats, on a scale of 1
    Kink,      ///< its slope jumps at 0
    Steps,     ///< it is constant between jumps
  };

  std::string_view name;
  double (*value)(double);
  double (*slope)(double);
  Shape shape;
};

std::span<const UnaryFunction> unary_functions();

enum class Operation {
  Number,
  Variable,
  Call,
  Negate,
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Modulo,
  Min,
  Max,
  Hypot,
  Atan2,
  Less,
  LessOrEqual,
  Greater,
  GreaterOrEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Choose,  ///< of a test and two values
};

struct Instruction {
  Operation operation = Operation::Number;
  double number = 0;
  size_t variable = 0;
  const UnaryFunction* function = nullptr;

  [[nodiscard]] int arity() const;
};

/// A formula in postfix order. Both branches of a choice are computed.
using Program = std::vector<Instruction>;

/// Runs a program on many points at once. Each operation is then one plain loop, and whatever is
/// the same at all points is computed once.
void evaluate(const Program& program, std::span<const Column> variables, std::span<double> results);

/// Runs it in interval arithmetic, as `Formula::variation_over` describes.
Variation variation_of(const Program& program, const Region& region);

}  // namespace ador::detail
