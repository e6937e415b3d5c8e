#include "image_flags.hpp"

#include <charconv>

#include "ador/core/require.hpp"

namespace ador::cli {

std::optional<double> in_sample_values(std::string_view flag,
                                       const std::optional<std::string>& word, const Range& range) {
  if (!word) {
    return std::nullopt;
  }
  const bool is_share = range && word->ends_with('%');
  const char* end = word->data() + word->size() - (is_share ? 1 : 0);
  double value = 0;
  const auto [stop, error] = std::from_chars(word->data(), end, value);
  detail::require(error == std::errc() && stop == end, flag, " is '", *word, "'; give a number",
                  range ? " of sample values, or a share like 8%" : "");
  return is_share ? value / 100 * range() : value;
}

std::optional<cv::Vec3d> spacing_in(const std::optional<std::string>& list) {
  if (!list) {
    return std::nullopt;
  }
  const std::vector<std::string> sizes = split_list(*list);
  detail::require(sizes.size() == 3, "--spacing is '", *list,
                  "'; give three numbers, like 1,1,2.5");
  const auto size = [&](size_t axis) { return *in_sample_values("--spacing", sizes[axis]); };
  return cv::Vec3d(size(0), size(1), size(2));
}

void PeronaMalikFlags::declare(std::vector<Flag>& flags) {
  flags.insert(
      flags.end(),
      {{"--kappa", "K", &kappa, "The edge threshold, in sample values or as a share like 8%"},
       {"--iterations", "N", &iterations, "How many steps to take"},
       {"--step", "T", &step, "The size of a step: at most 1/4, or 1/6 with 8 neighbours"},
       {"--neighbours",
        "4|8",
        &neighbours,
        "How many neighbours a pixel has; by default 4",
        {"4", "8"}},
       {"--regularise", "PIXELS", &regularise, "Measure edges on a copy blurred by this much"},
       {"--sigma", "S", &sigma,
        "The noise level, in sample values or as a share; by default estimated"}});
}

PeronaMalikOptions PeronaMalikFlags::options_for(const Range& range) const {
  return {.kappa = in_sample_values("--kappa", kappa, range),
          .iterations = iterations,
          .step = step,
          .neighbours = neighbours.value_or(4),
          .regularisation = regularise.value_or(0),
          .sigma = in_sample_values("--sigma", sigma, range)};
}

std::vector<std::string> split_list(const std::string& list) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char c : list) {
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    if (c == ',' && depth == 0) {
      items.emplace_back();
    } else if (c != ' ' || !items.back().empty()) {
      items.back() += c;
    }
  }
  return items;
}

}  // namespace ador::cli
