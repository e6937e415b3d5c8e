#include "ador/image/learned/weights.hpp"

#include "support/fields.hpp"

namespace ador::test {

TEST(Weights, AFileForAnotherNetworkIsRefused) {
  using Bytes = std::vector<unsigned char>;
  const auto refusal_after = [](const std::function<void(Bytes&)>& change) {
    Bytes bytes(detail::grey_bin().begin(), detail::grey_bin().end());
    change(bytes);
    return refusal([&] { detail::read_weights(WeightsFile(bytes), 1); });
  };
  EXPECT_THAT(refusal_after([](Bytes& file) { file[0] = 0; }), HasSubstr("no header"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file[8] = 99; }), HasSubstr("version is 99"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file.pop_back(); }), HasSubstr("ends early"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file.push_back(0); }), HasSubstr("longer"));
  EXPECT_THAT(refusal([] { detail::read_weights(WeightsFile(detail::colour_bin()), 1); }),
              HasSubstr("no table 0.0.from_spectrum of 64 by 9"));
}

}  // namespace ador::test
