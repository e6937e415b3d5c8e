#include "ador/diffusion/edge.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "ador/core/require.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/edge_table.hpp"

namespace ador {
namespace {

using detail::EdgeEntry;

constexpr std::array kCatalogue = std::to_array<EdgeEntry>({
    {Edge::Gaussian, "gaussian", [](double r) { return std::exp(-r * r / 2); }},
    {Edge::Lorentz, "lorentz", [](double r) { return 1 / (1 + r * r); }},
    {Edge::Exponential, "exponential", [](double r) { return std::exp(-r * r); }},
    {Edge::Tukey, "tukey", [](double r) { return r < 1 ? std::pow(1 - r * r, 2) : 0; }},
    {Edge::Charbonnier, "charbonnier", [](double r) { return 1 / std::sqrt(1 + r * r); }},
    {Edge::Huber, "huber", [](double r) { return 1 / std::max(1.0, r); }},
    {Edge::Weickert, "weickert", [](double r) { return -std::expm1(-3.31488 / std::pow(r, 8)); }},
    {Edge::Butterworth, "butterworth", [](double r) { return 1 / (1 + std::pow(r, 4)); }},
    {Edge::LogSquare, "log-square", [](double r) { return std::log1p(r * r); }},
    {Edge::LogAbs, "log-abs", [](double r) { return std::log1p(r); }},
    {Edge::QuarticRoot, "quartic-root", [](double r) { return std::pow(r, 0.25); }},
    {Edge::Constant, "constant", [](double /*r*/) { return 1.0; }},
});

const EdgeEntry& entry_of(Edge shape) { return kCatalogue.at(static_cast<size_t>(shape)); }

bool stops_at_edges(const EdgeEntry& entry) { return entry.of_ratio(2) < entry.of_ratio(0); }

}  // namespace

std::span<const Edge> edge_stopping_functions() {
  static const std::vector<Edge> shapes = [] {
    std::vector<Edge> found;
    for (const EdgeEntry& entry : kCatalogue) {
      if (stops_at_edges(entry)) {
        found.push_back(entry.shape);
      }
    }
    return found;
  }();
  return shapes;
}

EdgeFunction::EdgeFunction(EdgeShape shape, double kappa)
    : shape_(std::move(shape)), kappa_(kappa) {
  detail::require_positive("kappa", kappa);
  detail::require_between("kappa", kappa, 1e-150, 1e150);  // its square must be a double
  if (const auto* formula = std::get_if<EdgeFormula>(&shape_)) {
    detail::require(formula->g != nullptr, "the edge function ", name(), " is empty; set its g");
    table_ = std::make_shared<detail::EdgeTable>(
        name(), [&](double s) { return formula->g(s, kappa); }, kappa);
    largest_ = table_->largest();
  } else if ((*this)(0) == 0) {
    largest_ = std::numeric_limits<double>::infinity();
  }
}

double EdgeFunction::operator()(double s) const {
  if (const auto* formula = std::get_if<EdgeFormula>(&shape_)) {
    return s == 0 ? table_->at(0) : formula->g(std::abs(s), kappa_);
  }
  return entry_of(std::get<Edge>(shape_)).of_ratio(std::abs(s) / kappa_);
}

std::string EdgeFunction::name() const {
  const auto* formula = std::get_if<EdgeFormula>(&shape_);
  return formula != nullptr ? formula->name : std::string(entry_of(std::get<Edge>(shape_)).name);
}

namespace detail {

std::span<const EdgeEntry> edge_catalogue() { return kCatalogue; }

std::vector<std::string> edge_stopping_names() {
  std::vector<std::string> names;
  for (const Edge shape : edge_stopping_functions()) {
    names.emplace_back(entry_of(shape).name);
  }
  return names;
}

std::vector<std::string> edge_activated_names() {
  std::vector<std::string> names;
  for (const EdgeEntry& entry : edge_catalogue()) {
    if (entry.of_ratio(0) == 0) {
      names.emplace_back(entry.name);
    }
  }
  return names;
}

bool is_edge_stopping(const EdgeShape& shape) {
  const Edge* built_in = std::get_if<Edge>(&shape);
  return built_in != nullptr && std::ranges::count(edge_stopping_functions(), *built_in) > 0;
}

double kappa_for(const EdgeShape& shape, double s, double share) {
  // A formula need not be a function of s/kappa alone, so it is probed at the scale that matters.
  const EdgeFunction edge(shape, s);
  const double level = share * edge(0);
  double low = 0;
  double high = edge.kappa() * 0x1p-20;
  while (edge(high) > level) {
    low = high;
    high *= 2;
    if (high > edge.kappa() * 0x1p20) {
      return s;
    }
  }
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = (low + high) / 2;
    (edge(middle) > level ? low : high) = middle;
  }
  return level > 0 ? s * (s / high) : s;
}

void require_stops_at_edges(const EdgeFunction& edge) {
  require(edge(0) > 0 && edge.largest() < 1e6 * edge(0), "the edge function ", edge.name(),
          " does not stop at edges; use one that is largest near s = 0, such as lorentz");
}

}  // namespace detail
}  // namespace ador
