#include "ador/image/volume/jacobi.hpp"
#include "support/noises.hpp"
#include "support/volumes.hpp"

namespace ador::test {
namespace {

double voxel_at(const Volume& u, const cv::Vec3i& p) {
  const auto mirrored = [](int i, int count) {
    return cv::borderInterpolate(i, count, cv::BORDER_REFLECT);
  };
  return u[mirrored(p[2], static_cast<int>(u.size()))].at<double>(mirrored(p[1], u[0].rows),
                                                                  mirrored(p[0], u[0].cols));
}

cv::Vec3i unit_along(int axis, int length = 1) {
  cv::Vec3i step;
  step[axis] = length;
  return step;
}

// Edge-enhancing, with Lorentz at kappa 30 and no blur.
cv::Matx33d diffusivity_at(const Volume& u, const cv::Vec3i& p, const cv::Vec3d& h) {
  cv::Vec3d slope;
  for (int i = 0; i < 3; ++i) {
    slope[i] = (voxel_at(u, p + unit_along(i)) - voxel_at(u, p - unit_along(i))) / (2 * h[i]);
  }
  return cv::Matx33d::eye() - slope * slope.t() * (1 / (900 + slope.dot(slope)));
}

// Weickert's standard stencil for div(D grad u), as it reads.
double rate_at(const Volume& u, const cv::Vec3i& p, const cv::Vec3d& h) {
  double rate = 0;
  for (int n = 0; n < 18; ++n) {
    const int i = n % 3;
    const int j = n / 3 % 3;
    const int side = n < 9 ? 1 : -1;
    const cv::Vec3i q = p + unit_along(i, side);
    const double there = diffusivity_at(u, q, h)(i, j);
    rate += i == j
                ? (there + diffusivity_at(u, p, h)(i, i)) / 2 * (voxel_at(u, q) - voxel_at(u, p)) /
                      (h[i] * h[i])
                : side * there * (voxel_at(u, q + unit_along(j)) - voxel_at(u, q - unit_along(j))) /
                      (4 * h[i] * h[j]);
  }
  return rate;
}

// The eigenvalues may be equal or 0, and the matrices of any size.
template <class T>
void expect_jacobi_rebuilds_its_matrices(double tolerance) {
  using Solver = JacobiSolver<T>;
  cv::RNG random(1);
  for (int round = 0; round < 200; ++round) {
    std::array<cv::Matx33d, Solver::kCount> matrices;
    typename Solver::Three diagonal;
    typename Solver::Three others;
    for (int n = 0; cv::Matx33d & matrix : matrices) {
      cv::Mat1d factor(3, 1 + n % 3);
      random.fill(factor, cv::RNG::NORMAL, 0, round % 5);
      matrix = cv::Mat(factor * factor.t() + cv::Mat1d::eye(3, 3) * (n % 2));
      matrix *= std::pow(10, random.uniform(-15, 15));
      for (int k = 0; k < 3; ++k) {
        diagonal[k][n] = static_cast<T>(matrix(k, k));
        others[k][n] = static_cast<T>(matrix((k + 1) % 3, (k + 2) % 3));
      }
      ++n;
    }
    const Solver solver(diagonal, others);
    for (int n = 0; n < Solver::kCount; ++n) {
      cv::Matx33d rebuilt;
      cv::Matx33d identity;
      for (size_t k = 0; k < 3; ++k) {
        const auto& [x, y, z] = solver.vectors[k];
        const cv::Vec3d vector(x[n], y[n], z[n]);
        rebuilt += static_cast<double>(solver.values[k][n]) * vector * vector.t();
        identity += vector * vector.t();
      }
      ASSERT_LE(cv::norm(rebuilt - matrices[n]), tolerance * cv::norm(matrices[n]));
      ASSERT_LE(cv::norm(identity - cv::Matx33d::eye()), tolerance);
    }
  }
}

}  // namespace

TEST(JacobiSolver, FindsOrthonormalEigenvectors) {
  expect_jacobi_rebuilds_its_matrices<float>(1e-5);
  expect_jacobi_rebuilds_its_matrices<double>(1e-14);
}

TEST(EdgeEnhancing3d, AStepMatchesThePlainStencilWithUnequalSpacing) {
  const cv::Vec3d spacing(1.5, 1, 2);
  const Volume start = random_volume({9, 6, 5}, CV_64F);
  const Volume expected = volume_of({9, 6, 5}, [&](const cv::Vec3d& p) {
    return voxel_at(start, p) + 0.1 * rate_at(start, p, spacing);
  });
  on_every_simd_target([&] {
    for (const int depth : {CV_32F, CV_64F}) {
      Volume u = changed(start, [&](const cv::Mat& slice, int) { return as_depth(slice, depth); });
      enhance_edges_3d(u, u, spacing * 3,
                       {.kappa = 30,
                        .cycles = 1,
                        .cycle_time = 0.1,
                        .regularisation = 0,
                        .integration = 0,
                        .sigma = 1});
      EXPECT_LT(distance(stacked(u), stacked(expected)), 1e-3);
    }
  });
}

// The volume is cut into boxes along y one way round, and along z the other.
TEST(EdgeEnhancing3d, FullSizeIsAlikeAlongEachAxisAndKeepsTheMean) {
  const Volume start = random_volume({132, 70, 9}, CV_32FC2);
  const EnhanceOptions options{
      .kappa = 8, .cycles = 2, .cycle_time = 2, .integration = 1, .sigma = 1};
  for (const auto& enhance : {enhance_edges_3d, enhance_coherence_3d}) {
    Volume result;
    Volume other;
    enhance(start, result, {1, 1, 1.5}, options, {});
    enhance(turned(start), other, {1, 1.5, 1}, options, {});
    EXPECT_LT(distance(stacked(turned(other)), stacked(result)), 0.05);
    EXPECT_NEAR(cv::mean(stacked(result))[1], cv::mean(stacked(start))[1], 1e-3);
    EXPECT_GT(rms(stacked(result), stacked(start)), 1);
  }
}

TEST(EdgeEnhancing3d, ALongCycleIsStable) {
  const Volume start = random_volume({8, 7, 6}, CV_32F);
  Volume result;
  enhance_edges_3d(start, result, {1, 1, 1},
                   {.kappa = 1, .cycles = 1, .cycle_time = 15, .sigma = 1});
  EXPECT_LT(cv::norm(stacked(result)), cv::norm(stacked(start)));
}

TEST(EdgeEnhancing3d, BeatsSliceBySliceAndPeronaMalikOnFoldedLayers) {
  const cv::Mat clean = stacked(folds());
  const Volume noisy = with_noise(folds(), 20);
  Volume result;
  Volume classic;
  enhance_edges_3d(noisy, result);
  perona_malik_3d(noisy, classic);
  const Volume flat = changed(noisy, [](const cv::Mat& slice, int) {
    cv::Mat alone;
    enhance_edges(slice, alone);
    return alone;
  });
  EXPECT_GT(gain_between(stacked(flat), stacked(result), clean), 1);
  EXPECT_GT(gain_between(stacked(classic), stacked(result), clean), 0.5);
}

TEST(CoherenceEnhancing3d, ClosesAGapInAnObliqueFibre) {
  const cv::Vec3d along = cv::normalize(cv::Vec3d(1, 2, 2));
  Volume fibre = volume_of({25, 25, 25}, [&](const cv::Vec3d& place) {
    const cv::Vec3d p = place - cv::Vec3d::all(12);
    return std::abs(p.dot(along)) < 1.2
               ? 0
               : 100 * std::exp(-(p.dot(p) - std::pow(p.dot(along), 2)) / 6);
  });
  enhance_coherence_3d(fibre, fibre, {1, 1, 1}, {.cycles = 2, .cycle_time = 4, .integration = 3});
  EXPECT_GT(fibre[12].at<float>(12, 12), 40);
  EXPECT_LT(fibre[12].at<float>(9, 18), 4);
}

}  // namespace ador::test
