#include "ador/plot/edge_curves.hpp"

#include "ador/plot/chart.hpp"

namespace ador::detail {

std::vector<Drawing> draw_edge_curves(
    const std::vector<std::pair<std::string, EdgeFunction>>& edges, double widest) {
  constexpr int kPoints = 200;
  Chart conductance{"How freely a jump diffuses", "s", "g(s)"};
  Chart flux{"The flux; where it falls, edges sharpen", "s", "s g(s)"};
  for (const auto& [label, g] : edges) {
    const Series curve{.label = label, .colour = static_cast<int>(flux.series.size())};
    conductance.series.push_back(curve);
    flux.series.push_back(curve);
    for (int i = 0; i <= kPoints; ++i) {
      const double s = widest * i / kPoints;
      conductance.series.back().points.emplace_back(s, g(s));
      flux.series.back().points.emplace_back(s, s * g(s));
    }
  }
  return {draw(conductance), draw(flux)};
}

}  // namespace ador::detail
