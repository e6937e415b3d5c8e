#include "ador/image/learned/weights.hpp"

#include "support/fields.hpp"

namespace ador::test {

TEST(Weights, AFileForAnotherNetworkIsRefused) {
  using Bytes = std::vector<unsigned char>;
  const auto refusal_after = [](const std::function<void(Bytes&)>& change) {
    Bytes bytes(detail::grey_bin().begin(), detail::grey_bin().end());
    change(bytes);
    return refusal([&] { detail::read_weights(bytes, 1); });
  };
  EXPECT_THAT(refusal_after([](Bytes& file) { file[0] = 0; }), HasSubstr("no header"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file[8] = 99; }), HasSubstr("version is 99"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file[24] = 16; }), HasSubstr("hidden units is 16"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file.pop_back(); }), HasSubstr("ends early"));
  EXPECT_THAT(refusal_after([](Bytes& file) { file.push_back(0); }), HasSubstr("longer"));
  EXPECT_THAT(refusal([] { detail::read_weights(detail::colour_bin(), 1); }),
              HasSubstr("channels is 3"));
}

}  // namespace ador::test
