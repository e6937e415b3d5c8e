#include "support/noises.hpp"
#include "support/volumes.hpp"

namespace ador::test {

// Parts of OpenCV crash on half floats.
TEST(HalfFloats, FullSizeEveryMethodGivesWhatItDoesForFloats) {
  using Method = std::function<void(Volume&)>;
  const std::vector<Method> methods{
      [](Volume& v) { denoise(v[0], v[0]); },
      [](Volume& v) { perona_malik(v[0], v[0]); },
      [](Volume& v) { enhance_edges(v[0], v[0]); },
      [](Volume& v) { reduce_oscillations(v[0], v[0], {.edge = Edge::LogSquare}); },
      [](Volume& v) { denoise_3d(v, v); },
      [](Volume& v) { perona_malik_3d(v, v); },
      [](Volume& v) { enhance_edges_3d(v, v); },
      [](Volume& v) { reduce_oscillations_3d(v, v); }};
  for (const int channels : {1, 2, 3}) {
    const cv::Mat halves =
        as_depth(with_salt_and_pepper(with_noise(scene({48, 120}, channels), 6), 0.02), CV_16F);
    for (size_t i = 0; i < methods.size(); ++i) {
      const cv::Mat result = Stack{3}.filtered(halves.clone(), methods[i]);
      EXPECT_EQ(result.type(), halves.type());
      EXPECT_LT(rms(result, Stack{3}.filtered(as_depth(halves, CV_32F), methods[i])), 0.1)
          << channels << ' ' << i;
    }
  }
}

}  // namespace ador::test
