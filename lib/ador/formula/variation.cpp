// How a formula varies over a time step, by interval arithmetic with first derivatives (Moore,
// "Interval Analysis", 1966). Sampling can miss a brief event, but bounds cannot.
//
// Each operation is judged on its own scale: a comparison must keep its outcome, a sine may turn
// only a little, and so on. So a small event counts as much as a large one.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "ador/formula/program.hpp"

namespace ador::detail {
namespace {

// How far an argument may move in a step, on its function's scale.
constexpr double kMaxMove = 0.25;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Beyond this, a division by an exponential gives as good as 0.
constexpr double kFarTail = 1e12;
constexpr int kNotPolynomial = 1000;

struct Span {
  double low = 0;
  double high = 0;

  [[nodiscard]] bool has(double value) const { return low <= value && value <= high; }
  [[nodiscard]] bool is(double value) const { return low == value && high == value; }
  [[nodiscard]] double largest() const { return std::max(std::abs(low), std::abs(high)); }
  [[nodiscard]] double least() const {
    return has(0) ? 0 : std::min(std::abs(low), std::abs(high));
  }
};

constexpr Span kAnything{-kInfinity, kInfinity};

Span hull(std::initializer_list<double> values) {
  const bool has_nan = std::ranges::any_of(values, [](double value) { return std::isnan(value); });
  return has_nan ? kAnything : Span{std::min(values), std::max(values)};
}

Span hull(Span a, Span b) { return hull({a.low, a.high, b.low, b.high}); }
Span operator+(Span a, Span b) { return hull({a.low + b.low, a.high + b.high}); }

Span operator*(Span a, Span b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return hull(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
}

// Calls `visit` with the ends of `x`, and wherever between them a function or its slope may turn.
template <class Visit>
void turning_points(Span x, bool repeats, const Visit& visit) {
  constexpr double kQuarterTurn = std::numbers::pi / 2;
  constexpr double kSechInflection = 0.881373587019543;
  visit(x.low);
  visit(x.high);
  const double first = repeats && std::isfinite(x.low) ? std::ceil(x.low / kQuarterTurn) : 0;
  for (int i = 0; i < 4; ++i) {
    const double point = repeats ? (first + i) * kQuarterTurn : (i - 1) * kSechInflection;
    if (x.has(point)) {
      visit(point);
    }
  }
}

template <class Function>
Span image_of(const Function& function, Span x, bool repeats = false) {
  Span image = hull({function(x.low)});
  turning_points(x, repeats, [&](double at) { image = hull(image, hull({function(at)})); });
  const bool has_pole = repeats && image.largest() > 1e15;
  return has_pole ? kAnything : image;
}

// Part of a formula, over the region.
struct Enclosure {
  Span value;
  std::array<Span, Region::kTime + 1> slopes{};  // along x, y, z and t
  int degree = 0;                                // as a polynomial in t, while no choice changes
  bool depends_on_state = false;
  bool is_far_tail = false;
  Variation::Fault fault = Variation::Fault::None;

  void absorb(const Enclosure& other) {
    degree = std::max(degree, other.degree);
    depends_on_state |= other.depends_on_state;
    is_far_tail |= other.is_far_tail;
    fault = std::max(fault, other.fault);
  }
};

Enclosure constant(double value) { return {hull({value})}; }

Enclosure operator+(Enclosure a, const Enclosure& b) {
  a.value = a.value + b.value;
  for (size_t i = 0; i < a.slopes.size(); ++i) {
    a.slopes[i] = a.slopes[i] + b.slopes[i];
  }
  a.absorb(b);
  return a;
}

Enclosure operator*(const Enclosure& a, const Enclosure& b) {
  // Nothing that happens in a factor matters while the other is 0.
  if (a.value.is(0) || b.value.is(0)) {
    return a.value.is(0) ? a : b;
  }
  Enclosure product = a;
  product.absorb(b);
  product.value = a.value * b.value;
  product.degree = std::min(a.degree + b.degree, kNotPolynomial);
  for (size_t i = 0; i < a.slopes.size(); ++i) {
    product.slopes[i] = a.slopes[i] * b.value + a.value * b.slopes[i];
  }
  return product;
}

Enclosure operator-(const Enclosure& a, const Enclosure& b) { return a + constant(-1) * b; }

// The chain rule, for a function with these bounds on its value and slope.
Enclosure through(Enclosure x, Span value, Span slope) {
  x.value = value;
  for (Span& along : x.slopes) {
    along = along * slope;
  }
  x.degree = x.degree > 0 && !slope.is(0) ? kNotPolynomial : 0;
  return x;
}

const UnaryFunction& function_named(std::string_view name) {
  return *std::ranges::find(unary_functions(), name, &UnaryFunction::name);
}

class Encloser {
 public:
  explicit Encloser(const Region& region) : region_(region) {}

  [[nodiscard]] Enclosure apply(const Instruction& step,
                                std::span<const Enclosure> operands) const {
    switch (step.arity()) {
      case 0:
        return step.operation == Operation::Number ? constant(step.number)
                                                   : variable(step.variable);
      case 1:
        return step.function != nullptr ? call(*step.function, operands[0])
                                        : constant(-1) * operands[0];
      case 2:
        return combine(step.operation, operands[0], operands[1]);
      default:
        return choose(operands[0], operands[1], operands[2]);
    }
  }

 private:
  [[nodiscard]] Enclosure variable(size_t index) const {
    if (index >= region_.low.size()) {
      return {.value = kAnything, .depends_on_state = true};
    }
    Enclosure result{{region_.low[index], region_.high[index]}};
    result.slopes[index] = {1, 1};
    result.degree = index == Region::kTime ? 1 : 0;
    return result;
  }

  // Whether `x` may move further than `limit` in the step. What depends on the state is left to the
  // flow's own time step.
  [[nodiscard]] bool moves_beyond(const Enclosure& x, double limit) const {
    const double step = region_.high[Region::kTime] - region_.low[Region::kTime];
    return !x.depends_on_state && x.slopes[Region::kTime].largest() * step > limit;
  }

  [[nodiscard]] Enclosure held_to(Enclosure x, double scale) const {
    if (moves_beyond(x, kMaxMove * scale)) {
      x.fault = std::max(x.fault, Variation::Fault::TooFast);
    }
    return x;
  }

  // For a choice that `x` may change. A front that sweeps the grid is always at some cell.
  [[nodiscard]] Enclosure switching(Enclosure x) const {
    double swept = 0;
    for (int axis = 0; axis < kMaxAxes; ++axis) {
      swept += x.slopes[axis].least() * region_.front_reach[axis];
    }
    if (moves_beyond(x, swept)) {
      x.fault = Variation::Fault::Switch;
    }
    return x;
  }

  [[nodiscard]] Enclosure call(const UnaryFunction& function, Enclosure x) const {
    using enum UnaryFunction::Shape;
    const Span value = image_of(function.value, x.value, function.shape == Wave);
    const Span slope = image_of(function.slope, x.value, function.shape == Wave);
    if (function.shape == Kink) {
      return choose(compare(Operation::Less, x, constant(0)), constant(-1) * x, x, value);
    }
    if (function.shape == Steps) {
      x = value.low < value.high ? switching(x) : x;
    } else if (function.shape != Monotone) {
      x = held_to(x, function.shape == Wave ? 1 : std::max(1.0, x.value.least()));
    }
    x.is_far_tail = std::min(value.least(), slope.least()) > kFarTail;
    return through(x, value, slope);
  }

  [[nodiscard]] Enclosure power(Enclosure x, const Enclosure& exponent) const {
    const double n = exponent.value.low;
    if (!exponent.value.is(n) || exponent.degree > 0) {
      return call(function_named("exp"), exponent * call(function_named("log"), x));
    }
    const auto to_the = [&](double m) {
      return m < 0 && x.value.has(0)
                 ? kAnything
                 : image_of([m](double at) { return std::pow(at, m); }, x.value);
    };
    // A high power of a value near 1 is as narrow as an exponential.
    const double scale = n < 0 ? x.value.least() / -n : 4 * std::max(1.0, x.value.least()) / n;
    Enclosure result = through((n < 0 && !x.is_far_tail) || n > 4 ? held_to(x, scale) : x,
                               to_the(n), Span{n, n} * to_the(n - 1));
    result.fault = std::max(result.fault, exponent.fault);
    return result;
  }

  [[nodiscard]] Enclosure compare(Operation test, const Enclosure& a, const Enclosure& b) const {
    const Enclosure gap = a - b;
    using enum Operation;
    const bool if_below = test == Less || test == LessOrEqual || test == NotEqual;
    const bool if_equal = test == LessOrEqual || test == GreaterOrEqual || test == Equal;
    const bool if_above = test == Greater || test == GreaterOrEqual || test == NotEqual;
    Span outcome{1, 0};
    for (const auto& [can_be, holds] : {std::pair{gap.value.low < 0, if_below},
                                        {gap.value.has(0), if_equal},
                                        {gap.value.high > 0, if_above}}) {
      outcome.low = can_be && !holds ? 0 : outcome.low;
      outcome.high = can_be && holds ? 1 : outcome.high;
    }
    if (outcome.low == outcome.high) {
      return {outcome};
    }
    return through(switching(gap), outcome, {});
  }

  // `value` bounds the result more tightly than its two branches do, if that is known.
  static Enclosure choose(const Enclosure& test, const Enclosure& yes, const Enclosure& no,
                          std::optional<Span> value = {}) {
    if (!test.value.has(0) || test.value.is(0)) {
      return test.value.is(0) ? no : yes;
    }
    Enclosure either = yes;
    either.absorb(no);
    either.absorb(test);
    either.value = value.value_or(hull(yes.value, no.value));
    for (size_t i = 0; i < either.slopes.size(); ++i) {
      either.slopes[i] = hull(yes.slopes[i], no.slopes[i]);
    }
    return either;
  }

  [[nodiscard]] Enclosure combine(Operation operation, const Enclosure& a,
                                  const Enclosure& b) const {
    const auto truth = [](const Enclosure& x) { return choose(x, constant(1), constant(0)); };
    const auto over = [&](const Enclosure& x, const Enclosure& y) {
      return x * power(y, constant(-1));
    };
    const auto square = [&](const Enclosure& x) { return power(x, constant(2)); };
    switch (operation) {
      case Operation::Add:
        return a + b;
      case Operation::Subtract:
        return a - b;
      case Operation::Multiply:
        return a * b;
      case Operation::Divide:
        return over(a, b);
      case Operation::Power:
        return power(a, b);
      case Operation::Modulo:
        return a - b * call(function_named("floor"), over(a, b));
      case Operation::Min:
        return choose(
            compare(Operation::Less, a, b), a, b,
            Span{std::min(a.value.low, b.value.low), std::min(a.value.high, b.value.high)});
      case Operation::Max:
        return choose(
            compare(Operation::Greater, a, b), a, b,
            Span{std::max(a.value.low, b.value.low), std::max(a.value.high, b.value.high)});
      case Operation::Hypot:
        return call(function_named("sqrt"), square(a) + square(b));
      case Operation::Atan2:  // the half-angle formula
        return constant(2) *
               call(function_named("atan"), over(a, combine(Operation::Hypot, a, b) + b));
      case Operation::And:
        return truth(a) * truth(b);
      case Operation::Or:
        return constant(1) - (constant(1) - truth(a)) * (constant(1) - truth(b));
      default:
        return compare(operation, a, b);
    }
  }

  const Region& region_;
};

}  // namespace

Variation variation_of(const Program& program, const Region& region) {
  thread_local std::vector<Enclosure> stack;
  stack.resize(std::max(stack.size(), program.size()));
  const Encloser encloser(region);
  size_t count = 0;
  for (const Instruction& step : program) {
    count -= step.arity();
    stack[count] = encloser.apply(step, std::span(stack).subspan(count));
    ++count;
  }
  return {stack[0].fault, stack[0].degree > 1};
}

}  // namespace ador::detail
