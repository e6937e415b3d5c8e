#pragma once

#include <benchmark/benchmark.h>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

namespace ador::bench {

/// Twelve megapixels of 8-bit colour: smooth shapes under noise.
inline const cv::Mat& photo() {
  static const cv::Mat image = [] {
    cv::RNG random(1);
    cv::Mat shapes(60, 80, CV_32FC3);
    random.fill(shapes, cv::RNG::UNIFORM, 30, 225);
    cv::resize(shapes, shapes, {4000, 3000}, 0, 0, cv::INTER_CUBIC);
    cv::Mat noise(shapes.size(), shapes.type());
    random.fill(noise, cv::RNG::NORMAL, 0, 15);
    cv::Mat rounded;
    cv::Mat(shapes + noise).convertTo(rounded, CV_8U);
    return rounded;
  }();
  return image;
}

/// Times `run(photo, result)` on the benchmark's number of threads.
template <class Run>
void time_on_photo(benchmark::State& state, const Run& run) {
  cv::setNumThreads(static_cast<int>(state.range(0)));
  cv::Mat result = photo().clone();
  while (state.KeepRunning()) {
    run(photo(), result);
  }
}

inline void on_one_and_two_threads(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("threads")->Arg(1)->Arg(2)->UseRealTime()->Unit(benchmark::kMillisecond);
}

}  // namespace ador::bench
