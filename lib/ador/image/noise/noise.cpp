#include "ador/image/noise.hpp"

#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/noise/noise_model.hpp"

namespace ador {

double estimate_noise(const cv::Mat& image) {
  return detail::typical_sigma(detail::sample_of(image));
}

}  // namespace ador
