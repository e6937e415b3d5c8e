#pragma once

#include "ador/image/filter_plan.hpp"
#include "ador/io/image_file.hpp"

namespace ador::detail {

/// How many samples are held at a time, besides the margins.
inline constexpr double kUsualBandSamples = 48e6;

/// Filters one page from `source` to `sink`. A large page is read twice: once for the sample that
/// `plan` sees, and then in overlapping bands.
void filter_page(ImageSource& source, int index, ImageSink& sink,
                 const std::function<FilterPlan(const cv::Mat& sample)>& plan,
                 const Progress& progress = {}, double band_samples = kUsualBandSamples);

/// The span of the integer type, or of the finite samples of all pages, which it then reads.
double range_of_file(ImageSource& source);

}  // namespace ador::detail
