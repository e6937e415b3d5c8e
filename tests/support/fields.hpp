#pragma once

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <cstring>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/ador.hpp"

namespace ador::test {

using namespace ador::detail;
using testing::AllOf;
using testing::HasSubstr;

inline cv::Mat random_field(cv::Size size, int type, int seed = 1, double high = 255) {
  cv::Mat field(size, type);
  cv::RNG(seed).fill(field.reshape(1), cv::RNG::UNIFORM, 0, high);
  return field;
}

/// Flat discs and bars on a ramp, as floats within 30 to 225.
inline cv::Mat scene(cv::Size size = {160, 128}, int channels = 1) {
  cv::Mat image(size, CV_32FC(channels));
  for (int x = 0; x < size.width; ++x) {
    image.col(x) = cv::Scalar::all(70 + 60.0 * x / size.width);
  }
  cv::RNG random(7);
  for (int shape = 0; shape < size.area() / 2500; ++shape) {
    const cv::Point at(random.uniform(0, size.width), random.uniform(0, size.height));
    const cv::Scalar colour(random.uniform(30, 225), random.uniform(30, 225),
                            random.uniform(30, 225));
    if (shape % 2 == 0) {
      cv::circle(image, at, 20, colour, cv::FILLED);
    } else {
      cv::rectangle(image, cv::Rect(at, cv::Size(45, 14)), colour, cv::FILLED);
    }
  }
  return image;
}

inline cv::Mat with_noise(const cv::Mat& image, double sigma, int seed = 2) {
  cv::Mat noise(image.size(), image.type());
  cv::RNG(seed).fill(noise.reshape(1), cv::RNG::NORMAL, 0, sigma);
  return image + noise;
}

inline cv::Mat as_depth(const cv::Mat& field, int depth, double gain = 1) {
  cv::Mat converted;
  field.convertTo(converted, depth, gain);
  return converted;
}

/// Infinite if either holds a NaN, which cv::norm would skip.
inline double distance(const cv::Mat& a, const cv::Mat& b) {
  const cv::Mat difference = as_depth(a, CV_64F).reshape(1) - as_depth(b, CV_64F).reshape(1);
  return cv::checkRange(difference) ? cv::norm(difference, cv::NORM_INF) : INFINITY;
}

inline bool same_bytes(const cv::Mat& a, const cv::Mat& b) {
  return a.size() == b.size() && a.type() == b.type() &&
         std::memcmp(a.clone().data, b.clone().data, a.total() * a.elemSize()) == 0;
}

template <class Check>
void on_every_simd_target(const Check& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// Expects `compute` to give the same bytes on 1, 2 and 7 threads.
template <class Compute>
void expect_same_on_any_threads(const Compute& compute) {
  cv::setNumThreads(1);
  const cv::Mat alone = compute();
  for (const int threads : {2, 7}) {
    cv::setNumThreads(threads);
    EXPECT_TRUE(same_bytes(compute(), alone)) << threads << " threads";
  }
  cv::setNumThreads(-1);
}

/// The message of the `Failure` that `action` throws.
template <class Failure = InvalidArgument, class Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const Failure& error) {
    return error.what();
  }
  return "(nothing was refused)";
}

}  // namespace ador::test
