#pragma once

#include "ador/image/filters/filter_plan.hpp"

/// How an image's samples relate to each other, judged from a sample of it without holes.
namespace ador::detail {

/// Whether three channels show one scene, as colours do.
bool behaves_as_colour(const cv::Mat& sample);

/// Whether one channel holds a Bayer mosaic, or another pattern of 2 by 2 filters.
bool is_mosaic(const cv::Mat& sample);

/// Whether it is a dark field with a few bright things in it, such as stars or labelled cells.
bool is_sparse(const cv::Mat& sample);

/// How many times each pixel was repeated to enlarge the image, at most, along each axis.
cv::Size repeats_in(const cv::Mat& sample);

using Planner = std::function<FilterPlan(const cv::Mat& sample)>;

/// Filters the four planes of a mosaic apart.
FilterPlan plan_by_mosaic_planes(const cv::Mat& sample, const Planner& plan);

/// Filters an enlarged image at its own size, and repeats the pixels again.
FilterPlan plan_without_repeats(const cv::Mat& sample, cv::Size repeats, const Planner& plan);

/// The pixels at those rows and columns.
cv::Mat gathered(const cv::Mat& image, const std::vector<int>& rows,
                 const std::vector<int>& columns);

}  // namespace ador::detail
