#include "ador/io/expression_program.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ador/core/error.hpp"

namespace ador::detail {
namespace {

constexpr size_t kRun = 64;

struct Instruction {
  mu::SToken token;
  ptrdiff_t variable = 0;
};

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
template <size_t kCount, class Operation>
Operand* apply(Operand* top, const Operation& operation) {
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

// A function of any number of arguments, such as min.
Operand* apply_to_list(Operand* top, const mu::generic_callable_type& function, int arguments) {
  thread_local std::vector<double> list;
  list.resize(arguments);
  const std::span operands(top + 1 - arguments, top + 1);
  size_t count = 1;
  for (const Operand& operand : operands) {
    count = std::max(count, operand.count);
  }
  operands[0].spread_to(count);
  for (size_t i = 0; i < count; ++i) {
    std::transform(operands.begin(), operands.end(), list.begin(),
                   [i](const Operand& each) { return each.values[each.count == 1 ? 0 : i]; });
    operands[0].values[i] = function.call_multfun(list.data(), arguments);
  }
  return operands.data();
}

Operand* call(Operand* top, const mu::generic_callable_type& function, int arguments) {
  switch (arguments) {
    case 0:
      top[1] = {1, {function.call_fun<0>()}};
      return top + 1;
    case 1:
      return apply<1>(top, [&](double x) { return function.call_fun<1>(x); });
    case 2:
      return apply<2>(top, [&](double x, double y) { return function.call_fun<2>(x, y); });
    default:
      return apply_to_list(top, function, -arguments);
  }
}

Operand* operate(Operand* top, const mu::SToken& token) {
  switch (token.Cmd) {
    case mu::cmLE:
      return apply<2>(top, std::less_equal());
    case mu::cmGE:
      return apply<2>(top, std::greater_equal());
    case mu::cmNEQ:
      return apply<2>(top, std::not_equal_to());
    case mu::cmEQ:
      return apply<2>(top, std::equal_to());
    case mu::cmLT:
      return apply<2>(top, std::less());
    case mu::cmGT:
      return apply<2>(top, std::greater());
    case mu::cmADD:
      return apply<2>(top, std::plus());
    case mu::cmSUB:
      return apply<2>(top, std::minus());
    case mu::cmMUL:
      return apply<2>(top, std::multiplies());
    case mu::cmDIV:
      return apply<2>(top, std::divides());
    case mu::cmPOW:
      return apply<2>(top, [](double x, double y) { return y == 2 ? x * x : std::pow(x, y); });
    case mu::cmLAND:
      return apply<2>(top, [](double a, double b) { return a != 0 && b != 0; });
    case mu::cmLOR:
      return apply<2>(top, [](double a, double b) { return a != 0 || b != 0; });
    case mu::cmIF:  // both branches are computed, and chosen between at the end
    case mu::cmELSE:
      return top;
    case mu::cmENDIF:
      return apply<3>(top, [](double test, double yes, double no) { return test != 0 ? yes : no; });
    case mu::cmFUNC:
      return call(top, token.Fun.cb, token.Fun.argc);
    default:
      throw Error("this muParser has an operation that ador does not know; build with version 2.3");
  }
}

void run(const std::vector<Instruction>& program, std::span<const Column> variables, size_t start,
         std::span<double> results) {
  thread_local std::vector<Operand> stack;
  stack.resize(std::max(stack.size(), program.size() + 1));
  Operand* top = stack.data();
  for (const auto& [token, variable] : program) {
    if (token.Cmd != mu::cmVAL && token.Cmd != mu::cmVAR) {
      top = operate(top, token);
      continue;
    }
    const Column column =
        token.Cmd == mu::cmVAL ? Column(&token.Val.data2, 1) : variables[variable];
    (++top)->count = column.size() == 1 ? 1 : results.size();
    std::copy_n(&column[column.size() == 1 ? 0 : start], top->count, top->values.begin());
  }
  top->spread_to(results.size());
  std::copy_n(top->values.begin(), results.size(), results.begin());
}

}  // namespace

Formula formula_of(const mu::ParserByteCode& code, const double* variables) {
  std::vector<Instruction> program;
  for (const mu::SToken* token = code.GetBase(); token->Cmd != mu::cmEND; ++token) {
    program.push_back({*token, token->Cmd == mu::cmVAR ? token->Val.ptr - variables : 0});
  }
  return Formula([program](std::span<const Column> columns, std::span<double> results) {
    for (size_t start = 0; start < results.size(); start += kRun) {
      run(program, columns, start, results.subspan(start, std::min(kRun, results.size() - start)));
    }
  });
}

}  // namespace ador::detail
