// The default method, noise estimation included, beside non-local means at its default windows.
#include <opencv2/photo.hpp>

#include "../photo.hpp"
#include "ador/image/denoise.hpp"

namespace ador::bench {
namespace {

void non_local_means(benchmark::State& state) {
  time_on_photo(state, [](const cv::Mat& image, cv::Mat& result) {
    cv::fastNlMeansDenoisingColored(image, result, 10, 10);
  });
}

void super_diffusion(benchmark::State& state) {
  time_on_photo(state, [](const cv::Mat& image, cv::Mat& result) { denoise(image, result); });
}

BENCHMARK(non_local_means)->Apply(on_one_and_two_threads);
BENCHMARK(super_diffusion)->Apply(on_one_and_two_threads);

}  // namespace
}  // namespace ador::bench
