#pragma once

#include "ador/image/noise/noise_model.hpp"

/// An MRI scanner stores the magnitude of a complex signal with Gaussian noise in both parts. Its
/// mean lies above the signal, by up to 1.25 sigma where that is 0 (Gudbjartsson and Patz, Magn.
/// Reson. Med. 34, 1995).
namespace ador::detail {

/// The sigma of each part, if the darkest places of a sample without holes show such noise.
std::optional<double> rician_sigma(const cv::Mat& sample, const NoiseModel& noise);

/// Turns means of magnitudes, floats or doubles, into the signal.
void undo_rician_bias(double sigma, cv::Mat means);

}  // namespace ador::detail
