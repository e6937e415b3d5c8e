// Ten steps on the same photo, 8 bits in and 8 bits out.
#include <opencv2/ximgproc.hpp>

#include "../photo.hpp"
#include "ador/diffusion/diffusion.hpp"

namespace ador::bench {
namespace {

constexpr int kSteps = 10;

void ximgproc(benchmark::State& state) {
  time_on_photo(state, [](const cv::Mat& image, cv::Mat& result) {
    cv::ximgproc::anisotropicDiffusion(image, result, 0.1F, 0.1F, kSteps);
  });
}

void perona_malik(benchmark::State& state, Edge shape, int neighbours) {
  Diffusion op;
  op.edge = {shape, 25};
  op.neighbours = neighbours;
  time_on_photo(state, [&](const cv::Mat& image, cv::Mat& result) {
    diffuse(image, result, op, 0.1, kSteps);
  });
}

BENCHMARK(ximgproc)->Apply(on_one_and_two_threads);
BENCHMARK_CAPTURE(perona_malik, exponential_8, Edge::Exponential, 8)->Apply(on_one_and_two_threads);
BENCHMARK_CAPTURE(perona_malik, lorentz_4, Edge::Lorentz, 4)->Apply(on_one_and_two_threads);

}  // namespace
}  // namespace ador::bench
