// The two inner loops, on one core and on data that stays in the cache.
#include <benchmark/benchmark.h>

#include <opencv2/core.hpp>

#include "ador/diffusion/kernel.hpp"
#include "ador/flow/terms/shock_capturing.hpp"

namespace ador::bench {
namespace {

using detail::Planes;

detail::Tile random_tile(int channels, cv::Size size, int depth) {
  const cv::Rect cells({16, 4}, size);
  detail::Tile tile{detail::make_planes(channels, size + cv::Size(32, 8), depth), cells, cells};
  for (cv::Mat& plane : tile.planes) {
    cv::randu(plane, 1, 2);
  }
  return tile;
}

// An item is one step of one pixel.
void perona_malik(benchmark::State& state, int channels, Edge shape, int neighbours) {
  const detail::Tile tile = random_tile(channels, {512, 32}, CV_32F);
  Planes out = detail::make_planes(channels, tile.planes[0].size(), CV_32F);
  detail::DiffusionKernel kernel({.edge = {shape, 1}, .neighbours = neighbours}, false);
  while (state.KeepRunning()) {
    kernel.add_rate(tile, 0.1, out);
  }
  state.SetItemsProcessed(state.iterations() * tile.cells.area());
}

// An item is one stage of one cell, along both axes.
void euler(benchmark::State& state, double noise) {
  detail::Tile tile = random_tile(4, {64, 32}, CV_64F);
  for (size_t c = 0; c < tile.planes.size(); ++c) {
    cv::Mat1d(tile.planes[c]).forEach([&](double& value, const int* at) {
      value = (c == 3 ? 4 : 1) + 0.1 * std::sin(0.1 * at[0] + 0.13 * at[1]) + noise * value;
    });
  }
  Planes out = detail::make_planes(4, tile.planes[0].size(), CV_64F);
  const auto term = detail::shock_capturing_term({.equations = "euler", .grid = {.dimensions = 2}});
  while (state.KeepRunning()) {
    term->add_rate(tile, {.euler_step = 0.1}, 0.1, out);
  }
  state.SetItemsProcessed(state.iterations() * tile.cells.area());
}

BENCHMARK_CAPTURE(perona_malik, grey_lorentz_4, 1, Edge::Lorentz, 4);
BENCHMARK_CAPTURE(perona_malik, colour_exponential_8, 3, Edge::Exponential, 8);
BENCHMARK_CAPTURE(euler, smooth, 0);
BENCHMARK_CAPTURE(euler, rough, 0.05);

}  // namespace
}  // namespace ador::bench
