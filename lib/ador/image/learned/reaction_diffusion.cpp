// The default denoiser: a trained reaction-diffusion network (after Chen and Pock, IEEE Trans. PAMI
// 39, 2017), run coarse to fine on a pyramid of the image `f`:
//
//     u = f - enlarged(f_coarser - u_coarser),    then    u = step(u, f), several times
#include "ador/image/learned/reaction_diffusion.hpp"

#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/core/tiles.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/filters/pyramid.hpp"

namespace ador::detail {
namespace {

constexpr double kReach = 4;  // in sigmas; further from the clipping level, no sample is clipped

// Inverts `mean of max(0, x + noise)` for Gaussian noise, which removes the bias of clipping. Both
// are distances from the clipping level, in sigmas.
double unclipped(double observed) {
  constexpr int kKnots = 64;
  static const std::array<double, kKnots + 1> table = [] {
    std::array<double, kKnots + 1> truths{};
    for (int i = 0; i <= kKnots; ++i) {
      double& x = truths[i] = i * kReach / kKnots;
      for (int round = 0; round < 20; ++round) {
        const double share_above = std::erfc(-x / std::numbers::sqrt2) / 2;
        const double mean =
            x * share_above + std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
        x = std::max(0.0, x - (mean - i * kReach / kKnots) / share_above);
      }
    }
    return truths;
  }();
  const double place = std::max(0.0, observed) * kKnots / kReach;
  if (!(place < kKnots)) {
    return observed;
  }
  const auto knot = static_cast<size_t>(place);
  return table[knot] + (place - static_cast<double>(knot)) * (table[knot + 1] - table[knot]);
}

template <class T>
void unclip(const NoiseModel& noise, cv::Mat_<T> samples) {
  for (size_t end = 0; end < 2; ++end) {
    const double inward = end == 0 ? noise.sigma : -noise.sigma;
    const double over_inward = 1 / inward;
    for (int y = 0; noise.clipped_at[end] && y < samples.rows; ++y) {
      for (T& sample : std::span(samples[y], samples.cols)) {
        if (const double observed = (sample - *noise.clipped_at[end]) * over_inward;
            observed < kReach) {
          sample = static_cast<T>(*noise.clipped_at[end] + inward * unclipped(observed));
        }
      }
    }
  }
}

// The patches that cover `cells`, on a grid that starts `shift` before `origin`.
cv::Rect patches_over(cv::Rect cells, cv::Point origin, int shift) {
  const auto round_down = [&](int position, int start) {
    return position - ((position - start + shift) & (kPatchStride - 1));
  };
  const cv::Point first(round_down(cells.x, origin.x), round_down(cells.y, origin.y));
  const cv::Point last(round_down(cells.br().x - 1, origin.x),
                       round_down(cells.br().y - 1, origin.y));
  return {first - cv::Point(kPatchStride, kPatchStride), last + cv::Point(kPatchSide, kPatchSide)};
}

// All the steps of one level, on one tile. It works in opponent colours and in units of sigma. A
// coarse level returns the noise that it removed; the finest one returns the image.
class LevelStep {
 public:
  LevelStep(int level, int channels, const NoiseModel& noise, double strength,
            cv::Mat removed_below)
      : level_(level),
        steps_(network_weights(channels)[level]),
        noise_(noise),
        origin_(noise.gain[0].x),
        colours_(opponent_colours(channels)),
        removed_below_(std::move(removed_below)) {
    for (int c = 0; c < channels; ++c) {
      for (int k = 0; k < kFilters; ++k) {
        bank_noise_.sigma[c][k] =
            static_cast<float>(strength * noise.shape[level][c][std::max(1, ring_of(k))]);
      }
    }
    for (const cv::Point2d knot : noise.gain) {
      bank_noise_.gain.emplace_back((knot.x - origin_) / noise.sigma * std::sqrt(channels), knot.y);
    }
  }

  [[nodiscard]] cv::Size halo() const {
    return cv::Size(1, 1) * static_cast<int>((kPatchSide - 1) * steps_.size());
  }

  void operator()(Tile& tile, int /*step*/) {
    std::vector<cv::Rect> areas(steps_.size() + 1, tile.cells);
    for (size_t i = steps_.size(); i-- > 0;) {
      areas[i] = patches_over(areas[i + 1], tile.field.tl(), steps_[i].shift);
    }
    load_data(tile, areas[0]);
    start_estimate(areas[0], tile.field.tl());
    for (size_t i = 0; i < steps_.size(); ++i) {
      reaction_diffusion_step(steps_[i], bank_noise_, data_, areas[i], estimate_, scratch_);
    }
    store(tile);
  }

 private:
  // Doubles are scaled before they are narrowed, so neither their size nor their offset matters.
  void load_data(const Tile& tile, cv::Rect area) {
    if (data_.empty()) {
      data_ = make_planes(colours_.rows, tile.planes[0].size(), CV_32F);
      estimate_ = make_planes(colours_.rows, tile.planes[0].size(), CV_32F);
    }
    for (int c = 0; c < colours_.cols; ++c) {
      tile.planes[c](area).convertTo(estimate_[c](area), CV_32F, 1 / noise_.sigma,
                                     -origin_ / noise_.sigma);
    }
    mix(colours_, estimate_, area, data_);
  }

  void start_estimate(cv::Rect area, cv::Point field) {
    if (removed_below_.empty()) {
      for (size_t c = 0; c < data_.size(); ++c) {
        data_[c](area).copyTo(estimate_[c](area));
      }
      return;
    }
    const cv::Rect in_field = area - field;
    const cv::Rect wanted(cv::Point((in_field.x >> 1) - 1, (in_field.y >> 1) - 1),
                          cv::Point((in_field.br().x >> 1) + 2, (in_field.br().y >> 1) + 2));
    const cv::Rect there = wanted & cv::Rect({}, removed_below_.size());
    cv::copyMakeBorder(removed_below_(there), coarse_, there.y - wanted.y,
                       wanted.br().y - there.br().y, there.x - wanted.x,
                       wanted.br().x - there.br().x, cv::BORDER_REFLECT | cv::BORDER_ISOLATED);
    for (int c = 0; c < colours_.rows; ++c) {
      cv::extractChannel(coarse_, channel_, c);
      cv::resize(channel_, enlarged_, channel_.size() * 2);
      cv::subtract(data_[c](area), enlarged_(in_field - wanted.tl() * 2), estimate_[c](area));
    }
  }

  void store(Tile& tile) {
    for (size_t c = 0; c < data_.size(); ++c) {
      scale(-1, estimate_[c], tile.cells, data_[c], Write::Add);
    }
    if (level_ > 0) {
      for (size_t c = 0; c < data_.size(); ++c) {
        data_[c](tile.cells).convertTo(tile.planes[c](tile.cells), tile.planes[c].depth());
      }
      return;
    }
    mix(colours_.t(), data_, tile.cells, estimate_);
    for (size_t c = 0; c < data_.size(); ++c) {
      const cv::Mat samples = tile.planes[c](tile.cells);
      estimate_[c](tile.cells).convertTo(channel_, samples.depth(), noise_.sigma);
      cv::subtract(samples, channel_, samples);
      samples.depth() == CV_32F ? unclip<float>(noise_, samples) : unclip<double>(noise_, samples);
    }
  }

  static void mix(const cv::Mat1d& matrix, const Planes& in, cv::Rect area, Planes& out) {
    for (int y = area.y; y < area.br().y; y += kPatchSide) {
      const cv::Rect strip =
          cv::Rect(area.x, y, area.width, kPatchSide) & area;  // which stays in the cache
      for (int row = 0; row < matrix.rows; ++row) {
        for (int column = 0; column < matrix.cols; ++column) {
          scale(matrix(row, column), in[column], strip, out[row],
                column == 0 ? Write::Replace : Write::Add);
        }
      }
    }
  }

  int level_;
  const std::vector<StepWeights>& steps_;
  const NoiseModel& noise_;
  double origin_;
  cv::Mat1d colours_;
  cv::Mat removed_below_;
  BankNoise bank_noise_;

  Planes data_;
  Planes estimate_;
  cv::Mat scratch_;
  cv::Mat coarse_;
  cv::Mat channel_;
  cv::Mat enlarged_;
};

}  // namespace

double reaction_diffusion_reach(int channels) {
  double reach = 0;
  for (int level = 0; level < kLevels; ++level) {
    const auto steps = static_cast<double>(network_weights(channels)[level].size());
    reach +=
        ((kPatchSide - 1) * steps + 2) * (1 << level);  // halving and enlarging reach a pixel each
  }
  return reach;
}

void reaction_diffusion(const cv::Mat& image, cv::Mat& result, const NoiseModel& noise,
                        double strength, const Progress& progress) {
  std::vector<cv::Mat> levels{image};
  while (levels.size() < kLevels) {
    levels.push_back(halved(levels.back()));
  }
  cv::Mat removed;
  for (int level = kLevels - 1; level >= 0; --level, levels.pop_back()) {
    const LevelStep step(level, image.channels(), noise, strength, removed);
    const TileJob job{.make_step = [&] { return LevelStep(step); },
                      .halo = step.halo(),
                      .work_depth = work_depth_for(image.depth()),
                      .result_depth = level == 0 ? image.depth() : CV_32F};
    removed = cv::Mat();
    const double before = level == kLevels - 1 ? 0 : std::pow(0.15, level + 1);
    run_tiles(levels.back(), level == 0 ? result : removed, job, [&](double done) {
      return !progress || progress(std::lerp(before, std::pow(0.15, level), done));
    });
  }
}

}  // namespace ador::detail
