// The default denoiser: a trained reaction-diffusion network (after Chen and Pock, IEEE Trans. PAMI
// 39, 2017), run coarse to fine on a pyramid of the stabilised image `f`:
//
//     u = f - enlarged(f_coarser - u_coarser),    then    u = step(u, f), several times
#include "ador/image/learned/reaction_diffusion.hpp"

#include <cmath>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/core/tiles.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/learned/filter_bank.hpp"
#include "ador/image/learned/subtraction.hpp"
#include "ador/image/noise/noise_map.hpp"

namespace ador::detail {
namespace {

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

// All the steps of one level, on one tile. It works on stabilised samples, in opponent colours. It
// returns the noise that it removed or, given a subtraction, the image without it.
class LevelStep {
 public:
  LevelStep(int level, const Treatment& treatment, cv::Mat1f map, cv::Mat removed_below,
            std::optional<Subtraction> subtraction)
      : level_(level),
        noise_(treatment.noise),
        steps_(network_weights(static_cast<int>(noise_.channels.size()))[level]),
        colours_(opponent_colours(static_cast<int>(noise_.channels.size()))),
        strength_(static_cast<float>(treatment.strength)),
        subtraction_(std::move(subtraction)),
        rim_(subtraction_ ? subtraction_->rim() : cv::Size()),
        map_(std::move(map)),
        removed_below_(std::move(removed_below)),
        bank_noise_{noise_.spectra.at(level)} {}

  [[nodiscard]] cv::Size halo() const {
    return cv::Size(1, 1) * static_cast<int>((kPatchSide - 1) * steps_.size()) + rim_;
  }

  void operator()(Tile& tile, int /*step*/) {
    std::vector<cv::Rect> areas(steps_.size() + 1, grown(tile.cells, rim_));
    for (size_t i = steps_.size(); i-- > 0;) {
      areas[i] = patches_over(areas[i + 1], tile.field.tl(), steps_[i].shift);
    }
    load_data(tile, areas[0]);
    start_estimate(areas[0], tile.field.tl());
    for (size_t i = 0; i < steps_.size(); ++i) {
      load_gains(areas[i] - tile.field.tl());
      reaction_diffusion_step(steps_[i], bank_noise_, data_, areas[i], estimate_, scratch_);
    }
    store(tile, areas.back());
  }

 private:
  void load_data(const Tile& tile, cv::Rect area) {
    if (data_.empty()) {
      const cv::Size size = tile.planes[0].size();
      data_ = make_planes(colours_.rows, size, CV_32F);
      estimate_ = make_planes(colours_.rows, size, CV_32F);
      bank_noise_.gain = make_plane(size / kPatchStride, CV_32F).setTo(strength_);
    }
    for (int c = 0; c < colours_.cols && level_ == 0; ++c) {
      noise_.stabilisers[c].forward(tile.planes[c](area), estimate_[c](area));
    }
    mix_planes(colours_, level_ == 0 ? estimate_ : tile.planes, area, data_);
  }

  // Each patch takes the mean of the map under its four quarters.
  void load_gains(cv::Rect area) {
    const auto cell = [&](int start, int block, int count) {
      const int centre = (start + block * kPatchStride + kPatchStride / 2) * (1 << level_);
      return std::clamp(centre / NoiseMapper::kCell, 0, count - 1);
    };
    for (int y = 0; !map_.empty() && y + 1 < area.height / kPatchStride; ++y) {
      const float* upper = map_[cell(area.y, y, map_.rows)];
      const float* lower = map_[cell(area.y, y + 1, map_.rows)];
      for (int x = 0; x + 1 < area.width / kPatchStride; ++x) {
        const int left = cell(area.x, x, map_.cols);
        const int right = cell(area.x, x + 1, map_.cols);
        bank_noise_.gain(y, x) =
            strength_ / 4 * (upper[left] + upper[right] + lower[left] + lower[right]);
      }
    }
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

  void store(Tile& tile, cv::Rect area) {
    for (size_t c = 0; c < data_.size(); ++c) {
      scale(-1, estimate_[c], area, data_[c], Write::Add);
    }
    if (!subtraction_) {
      for (size_t c = 0; c < data_.size(); ++c) {
        data_[c](area).copyTo(tile.planes[c](area));
      }
      return;
    }
    subtraction_->apply(data_, estimate_, tile);
  }

  int level_;
  const NoiseModel& noise_;
  const std::vector<StepWeights>& steps_;
  cv::Mat1d colours_;
  float strength_;
  std::optional<Subtraction> subtraction_;
  cv::Size rim_;
  cv::Mat1f map_;
  cv::Mat removed_below_;
  BankNoise bank_noise_;

  Planes data_;
  Planes estimate_;
  cv::Mat scratch_;
  cv::Mat coarse_;
  cv::Mat channel_;
  cv::Mat enlarged_;
};

void run_levels(const cv::Mat& image, cv::Mat& result, const Treatment& treatment,
                const cv::Mat1f& map, const std::optional<Subtraction>& subtraction,
                const Progress& progress) {
  std::vector<cv::Mat> levels{image,
                              halved(image, CV_32F, [&](const cv::Mat& rows, cv::Mat& stabilised) {
                                stabilise(treatment.noise.stabilisers, rows, stabilised);
                              })};
  while (levels.size() < kLevels) {
    levels.push_back(halved(levels.back()));
  }
  cv::Mat removed;
  for (int level = kLevels - 1; level >= 0; --level, levels.pop_back()) {
    const LevelStep step(level, treatment, map, removed, level == 0 ? subtraction : std::nullopt);
    const TileJob job{.make_step = [&] { return LevelStep(step); },
                      .halo = step.halo(),
                      .work_depth = work_depth_for(levels.back().depth()),
                      .result_depth = level == 0 && subtraction ? image.depth() : CV_32F,
                      .run_length = kColumnsInBatch};
    removed = cv::Mat();
    const double before = level == kLevels - 1 ? 0 : std::pow(0.15, level + 1);
    run_tiles(levels.back(), level == 0 ? result : removed, job, [&](double done) {
      return !progress || progress(std::lerp(before, std::pow(0.15, level), done));
    });
  }
}

}  // namespace

double reaction_diffusion_reach(int channels) {
  double reach = Stabiliser::kRadius;
  for (int level = 0; level < kLevels; ++level) {
    const auto steps = static_cast<double>(network_weights(channels)[level].size());
    reach +=
        ((kPatchSide - 1) * steps + 2) * (1 << level);  // halving and enlarging reach a pixel each
  }
  return reach;
}

void reaction_diffusion(const cv::Mat& image, cv::Mat& result, const Treatment& treatment,
                        const cv::Mat1f& map, const Progress& progress) {
  run_levels(image, result, treatment, map, Subtraction(treatment, map, image.depth()), progress);
}

cv::Mat noise_found_in(const cv::Mat& image, const Treatment& treatment, const cv::Mat1f& map,
                       const Progress& progress) {
  cv::Mat found;
  run_levels(image, found, treatment, map, std::nullopt, progress);
  return found;
}

}  // namespace ador::detail
