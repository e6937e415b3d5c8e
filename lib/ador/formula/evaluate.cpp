#include <algorithm>
#include <array>
#include <cmath>

#include "ador/formula/program.hpp"

namespace ador::detail {
namespace {

constexpr size_t kRun = 64;

// An entry of the stack, which has one value if that holds at all points.
struct Operand {
  size_t count = 1;
  std::array<double, kRun> values{};

  void spread_to(size_t wanted) {
    std::fill(values.begin() + count, values.begin() + std::max(count, wanted), values[0]);
    count = std::max(count, wanted);
  }
};

// Leaves `operation(operands...)` in the first of the `kCount` operands that end at `top`.
template <size_t kCount, class Function>
Operand* apply(Operand* top, const Function& operation) {
  Operand* first = top + 1 - kCount;
  size_t count = 1;
  std::for_each(first, top + 1, [&](const Operand& each) { count = std::max(count, each.count); });
  std::for_each(first, top + 1, [&](Operand& each) { each.spread_to(count); });
  [&]<size_t... kIndex>(std::index_sequence<kIndex...>) {
    for (size_t i = 0; i < count; ++i) {
      first->values[i] = static_cast<double>(operation(first[kIndex].values[i]...));
    }
  }
  (std::make_index_sequence<kCount>());
  return first;
}

Operand* operate(Operand* top, const Instruction& step) {
  switch (step.operation) {
    case Operation::Call:
      return apply<1>(top, step.function->value);
    case Operation::Negate:
      return apply<1>(top, std::negate());
    case Operation::Add:
      return apply<2>(top, std::plus());
    case Operation::Subtract:
      return apply<2>(top, std::minus());
    case Operation::Multiply:
      return apply<2>(top, std::multiplies());
    case Operation::Divide:
      return apply<2>(top, std::divides());
    case Operation::Power:
      return apply<2>(top, [](double x, double y) { return y == 2 ? x * x : std::pow(x, y); });
    case Operation::Modulo:
      return apply<2>(top, [](double x, double y) { return x - y * std::floor(x / y); });
    case Operation::Min:
      return apply<2>(top, [](double x, double y) { return std::min(x, y); });
    case Operation::Max:
      return apply<2>(top, [](double x, double y) { return std::max(x, y); });
    case Operation::Hypot:
      return apply<2>(top, [](double x, double y) { return std::hypot(x, y); });
    case Operation::Atan2:
      return apply<2>(top, [](double y, double x) { return std::atan2(y, x); });
    case Operation::Less:
      return apply<2>(top, std::less());
    case Operation::LessOrEqual:
      return apply<2>(top, std::less_equal());
    case Operation::Greater:
      return apply<2>(top, std::greater());
    case Operation::GreaterOrEqual:
      return apply<2>(top, std::greater_equal());
    case Operation::Equal:
      return apply<2>(top, std::equal_to());
    case Operation::NotEqual:
      return apply<2>(top, std::not_equal_to());
    case Operation::And:
      return apply<2>(top, [](double a, double b) { return a != 0 && b != 0; });
    case Operation::Or:
      return apply<2>(top, [](double a, double b) { return a != 0 || b != 0; });
    default:
      return apply<3>(top, [](double test, double yes, double no) { return test != 0 ? yes : no; });
  }
}

void run(const Program& program, std::span<const Column> variables, size_t start,
         std::span<double> results) {
  thread_local std::vector<Operand> stack;
  stack.resize(std::max(stack.size(), program.size() + 1));
  Operand* top = stack.data();
  for (const Instruction& step : program) {
    if (step.operation != Operation::Number && step.operation != Operation::Variable) {
      top = operate(top, step);
      continue;
    }
    const Column column =
        step.operation == Operation::Number ? Column(&step.number, 1) : variables[step.variable];
    (++top)->count = column.size() == 1 ? 1 : results.size();
    std::copy_n(&column[column.size() == 1 ? 0 : start], top->count, top->values.begin());
  }
  top->spread_to(results.size());
  std::copy_n(top->values.begin(), results.size(), results.begin());
}

}  // namespace

void evaluate(const Program& program, std::span<const Column> variables,
              std::span<double> results) {
  for (size_t start = 0; start < results.size(); start += kRun) {
    run(program, variables, start, results.subspan(start, std::min(kRun, results.size() - start)));
  }
}

}  // namespace ador::detail
