#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ador/diffusion/edge.hpp"

namespace ador::detail {

using Constants = std::map<std::string, double>;

/// A user's formula. Evaluating it changes hidden state, so each thread needs its own copy.
class Expression {
 public:
  /// Throws `InvalidArgument`, with a suggestion, if `source` is not a formula in these names.
  Expression(std::string source, std::vector<std::string> variables, Constants constants = {});
  Expression(const Expression& other);
  Expression(Expression&& other) noexcept;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  /// `values` are those of the first variables, in order.
  double operator()(std::span<const double> values) const;

 private:
  struct Compiled;

  std::string source_;
  std::vector<std::string> variables_;
  Constants constants_;
  std::unique_ptr<Compiled> compiled_;
};

/// A built-in edge function by name, or else a formula in `s` and `kappa`.
EdgeShape parse_edge(const std::string& name_or_formula, const Constants& constants = {});

}  // namespace ador::detail
