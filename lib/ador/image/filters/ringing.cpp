#include "ador/image/filters/ringing.hpp"

#include <complex>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/filters/pyramid.hpp"

namespace ador::detail {
namespace {

constexpr int kMaxOscillationSteps = 12;

// Of each row, with the centres of the new pixels in line with those of the old.
cv::Mat low_frequencies_of(const cv::Mat& plane, int factor) {
  using Complex = std::complex<double>;
  cv::Mat spectrum;
  cv::dft(plane, spectrum, int{cv::DFT_ROWS} | cv::DFT_COMPLEX_OUTPUT);
  const int length = plane.cols / factor;
  cv::Mat kept(plane.rows, length, CV_64FC2);
  for (int k = -length / 2; k < length - length / 2; ++k) {
    const Complex shift = std::polar(1.0 / plane.cols, CV_PI * k * (factor - 1) / plane.cols);
    for (int y = 0; y < plane.rows; ++y) {
      kept.at<Complex>(y, (k + length) % length) =
          shift * spectrum.at<Complex>(y, (k + plane.cols) % plane.cols);
    }
  }
  cv::idft(kept, kept, cv::DFT_ROWS);
  cv::Mat real;
  cv::extractChannel(kept, real, 0);
  return real;
}

}  // namespace

RingingTest make_ringing_test(const cv::Mat& picture, int factor) {
  require(std::min(picture.rows, picture.cols) >= 8 * factor,
          "the image is too small to add ringing to; give one of at least ", 8 * factor,
          " pixels a side, or a --reference");
  const cv::Size size = picture.size() / factor;
  const int depth = work_depth_for(picture.depth());
  Planes ringing;
  Planes clean(picture.channels());
  cv::split(without_holes(picture({{}, size * factor})), ringing);
  for (size_t c = 0; c < ringing.size(); ++c) {
    cv::Mat plane;
    ringing[c].convertTo(plane, CV_64F);
    cv::resize(plane, clean[c], size, 0, 0, cv::INTER_AREA);
    clean[c].convertTo(clean[c], depth);
    plane = low_frequencies_of(low_frequencies_of(plane, factor).t(), factor).t();
    plane.convertTo(ringing[c], depth);
  }
  RingingTest test;
  cv::merge(ringing, test.ringing);
  cv::merge(clean, test.clean);
  return test;
}

Tuner::Result tune_oscillations(const RingingTest& test, OscillationOptions options) {
  const cv::Mat start = crops_of(test.ringing, work_depth_for(test.ringing.depth()));
  const cv::Mat target = crops_of(test.clean, start.depth());
  const std::optional<int> fixed_steps = std::exchange(options.iterations, 1);
  OscillationSummary used;
  plan_oscillations(start, options, used);
  const double usual_kappa = used.kappa;
  Tuner::Result best{.error = std::numeric_limits<double>::infinity()};
  for (const double factor : {1.0, 0.5, 2.0, 0.25, 4.0}) {
    options.kappa = with_three_digits(factor * usual_kappa);
    const FilterPlan one_step = plan_oscillations(start, options, used);
    Tuner::Result tried{used.kappa, 0, used.step};
    cv::Mat field = start.clone();
    for (int done = 0; done <= fixed_steps.value_or(kMaxOscillationSteps); ++done) {
      if (done > 0) {
        one_step.apply(field, field, {});
      }
      tried.errors.push_back(cv::norm(field, target, cv::NORM_L2SQR) /
                             static_cast<double>(field.total() * field.channels()));
      if (fixed_steps || tried.errors.back() < tried.errors[tried.iterations]) {
        tried.iterations = done;
      }
    }
    tried.error = tried.errors[tried.iterations];
    best = tried.error < best.error ? tried : best;
  }
  return best;
}

}  // namespace ador::detail
