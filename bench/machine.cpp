// What one core can do at best: the yardsticks for the kernels.
#include <benchmark/benchmark.h>

#include <array>
#include <cstring>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "machine.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ador::bench::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// On doubles; a vector holds twice as many floats.
void run_multiply_adds(benchmark::State& state) {
  constexpr int kRounds = 100'000;
  const hn::ScalableTag<double> d;
  double factor = 0.999;
  benchmark::DoNotOptimize(factor);
  const auto factors = hn::Set(d, factor);
  // Enough separate sums that none waits for its last result.
  std::array<hn::Vec<decltype(d)>, 12> sums;
  for (size_t i = 0; i < sums.size(); ++i) {
    sums[i] = hn::Set(d, factor * static_cast<double>(i));
  }
  while (state.KeepRunning()) {
    auto running = sums;
    for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
      for (auto& sum : running) {
        sum = hn::MulAdd(sum, factors, factors);
      }
    }
    sums = running;
    benchmark::DoNotOptimize(sums);
  }
  state.SetItemsProcessed(state.iterations() * kRounds *
                          static_cast<int64_t>(sums.size() * hn::Lanes(d)));
}

}  // namespace
}  // namespace ador::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::bench {
namespace {

HWY_EXPORT(run_multiply_adds);

void multiply_adds(benchmark::State& state) { HWY_DYNAMIC_DISPATCH(run_multiply_adds)(state); }

// Larger than any cache.
void copied_bytes(benchmark::State& state) {
  const std::vector<char> from(1U << 28U, 1);
  std::vector<char> to(from.size(), 2);
  while (state.KeepRunning()) {
    std::memcpy(to.data(), from.data(), from.size());
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * std::ssize(from));
}

BENCHMARK(multiply_adds);
BENCHMARK(copied_bytes);

}  // namespace
}  // namespace ador::bench
#endif
