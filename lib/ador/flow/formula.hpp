#pragma once

#include <array>
#include <functional>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <span>

#include "ador/flow/mesh/grid.hpp"

namespace ador::detail {

/// A variable at many points: a value for each, or one value for all.
using Column = std::span<const double>;

/// A box in x, y and t. Its length in t is a time step.
struct Region {
  static constexpr size_t kTime = 2;

  std::array<double, 3> low{};
  std::array<double, 3> high{};
  std::array<double, 2> front_reach{};  ///< how far a jump may move along x and y in the step
};

/// Whether a time step resolves what a formula does within it.
struct Variation {
  enum class Fault {
    None,
    TooFast,  ///< a smooth part may change too much
    Switch,   ///< a comparison, `abs`, `min`, `floor` or the like may change its branch
  };

  Fault fault = Fault::None;
  bool is_curved = false;  ///< in time, rather than constant or linear
};

/// A user's function of x, y and t. A source also takes the primitive fields. It is evaluated on
/// many points at a time, and from any thread.
class Formula {
 public:
  static constexpr size_t kMaxVariables = 7;
  using Batch = std::function<void(std::span<const Column> variables, std::span<double> results)>;

  class Definition {
   public:
    Definition() = default;
    Definition(const Definition&) = delete;
    Definition& operator=(const Definition&) = delete;
    virtual ~Definition() = default;

    virtual void evaluate(std::span<const Column> variables, std::span<double> results) const = 0;
    [[nodiscard]] virtual bool uses(size_t variable) const = 0;
    [[nodiscard]] virtual Variation variation_over(const Region& region) const = 0;
  };

  Formula() = default;
  explicit Formula(std::shared_ptr<const Definition> definition)
      : definition_(std::move(definition)) {}

  /// For a function that does not vary in time.
  explicit Formula(Batch batch);
  static Formula constant(double value);

  explicit operator bool() const { return definition_ != nullptr; }

  void operator()(std::initializer_list<Column> variables, std::span<double> results) const {
    definition_->evaluate(variables, results);
  }

  /// At one point.
  double operator()(std::initializer_list<double> variables) const;

  [[nodiscard]] bool uses(size_t variable) const { return definition_->uses(variable); }

  /// Bounds it by interval arithmetic. It never misses a fault in the region, but in a large one it
  /// may report a false one.
  [[nodiscard]] Variation variation_over(const Region& region) const {
    return definition_->variation_over(region);
  }

 private:
  std::shared_ptr<const Definition> definition_;
};

/// A formula in x, y and t on these cells of a grid.
cv::Mat1d sampled(const Formula& formula, const Grid& grid, cv::Rect cells, double time);

}  // namespace ador::detail
