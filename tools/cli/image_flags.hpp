#pragma once

#include "ador/image/perona_malik.hpp"
#include "ador/io/image/page.hpp"
#include "verb.hpp"

namespace ador::cli {

/// Gives an image's range. That can mean reading all of it, so it is asked only for a share.
using Range = std::function<double()>;

/// A number of sample values, or a share of the image's range such as "8%".
std::optional<double> in_sample_values(std::string_view flag,
                                       const std::optional<std::string>& word,
                                       const Range& range = {});

/// The flags that `denoise` and `compare` share.
struct PeronaMalikFlags {
  std::optional<std::string> kappa;
  std::optional<int> iterations;
  std::optional<double> step;
  std::optional<int> neighbours;
  std::optional<double> regularise;
  std::optional<std::string> sigma;

  void declare(std::vector<Flag>& flags);
  [[nodiscard]] PeronaMalikOptions options_for(const Range& range) const;
};

/// Splits at the commas that are outside brackets.
std::vector<std::string> split_list(const std::string& list);

/// The value of --spacing.
std::optional<cv::Vec3d> spacing_in(const std::optional<std::string>& list);

}  // namespace ador::cli
