#pragma once

#include <array>
#include <functional>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <span>

#include "ador/flow/mesh/fields.hpp"
#include "ador/flow/mesh/grid.hpp"

namespace ador::detail {

/// A variable at many points: a value for each, or one value for all.
using Column = std::span<const double>;

/// A box in x, y, z and t. Its length in t is a time step.
struct Region {
  static constexpr size_t kTime = kMaxAxes;

  std::array<double, kTime + 1> low{};
  std::array<double, kTime + 1> high{};
  cv::Vec3d front_reach;  ///< how far a jump may move along each axis in the step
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

/// A user's function of x, y, z and t. A source also takes the primitive fields. It is evaluated on
/// many points at a time, and from any thread.
class Formula {
 public:
  static constexpr size_t kMaxVariables = Region::kTime + 1 + kMaxFields;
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

  void operator()(std::span<const Column> variables, std::span<double> results) const {
    definition_->evaluate(variables, results);
  }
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

/// The variables of a formula at one place and time, which must outlive them. The caller replaces
/// those that vary.
inline std::array<Column, Formula::kMaxVariables> variables_at(const cv::Vec3d& place,
                                                               const double& time) {
  return {Column(&place[0], 1), Column(&place[1], 1), Column(&place[2], 1), Column(&time, 1)};
}

/// A formula in x, y, z and t on these cells of a grid, slice under slice.
cv::Mat1d sampled(const Formula& formula, const Grid& grid, const Box& cells, double time);

}  // namespace ador::detail
