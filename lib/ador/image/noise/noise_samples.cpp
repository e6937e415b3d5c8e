#include "ador/image/noise/noise_samples.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>
#include <optional>

#include "ador/core/parallel.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador::detail {
namespace {

constexpr double kWantedBlocks = 8000;  // at each level
constexpr size_t kMinChosen = 8;

using Block = Eigen::Matrix<float, kPatchSide, kPatchSide, Eigen::RowMajor>;
using BlockView = Eigen::Map<const Block, 0, Eigen::OuterStride<>>;

int half_of(int filter) { return (filter / kPatchSide + filter % kPatchSide) % 2; }

std::array<int, kFilters> ring_table() {
  std::array<int, kFilters> table{};
  for (int k = 0; k < kFilters; ++k) {
    table[k] = std::min(kRings - 1, cvRound(std::hypot(k / kPatchSide, k % kPatchSide)));
  }
  return table;
}

Block cosine_basis() {
  Block basis;
  for (int k = 0; k < kFilters; ++k) {
    const int frequency = k / kPatchSide;
    basis(k) = static_cast<float>(
        std::cos(std::numbers::pi * frequency * (k % kPatchSide + 0.5) / kPatchSide));
  }
  return basis.rowwise().normalized();
}

BlockView block_at(const cv::Mat& plane, cv::Point corner) {
  return BlockView(plane.ptr<float>(corner.y, corner.x),
                   Eigen::OuterStride<>(static_cast<Eigen::Index>(plane.step1())));
}

// Whether some 3 by 3 pixels are all equal.
bool has_still_spot(const Planes& planes, cv::Point corner) {
  for (int spot = 0; spot < 6 * 6; ++spot) {
    const auto is_still = [&](const cv::Mat& plane) {
      const auto pixels = block_at(plane, corner).block<3, 3>(spot / 6, spot % 6);
      return (pixels.array() == pixels(0, 0)).all();
    };
    if (std::all_of(planes.begin(), planes.end(), is_still)) {
      return true;
    }
  }
  return false;
}

// Nothing for a block that is constant or has a hole.
std::optional<BlockSample> sample_block(const Planes& planes, cv::Point corner, float& contrast) {
  static const Block basis = cosine_basis();
  static const std::array<int, kFilters> rings = ring_table();
  BlockSample sample;
  for (size_t c = 0; c < planes.size(); ++c) {
    const BlockView pixels = block_at(planes[c], corner);
    contrast = std::max(contrast, pixels.maxCoeff() - pixels.minCoeff());
    const Block energies = basis.lazyProduct((pixels.array() - pixels(0, 0)).matrix().eval())
                               .eval()
                               .lazyProduct(basis.transpose())
                               .array()
                               .square();
    for (int k = 1; k < kFilters; ++k) {
      sample.energy[half_of(k)][c][rings[k]] += energies(k);
      sample.activity[half_of(k)] += energies(k);
    }
  }
  return std::isfinite(sample.activity[0]) && contrast > 0 ? std::optional(sample) : std::nullopt;
}

// `planes` are in opponent colours, with the image's samples scaled to between 0 and 1.
void sample_level(const Planes& planes, const cv::Mat& clipped, int stride, int level,
                  NoiseSamples& samples) {
  struct Row {
    std::vector<BlockSample> blocks;
    int drawn = 0;
  };
  std::vector<Row> rows(cv::divUp(std::max(0, planes[0].rows - kPatchSide + 1), stride));
  parallel_for(static_cast<int>(rows.size()), [&](int row, int /*worker*/) {
    for (cv::Point corner(0, row * stride); corner.x + kPatchSide <= planes[0].cols;
         corner.x += stride) {
      float contrast = 0;
      std::optional<BlockSample> sample = sample_block(planes, corner, contrast);
      if (sample && level == 0 && contrast > 0.05 && has_still_spot(planes, corner)) {
        ++rows[row].drawn;
      } else if (sample) {
        sample->brightness =
            samples.lowest + samples.unit * block_at(planes[0], corner).cast<double>().mean() /
                                 std::sqrt(planes.size());
        sample->clipped = level == 0 ? block_at(clipped, corner).mean() : 0;
        rows[row].blocks.push_back(*sample);
      }
    }
  });
  for (const Row& row : rows) {
    samples.blocks[level].insert(samples.blocks[level].end(), row.blocks.begin(), row.blocks.end());
    samples.drawn_blocks += row.drawn;
  }
}

void sample_levels(const cv::Mat& image, NoiseSamples& samples) {
  cv::Mat scaled;
  image.convertTo(scaled, CV_64F, 1, -samples.lowest);
  scaled.convertTo(scaled, CV_32F, 1 / samples.unit);
  cv::Mat clipped = (scaled.reshape(1) <= (samples.piles_up[0] ? 0 : -1)) |
                    (scaled.reshape(1) >= (samples.piles_up[1] ? 1 - 1e-7 : 2));
  clipped.reshape(image.channels()).convertTo(clipped, CV_32F, 1.0 / 255);
  cv::transform(clipped, clipped, cv::Mat1d(1, image.channels(), 1.0 / image.channels()));
  cv::transform(scaled, scaled, opponent_colours(image.channels()));
  for (int level = 0; level < kLevels; ++level, scaled = halved(scaled)) {
    // An odd stride meets the blocks of a JPEG file at every offset.
    const int stride =
        std::max(3, static_cast<int>(std::sqrt(static_cast<double>(image.total()) / kWantedBlocks) /
                                     (1 << level))) |
        1;
    Planes planes;
    cv::split(scaled, planes);
    sample_level(planes, clipped, stride, level, samples);
  }
}

void survey_values(const cv::Mat& image, NoiseSamples& samples) {
  const SampleStatistics statistics = statistics_of(image);
  samples.lowest = statistics.lowest;
  samples.highest = statistics.highest;
  const cv::Mat1d values = image.reshape(1);
  const auto pile = static_cast<int>(2 + values.total() / 2000);
  samples.piles_up = {cv::countNonZero(values == samples.lowest) > pile,
                      cv::countNonZero(values == samples.highest) > pile};
  samples.quantum = std::numeric_limits<double>::infinity();
  for (const cv::Point neighbour : {cv::Point(image.channels(), 0), cv::Point(0, 1)}) {
    for (int y = neighbour.y; y < values.rows; ++y) {
      for (int x = neighbour.x; x < values.cols; ++x) {
        const double jump = std::abs(values(y, x) - values(y - neighbour.y, x - neighbour.x));
        samples.quantum = jump > 0 ? std::min(samples.quantum, jump) : samples.quantum;
      }
    }
  }
}

void add_half(const BlockSample& block, int half, double weight, Spectrum& spectrum) {
  static const std::array<double, kRings> filters_in_ring = [] {
    std::array<double, kRings> counts{};
    for (int k = 0; k < kFilters; ++k) {
      ++counts[ring_of(k)];
    }
    return counts;
  }();
  for (size_t c = 0; c < spectrum.size(); ++c) {
    for (int ring = 1; ring < kRings; ++ring) {
      spectrum[c][ring] += weight * block.energy[half][c][ring] / filters_in_ring[ring];
    }
  }
}

}  // namespace

int ring_of(int filter) {
  static const std::array<int, kFilters> rings = ring_table();
  return rings[filter];
}

NoiseSamples sample_blocks(const cv::Mat& image) {
  NoiseSamples samples;
  survey_values(image, samples);
  if (samples.highest > samples.lowest) {
    samples.unit = samples.highest - samples.lowest;
    sample_levels(image, samples);
  }
  return samples;
}

Spectrum spectrum_of(const BlockSample& block) {
  Spectrum spectrum{};
  add_half(block, 0, 1, spectrum);
  add_half(block, 1, 1, spectrum);
  return spectrum;
}

Spectrum flattest_spectrum(std::span<const BlockSample> blocks, double share) {
  const size_t chosen = std::min(
      blocks.size(),
      std::max(kMinChosen, static_cast<size_t>(share * static_cast<double>(blocks.size()))));
  std::vector<const BlockSample*> order(blocks.size());
  std::transform(blocks.begin(), blocks.end(), order.begin(),
                 [](const BlockSample& block) { return &block; });
  Spectrum spectrum{};
  for (const int half : {0, 1}) {
    std::sort(order.begin(), order.end(), [&](const BlockSample* a, const BlockSample* b) {
      return a->activity[1 - half] < b->activity[1 - half];
    });
    for (const BlockSample* block : std::span(order).first(chosen)) {
      add_half(*block, half, 1 / static_cast<double>(chosen), spectrum);
    }
  }
  return spectrum;
}

}  // namespace ador::detail
