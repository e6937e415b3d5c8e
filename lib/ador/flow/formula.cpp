#include "ador/flow/formula.hpp"

#include <algorithm>
#include <array>

namespace ador::detail {
namespace {

class SteadyFunction : public Formula::Definition {
 public:
  SteadyFunction(Formula::Batch batch, bool is_constant)
      : batch_(std::move(batch)), is_constant_(is_constant) {}

  void evaluate(std::span<const Column> variables, std::span<double> results) const override {
    batch_(variables, results);
  }
  [[nodiscard]] bool uses(size_t variable) const override {
    return !is_constant_ && variable != Region::kTime;
  }
  [[nodiscard]] Variation variation_over(const Region& /*region*/) const override { return {}; }

 private:
  Formula::Batch batch_;
  bool is_constant_;
};

}  // namespace

Formula::Formula(Batch batch)
    : definition_(std::make_shared<SteadyFunction>(std::move(batch), false)) {}

Formula Formula::constant(double value) {
  const auto fill = [value](std::span<const Column> /*variables*/, std::span<double> results) {
    std::fill(results.begin(), results.end(), value);
  };
  return Formula(std::make_shared<SteadyFunction>(fill, true));
}

double Formula::operator()(std::initializer_list<double> variables) const {
  std::array<Column, kMaxVariables> columns;
  std::transform(variables.begin(), variables.end(), columns.begin(),
                 [](const double& value) { return Column(&value, 1); });
  double result = 0;
  definition_->evaluate({columns.data(), variables.size()}, {&result, 1});
  return result;
}

cv::Mat1d sampled(const Formula& formula, const Grid& grid, const Box& cells, double time) {
  const std::vector<double> x = grid.x.positions(cells.range(0));
  cv::Mat1d values(cells.stacked_size());
  for_each_row(cells, [&](const Index& first) {
    const cv::Vec3d place = grid.at(first);
    std::array variables = variables_at(place, time);
    variables[0] = x;
    formula(variables, {&values(cells.stacked_place(first)), x.size()});
  });
  return values;
}

}  // namespace ador::detail
