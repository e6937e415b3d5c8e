#include "ador/image/learned/subtraction.hpp"

#include <opencv2/core.hpp>

#include "ador/core/samples.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/noise/noise_map.hpp"

namespace ador::detail {
namespace {

// Ordered dither (Bayer, 1973): offsets between -1/2 and 1/2, which repeat every 16 pixels.
void add_dither(cv::Mat samples, cv::Point corner) {
  cv::Mat1f offsets(samples.size());
  for (int i = 0; i < offsets.size().area(); ++i) {
    const auto x = static_cast<unsigned>(corner.x + i % offsets.cols);
    const auto y = static_cast<unsigned>(corner.y + i / offsets.cols);
    unsigned rank = 0;
    for (unsigned bit = 0; bit < 4; ++bit) {
      rank = rank << 2U | ((x ^ y) >> bit & 1U) << 1U | (y >> bit & 1U);
    }
    offsets(i) = (static_cast<float>(rank) + 0.5F) / 256 - 0.5F;
  }
  cv::add(samples, offsets, samples, cv::noArray(), samples.depth());
}

}  // namespace

void mix_planes(const cv::Mat1d& matrix, const Planes& in, cv::Rect area, Planes& out) {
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

Subtraction::Subtraction(const Treatment& treatment, cv::Mat1f map, int depth)
    : noise_(treatment.noise), map_(std::move(map)), dithers_(treatment.dithers && depth < CV_32F) {
  if (!std::ranges::all_of(noise_.stabilisers, &Stabiliser::is_linear)) {
    rim_ = cv::Size(Stabiliser::kRadius, Stabiliser::kRadius);
  }
}

// For undoing the clipping, which itself lowers the map.
void Subtraction::load_gains(cv::Rect area) {
  constexpr float kLeftByClipping = 0.58F;  // of sigma, at the clipping level
  gains_.create(area.size());
  for (int y = 0; y < area.height; ++y) {
    const float* cells = map_[(area.y + y) / NoiseMapper::kCell];
    for (int x = 0; x < area.width; ++x) {
      gains_(y, x) = std::min(1.0F, cells[(area.x + x) / NoiseMapper::kCell] / kLeftByClipping);
    }
  }
}

void Subtraction::apply(const Planes& found, Planes& scratch, Tile& tile) {
  const cv::Rect area = grown(tile.cells, rim_);
  mix_planes(opponent_colours(static_cast<int>(found.size())).t(), found, area, scratch);
  if (!map_.empty() && noise_.is_clipped()) {
    load_gains(tile.cells - tile.field.tl());
  }
  for (size_t c = 0; c < found.size(); ++c) {
    cv::Mat samples = tile.planes[c](tile.cells);
    if (noise_.is_non_negative) {
      cv::min(samples, 0, floor_);  // the model saw only a sample of the image
    }
    noise_.stabilisers[c].remove(scratch[c](area), tile.planes[c](area));
    noise_.channels[c].clipping.undo(noise_.channels[c].sigma, gains_, samples);
    if (noise_.is_non_negative) {
      cv::max(samples, floor_, samples);
    }
    if (dithers_) {
      add_dither(samples, tile.cells.tl() - tile.field.tl());
    }
  }
}

cv::Mat without_noise(const cv::Mat& image, const cv::Mat& found, const Treatment& treatment,
                      const cv::Mat1f& map, int depth) {
  const Subtraction subtraction(treatment, map, depth);
  const cv::Size rim = subtraction.rim();
  cv::Mat padded;
  cv::copyMakeBorder(found, padded, rim.height, rim.height, rim.width, rim.width,
                     cv::BORDER_REFLECT | cv::BORDER_ISOLATED);
  const auto make_step = [&] {
    return [&, own = subtraction, noise = Planes(), scratch = Planes()](Tile& tile, int) mutable {
      if (noise.empty()) {
        noise = make_planes(found.channels(), tile.planes[0].size(), CV_32F);
        scratch = make_planes(found.channels(), tile.planes[0].size(), CV_32F);
      }
      const cv::Rect area = grown(tile.cells, rim);
      unpack(padded({tile.cells.tl() - tile.field.tl(), area.size()}), noise, area.tl());
      own.apply(noise, scratch, tile);
    };
  };
  cv::Mat result;
  run_tiles(image, result,
            {.make_step = make_step,
             .halo = rim,
             .work_depth = work_depth_for(image.depth()),
             .result_depth = depth});
  return result;
}

}  // namespace ador::detail
