#include "ador/image/filters/sampling.hpp"

#include <cstring>
#include <opencv2/imgproc.hpp>

#include "ador/core/planes.hpp"
#include "ador/core/reporting.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador::detail {
namespace {

constexpr int kMaxRepeats = 16;

cv::Mat scaled_to_unit_range(const cv::Mat& image) {
  const SampleStatistics statistics = statistics_of(image);
  const double range =
      statistics.highest > statistics.lowest ? statistics.highest - statistics.lowest : 1;
  cv::Mat scaled;
  image.convertTo(scaled, CV_32F, 1 / range, -statistics.lowest / range);
  return scaled;
}

double correlation(const cv::Mat& a, const cv::Mat& b) {
  const cv::Mat u = a - cv::mean(a);
  const cv::Mat v = b - cv::mean(b);
  return u.dot(v) / (cv::norm(u) * cv::norm(v) + 1e-300);
}

cv::Mat1f curvature_of(const cv::Mat& plane) {
  const cv::Matx13f second_difference(1, -2, 1);
  cv::Mat1f response;
  cv::sepFilter2D(plane, response, -1, second_difference, second_difference);
  return response;
}

// Whether, at a quarter of the size, it has clearly more fine detail than white noise would leave.
bool has_detail(const cv::Mat& channel) {
  const cv::Mat scaled = scaled_to_unit_range(channel);
  return cv::norm(curvature_of(halved(halved(scaled)))) > 1.5 * cv::norm(curvature_of(scaled)) / 16;
}

// The lengths of the runs of equal rows, or of equal columns.
std::vector<int> runs_in(const cv::Mat& image, bool of_rows) {
  const size_t pixel = image.elemSize();
  const auto repeats = [&](int i) {
    if (of_rows) {
      return std::memcmp(image.ptr(i), image.ptr(i - 1), pixel * image.cols) == 0;
    }
    int y = 0;
    while (y < image.rows && std::memcmp(image.ptr(y, i), image.ptr(y, i - 1), pixel) == 0) {
      ++y;
    }
    return y == image.rows;
  };
  std::vector<int> runs{1};
  for (int i = 1; i < (of_rows ? image.rows : image.cols); ++i) {
    repeats(i) ? ++runs.back() : runs.emplace_back(1);
  }
  return runs;
}

// Enlarging by nearest neighbours makes runs of two lengths at most. A drawing's runs are of any.
int repeats_along(const cv::Mat& sample, bool of_rows) {
  std::vector<int> runs = runs_in(sample, of_rows);
  if (runs.size() < 16) {
    return 1;
  }
  std::ranges::sort(runs);
  const int shorter = runs[runs.size() / 5];
  const int longer = runs[runs.size() * 9 / 10];
  const bool is_regular = longer <= shorter + 1 && runs[(runs.size() - 3) * 49 / 50] <= longer;
  return is_regular && longer <= kMaxRepeats ? longer : 1;
}

// The rows, or columns, that count; and for each of all, which of those it is a copy of.
struct Originals {
  std::vector<int> kept;
  std::vector<int> copied;

  Originals(const cv::Mat& image, bool of_rows, int repeats) {
    for (const int run : runs_in(image, of_rows)) {
      // Counted from the run's end, since the start of a band may cut it.
      for (int left = run; left > 0; --left) {
        if (left == run || left % repeats == 0) {
          kept.push_back(static_cast<int>(copied.size()));
        }
        copied.push_back(static_cast<int>(kept.size()) - 1);
      }
    }
  }
};

std::vector<int> every_other(int first, int length) {
  std::vector<int> indices;
  for (int i = first; i < length; i += 2) {
    indices.push_back(i);
  }
  return indices;
}

cv::Mat mosaic_plane(const cv::Mat& image, int plane) {
  return gathered(image, every_other(plane / 2, image.rows), every_other(plane % 2, image.cols));
}

}  // namespace

cv::Mat gathered(const cv::Mat& image, const std::vector<int>& rows,
                 const std::vector<int>& columns) {
  cv::Mat result(static_cast<int>(rows.size()), static_cast<int>(columns.size()), image.type());
  const size_t pixel = image.elemSize();
  for (int y = 0; y < result.rows; ++y) {
    for (int x = 0; x < result.cols; ++x) {
      std::memcpy(result.ptr(y, x), image.ptr(rows[y], columns[x]), pixel);
    }
  }
  return result;
}

// Colours have their slopes in common, or at least their edges. At a quarter of the size there is
// little noise to hide that.
bool behaves_as_colour(const cv::Mat& sample) {
  // Unrelated pictures agree by chance to about 10 over the side of the sample, in pixels.
  const double slopes_agree =
      std::clamp(50 / std::sqrt(static_cast<double>(sample.total())), 0.1, 0.25);
  constexpr double kEdgesAgree = 0.5;
  Planes slopes;
  cv::split(halved(halved(sample)), slopes);
  Planes edges;
  for (cv::Mat& plane : slopes) {
    Planes gradient(2);
    plane = scaled_to_unit_range(plane);
    cv::Sobel(plane, gradient[0], -1, 1, 0);
    cv::Sobel(plane, gradient[1], -1, 0, 1);
    cv::magnitude(gradient[0], gradient[1], edges.emplace_back());
    cv::vconcat(gradient, plane);
  }
  int agreeing = 0;
  for (size_t c = 0; c < 3; ++c) {
    const size_t next = (c + 1) % 3;
    const double along = std::abs(slopes[c].dot(slopes[next])) /
                         (cv::norm(slopes[c]) * cv::norm(slopes[next]) + 1e-300);
    agreeing += along > slopes_agree || correlation(edges[c], edges[next]) > kEdgesAgree ? 1 : 0;
  }
  if (agreeing >= 2) {
    return true;
  }
  // A sky or a wall has no edges to share, and none to leave a ghost.
  Planes channels;
  cv::split(sample, channels);
  return std::ranges::none_of(channels, has_detail);
}

// A mosaic holds a chessboard, in one phase over whole blocks. In white noise, the chessboard's
// share of the response below has a standard deviation of 0.17.
bool is_mosaic(const cv::Mat& sample) {
  constexpr int kBlock = 16;
  constexpr double kChessboardShare = 0.6;
  const cv::Size blocks = sample.size() / kBlock;
  if (sample.channels() != 1 || std::min(blocks.width, blocks.height) < 2) {
    return false;
  }
  const cv::Mat1f response = curvature_of(scaled_to_unit_range(sample));
  const cv::Mat1f chessboard =
      cv::repeat(cv::Mat1f({2, 2}, {1, -1, -1, 1}), kBlock / 2, kBlock / 2);
  int seen = 0;
  int patterned = 0;
  for (int i = 0; i < blocks.area(); ++i) {
    const cv::Mat1f block =
        response({i % blocks.width * kBlock, i / blocks.width * kBlock, kBlock, kBlock});
    const double size = cv::norm(block) * kBlock;
    seen += size > 1e-4 ? 1 : 0;
    patterned += size > 1e-4 && std::abs(block.dot(chessboard)) > kChessboardShare * size ? 1 : 0;
  }
  return 4 * patterned > seen;
}

// By the skewness at a quarter of the size. A daylight photo's is seldom above 1.
bool is_sparse(const cv::Mat& sample) {
  return skewness_of(scaled_to_unit_range(halved(halved(sample)))) > 2;
}

cv::Size repeats_in(const cv::Mat& sample) {
  return {repeats_along(sample, false), repeats_along(sample, true)};
}

FilterPlan plan_by_mosaic_planes(const cv::Mat& sample, const Planner& plan) {
  std::array<FilterPlan, 4> plans;
  double margin = 0;
  for (int plane = 0; plane < 4; ++plane) {
    plans.at(plane) = plan(mosaic_plane(sample, plane));
    margin = std::max(margin, plans.at(plane).margin);
  }
  const auto apply = [plans](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
    result.create(image.size(), image.type());
    for (int plane = 0; plane < 4; ++plane) {
      cv::Mat filtered;
      plans.at(plane).apply(mosaic_plane(image, plane), filtered, piece_of(progress, plane, 4));
      for (int y = 0; y < filtered.rows; ++y) {
        for (int x = 0; x < filtered.cols; ++x) {
          std::memcpy(result.ptr(2 * y + plane / 2, 2 * x + plane % 2), filtered.ptr(y, x),
                      image.elemSize());
        }
      }
    }
  };
  return {2 * margin, apply, 2 * plans[0].alignment};
}

FilterPlan plan_without_repeats(const cv::Mat& sample, cv::Size repeats, const Planner& plan) {
  const FilterPlan inner = plan(gathered(sample, Originals(sample, true, repeats.height).kept,
                                         Originals(sample, false, repeats.width).kept));
  const auto apply = [inner, repeats](const cv::Mat& image, cv::Mat& result,
                                      const Progress& progress) {
    const Originals rows(image, true, repeats.height);
    const Originals columns(image, false, repeats.width);
    cv::Mat filtered;
    inner.apply(gathered(image, rows.kept, columns.kept), filtered, progress);
    gathered(filtered, rows.copied, columns.copied).copyTo(result);
  };
  return {(inner.margin + 1) * repeats.height, apply, inner.alignment * repeats.height};
}

}  // namespace ador::detail
