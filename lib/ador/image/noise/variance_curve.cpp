// A penalised spline (Eilers and Marx, Statistical Science 11, 1996) through the sites' log
// variances, by iteratively reweighted least squares. Each region of the image has a random offset
// of its own, so that noise that varies with place is not put down to brightness.
#include "ador/image/noise/variance_curve.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <map>

#include "ador/image/noise/ramp.hpp"

namespace ador::detail {
namespace {

constexpr int kRegionSide = 64;
constexpr int kMaxKnots = 48;
constexpr int kReweightings = 4;
constexpr double kShadowOctaves = 2;
// Prior standard deviations, in log2 of the variance.
constexpr double kRegionOffset = 0.3;
constexpr double kRisePerKnot = 1;
constexpr double kBendPerKnot = 0.03;
constexpr double kProcessedBendPerKnot = 0.15;
// Texture only adds to a variance, so a site above the curve is held to an error this much smaller:
// it is added to the site's weight, in the test for outliers.
constexpr double kStrictnessAbove = 20;
// Of the curve's greatest distance from its mean. The scene's texture accounts for a little.
constexpr Ramp kIsCurved{0.3, 0.6};

struct Observation {
  int knot;      // the one before it
  double along;  // towards the next
  double value;
  double weight;
  double share = 1;  // of its weight that it keeps, which is less for an outlier

  [[nodiscard]] double on(const Eigen::VectorXd& knots) const {
    return std::lerp(knots[knot], knots[knot + 1], along);
  }
};

using Regions = std::map<std::pair<int, int>, std::vector<Observation>>;

Eigen::MatrixXd roughness_penalty(Eigen::Index count, double bend) {
  const auto differences = [](const Eigen::MatrixXd& rows) -> Eigen::MatrixXd {
    return rows.bottomRows(rows.rows() - 1) - rows.topRows(rows.rows() - 1);
  };
  const Eigen::MatrixXd rises = differences(Eigen::MatrixXd::Identity(count, count));
  const Eigen::MatrixXd bends = differences(rises) / bend;
  return rises.transpose() * rises / (kRisePerKnot * kRisePerKnot) + bends.transpose() * bends;
}

// The regions' offsets are eliminated from the normal equations.
Eigen::VectorXd solve_knots(const Regions& regions, Eigen::MatrixXd normal) {
  Eigen::VectorXd right = Eigen::VectorXd::Zero(normal.rows());
  for (const auto& [place, members] : regions) {
    Eigen::VectorXd coupling = Eigen::VectorXd::Zero(normal.rows());
    double sum = 0;
    for (const Observation& one : members) {
      const double weight = one.weight * one.share;
      const Eigen::Vector2d basis(1 - one.along, one.along);
      normal.block<2, 2>(one.knot, one.knot) += weight * basis * basis.transpose();
      right.segment<2>(one.knot) += weight * one.value * basis;
      coupling.segment<2>(one.knot) += weight * basis;
      sum += weight * one.value;
    }
    const double precision = coupling.sum() + 1 / (kRegionOffset * kRegionOffset);
    normal -= coupling * coupling.transpose() / precision;
    right -= coupling * (sum / precision);
  }
  normal.diagonal().array() += 1e-6;
  return normal.ldlt().solve(right);
}

// Cauchy's weights, for the distance from the curve and the region's offset.
void reweight(Regions& regions, const Eigen::VectorXd& knots) {
  for (auto& [place, members] : regions) {
    double sum = 0;
    double precision = 1 / (kRegionOffset * kRegionOffset);
    for (const Observation& one : members) {
      sum += one.weight * one.share * (one.value - one.on(knots));
      precision += one.weight * one.share;
    }
    for (Observation& one : members) {
      const double excess = one.value - one.on(knots) - sum / precision;
      const double weight = one.weight + (excess > 0 ? kStrictnessAbove : 0);
      one.share = 1 / (1 + weight * excess * excess / 4);
    }
  }
}

// Above the shadows, no noise grows faster than speckle, whose variance goes as the square of the
// brightness. A steeper rise comes from edges, where nothing else has that brightness.
void limit_growth(Eigen::VectorXd& knots, double spacing) {
  for (auto i = static_cast<Eigen::Index>(kShadowOctaves / spacing) + 1; i < knots.size(); ++i) {
    knots[i] = std::min(knots[i], knots[i - 1] + 2 * spacing);
  }
}

}  // namespace

double VarianceCurve::variance_at(double z) const {
  const double place = std::log2(1 + std::max(0.0, z)) / spacing;
  const auto last = static_cast<double>(knots.size() - 1);
  if (place < last) {
    const auto knot = static_cast<size_t>(place);
    return std::exp2(std::lerp(knots[knot], knots[knot + 1], place - static_cast<double>(knot)));
  }
  // Beyond what was measured, it grows at most like photon noise, counted from 0 or the origin.
  const double rise = is_flat() ? 0 : (knots.back() - knots[knots.size() - 2]) / spacing;
  const double end = std::exp2(last * spacing);
  const double offset = std::max(0.0, origin / scale - 1);
  const double power = std::clamp(rise * (end + offset) / end, 0.0, 1.0);
  return std::exp2(knots.back()) *
         std::pow((1 + std::max(0.0, z) + offset) / (end + offset), power);
}

double VarianceCurve::sigma_at(double x) const {
  return scale * std::sqrt(variance_at((x - origin) / scale));
}

VarianceCurve fit_variance_curve(const Sites& sites, const SiteEstimates& estimates, int stride,
                                 CurvePrior prior) {
  const double mean = estimates.mean_log_variance();
  std::vector<Eigen::Index> used;
  // Under a star or an edge the noise is guessed, and all such guesses err alike. So a site must
  // have its variance to within a factor of two, or be among the best; and many that are unsure
  // count for less than a few that are sure.
  const float best_weight = estimates.weight.maxCoeff();
  const float least_weight = std::min(1.0F, best_weight / 4);
  for (Eigen::Index i = 0; i < estimates.weight.size(); ++i) {
    if (estimates.weight[i] >= least_weight) {
      used.push_back(i);
    }
  }
  std::ranges::stable_sort(used, {}, [&](Eigen::Index i) { return sites.brightness[i]; });
  const double origin = sites.brightness[used.front()];
  VarianceCurve flat{origin, std::exp2(mean / 2)};
  if (used.size() < 3) {
    return flat;
  }

  const std::vector darkest(used.begin(), used.begin() + 1 + std::ssize(used) / 20);
  const double in_shadows = estimates.log_variance(darkest).mean();
  VarianceCurve curve{origin, std::exp2(in_shadows / 2)};
  const auto octaves = [&](Eigen::Index i) {
    return std::log2(1 + (sites.brightness[i] - origin) / curve.scale);
  };
  const int count = std::clamp(static_cast<int>(2 * octaves(used.back())) + 2, 3, kMaxKnots);
  curve.spacing = std::max(octaves(used.back()), 0.1) / (count - 1);
  Regions regions;
  for (const Eigen::Index i : used) {
    const cv::Point corner = sites.places[i] * stride;
    const double place = octaves(i) / curve.spacing;
    const int knot = std::min(static_cast<int>(place), count - 2);
    regions[{corner.x / kRegionSide, corner.y / kRegionSide}].push_back(
        {knot, place - knot, estimates.log_variance[i] - mean,
         estimates.weight[i] * std::pow(estimates.weight[i] / best_weight, 2)});
  }
  const Eigen::MatrixXd penalty =
      roughness_penalty(count, prior.is_processed ? kProcessedBendPerKnot : kBendPerKnot);
  Eigen::VectorXd knots = solve_knots(regions, penalty);
  for (int round = 0; round < kReweightings; ++round) {
    reweight(regions, knots);
    knots = solve_knots(regions, penalty);
  }

  limit_growth(knots, curve.spacing);

  const double share = prior.is_expected ? 1 : kIsCurved(knots.cwiseAbs().maxCoeff());
  if (share == 0) {
    return flat;
  }
  knots = share * knots.array() + (mean - in_shadows);
  curve.knots.assign(knots.begin(), knots.end());
  return curve;
}

}  // namespace ador::detail
