// Lets the training scripts run ador's own noise estimator, so that they need no copy of it. A
// request and its answer are lists of matrices, in the form that probe.py describes.
#include <algorithm>
#include <array>
#include <iostream>
#include <opencv2/core.hpp>

#include "ador/image/noise/noise_model.hpp"
#include "ador/image/noise/sites.hpp"

namespace {

using namespace ador::detail;

cv::Mat receive() {
  std::array<int32_t, 3> shape{};
  std::cin.read(reinterpret_cast<char*>(shape.data()), sizeof shape);
  cv::Mat matrix(shape[0], shape[1], CV_32FC(std::max(1, shape[2])));
  std::cin.read(matrix.ptr<char>(),
                static_cast<std::streamsize>(matrix.total() * matrix.elemSize()));
  return matrix;
}

void send(const cv::Mat& any) {
  cv::Mat matrix;
  any.convertTo(matrix, CV_32F);
  const std::array<int32_t, 3> shape{matrix.rows, matrix.cols, matrix.channels()};
  std::cout.write(reinterpret_cast<const char*>(shape.data()), sizeof shape);
  std::cout.write(matrix.ptr<char>(),
                  static_cast<std::streamsize>(matrix.total() * matrix.elemSize()));
}

void send(const Eigen::MatrixXf& matrix) {
  cv::Mat1f copy(static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()));
  std::ranges::copy(matrix.transpose().reshaped(), copy.begin());
  send(copy);
}

void send_sites(const cv::Mat& image, Colours colours) {
  for (const Sites& sites : describe_sites(image, {8, colours})) {
    send(cv::Mat(sites.places));
    send(sites.features);
    send(sites.log_energy);
  }
}

// The spectra, the map, and both images stabilised. All are empty if no noise is found.
void send_model(const cv::Mat& noisy, const cv::Mat& clean) {
  NoiseModel noise = model_noise(noisy);
  std::array<cv::Mat, 4> answers;
  if (noise.sigma > 0) {
    answers[0] = cv::Mat1f(kLevels * 3, kRings, noise.spectra[0][0].data());
    answers[1] = noise.map(noisy);
    stabilise(noise.stabilisers, noisy, answers[2]);
    stabilise(noise.stabilisers, clean, answers[3]);
  }
  for (const cv::Mat& answer : answers) {
    send(answer);
  }
}

}  // namespace

int main() {
  cv::setNumThreads(1);
  for (char request = 0; std::cin.get(request); std::cout.flush()) {
    const cv::Mat image = receive();
    if (request == 'm') {
      send_model(image, receive());
    } else {
      send_sites(image, request == 'o' ? Colours::Opponent : Colours::Primary);
    }
  }
}
