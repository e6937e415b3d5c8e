#include "ador/flow/mesh/partition.hpp"

#include "support/flows.hpp"

namespace ador::test {

TEST(Partition, CutsTheLeastArea) {
  const auto counts = [](const std::string& name, const std::string& cells, int ranks) {
    return block_counts(built_in(name, {}, cells).grid, ranks, 5);
  };
  EXPECT_EQ(counts("sedov-3d", "64", 2), Index(1, 1, 2));
  EXPECT_EQ(counts("sedov-3d", "64", 8), Index(2, 2, 2));
  EXPECT_EQ(counts("sedov-3d", "512", 512), Index(8, 8, 8));
  EXPECT_EQ(counts("sedov-3d", "400x20x20", 8), Index(8, 1, 1));
  EXPECT_EQ(counts("sedov", "100", 4), Index(2, 2, 1));
  EXPECT_EQ(counts("sedov", "40x9", 7), Index(7, 1, 1));
  EXPECT_THAT(refusal([&] { counts("sedov-3d", "20", 7); }), HasSubstr("use 6"));
}

}  // namespace ador::test
