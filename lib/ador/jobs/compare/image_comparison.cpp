#include "ador/jobs/compare/image_comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "ador/core/reporting.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/formula/parser.hpp"
#include "ador/image/denoise.hpp"
#include "ador/image/quality.hpp"
#include "ador/io/encoding.hpp"

namespace ador::detail {
namespace {

const cv::Size kMaxShown(640, 640);  // at full resolution, in each panel of the page

std::vector<Contender> line_up(const ImageComparisonOptions& options) {
  std::vector<Contender> contenders;
  for (const std::string& edge : options.edges) {
    const EdgeShape shape = parse_edge(edge);
    if (!options.settings.kappa) {
      contenders.push_back({edge, "tuned"});
      continue;
    }
    const double literal = *options.settings.kappa;
    const double matched = kappa_for(shape, literal, 0.5);
    const bool alike = std::abs(matched / literal - 1) < 1e-6;
    contenders.push_back({edge, alike ? "literal and matched" : "literal", {literal}});
    if (!alike) {
      contenders.push_back({edge, "matched", {std::stod(fmt::format("{:.6g}", matched))}});
    }
  }
  return contenders;
}

PeronaMalikOptions settings_of(const Contender& contender, PeronaMalikOptions settings) {
  settings.edge = parse_edge(contender.edge);
  if (contender.tuned.kappa > 0) {
    settings.kappa = contender.tuned.kappa;
  }
  return settings;
}

// A word that starts with a dash would be taken for a flag.
std::string path_word(const Path& path) {
  return shell_word((path.string().starts_with('-') ? Path(".") / path : path).string());
}

std::string command_for(const Contender& contender, size_t place,
                        const ImageComparisonOptions& options) {
  std::string command = "ador denoise " + path_word(options.noisy_file);
  const auto add = [&](std::string_view flag, bool wanted, auto value) {
    command += wanted ? fmt::format(" --{} {}", flag, value) : "";
  };
  const PeronaMalikOptions& settings = options.settings;
  if (contender.edge.empty()) {
    add("sigma", settings.sigma.has_value(), settings.sigma.value_or(0));
  } else {
    command += fmt::format(" --edge{}{} --kappa {} --iterations {}",
                           contender.edge.starts_with('-') ? "=" : " ", shell_word(contender.edge),
                           contender.tuned.kappa, contender.tuned.iterations);
    add("step", settings.step.has_value(), contender.tuned.step);
    add("neighbours", settings.neighbours != 4, settings.neighbours);
    add("regularise", settings.regularisation != 0, settings.regularisation);
  }
  add("reference", !options.reference.empty(), path_word(options.reference_file));
  return command + " -o " +
         path_word(options.folder / fmt::format("panel-{}{}", place + 1, options.extension));
}

std::vector<std::string> notes_on(const ImageComparisonOptions& options, const Tuner& tuner) {
  std::vector<std::string> notes;
  if (options.added_noise) {
    notes.push_back(
        fmt::format("White noise of sigma {:.4g} was added, without clipping; the result is {}.",
                    *options.added_noise, options.noisy_file.string()));
  }
  if (tuner.judge() == Tuner::Judge::Stein) {
    notes.push_back(
        fmt::format("There is no reference, so PSNR is an estimate: Stein's unbiased risk, for "
                    "white noise of sigma {:.3g}.",
                    tuner.sigma()));
  } else if (tuner.judge() == Tuner::Judge::Denoiser) {
    notes.emplace_back(
        "There is no reference and the noise is not white, so PSNR is a rough estimate: the "
        "distance from the default denoiser's result.");
  }
  if (options.settings.kappa) {
    notes.push_back(
        fmt::format("A literal row has kappa {0:.4g}; a matched row has g = 1/2 at s = {0:.4g}.",
                    *options.settings.kappa));
  }
  if (!options.settings.kappa || !options.settings.iterations) {
    notes.push_back(fmt::format(
        "Each function is at its best {}{}{}.",
        options.settings.kappa ? "step count"
                               : (options.settings.iterations ? "kappa" : "kappa and step count"),
        options.settings.iterations ? "" : fmt::format(", up to {} steps", Tuner::kMaxSteps),
        tuner.uses_crops() ? ", tuned on crops spread over the image" : ""));
  }
  return notes;
}

void rank(std::vector<Contender>& contenders) {
  std::stable_sort(contenders.begin(), contenders.end(),
                   [](const Contender& a, const Contender& b) {
                     return std::tuple(a.edge.empty(), -a.score(), a.tuned.error) <
                            std::tuple(b.edge.empty(), -b.score(), b.tuned.error);
                   });
}

}  // namespace

std::string Contender::label() const {
  return edge.empty() ? "default denoiser"
                      : edge + (mode == "literal" || mode == "matched" ? ", " + mode : "");
}

double decibels(double error, double range, double sigma) {
  return 10 *
         std::log10(range * range / std::max({error, 1e-3 * sigma * sigma, 1e-20 * range * range}));
}

ImageComparison compare_on_image(const ImageComparisonOptions& options, const Progress& progress) {
  const bool has_reference = !options.reference.empty();
  ImageComparison comparison{line_up(options)};
  std::vector<Contender>& contenders = comparison.contenders;
  const Tuner tuner(options.noisy, options.reference, options.settings.sigma);
  const auto count = static_cast<int>(contenders.size());
  parallel_for_reporting(count, piece_of(progress, 0, 2), [&](int i, int /*worker*/) {
    contenders[i].tuned = tuner.tune(settings_of(contenders[i], options.settings));
  });

  comparison.notes = notes_on(options, tuner);
  comparison.sigma = tuner.sigma();
  comparison.range = options.range;
  comparison.window = busiest_window(options.noisy, kMaxShown);
  contenders.push_back({});
  cv::Mat result;
  for (int i = 0; i <= count; ++i) {
    Contender& contender = contenders[i];
    const Progress share = piece_of(piece_of(progress, 1, 2), i, count + 1);
    std::optional<double> error = contender.tuned.error;
    if (contender.edge.empty()) {
      denoise(options.noisy, result, {options.settings.sigma}, share);
      error = tuner.denoiser_error();
    } else {
      PeronaMalikOptions settings = settings_of(contender, options.settings);
      settings.iterations = contender.tuned.iterations;
      perona_malik(options.noisy, result, settings, share);
    }
    if (has_reference) {
      contender.psnr = psnr(result, options.reference, comparison.range);
      contender.ssim = ssim(result, options.reference, comparison.range);
    } else if (error) {
      contender.estimated_psnr = decibels(*error, comparison.range, tuner.sigma());
    }
    contender.shown = result(comparison.window).clone();
    contender.overview = overview_of(result);
  }
  rank(contenders);
  for (size_t place = 0; place < contenders.size(); ++place) {
    contenders[place].command = command_for(contenders[place], place, options);
  }
  return comparison;
}

std::vector<Contender> mean_ranking(const std::vector<std::vector<Contender>>& rankings) {
  std::map<std::string, std::vector<const Contender*>> by_label;
  for (const auto& ranking : rankings) {
    for (const Contender& contender : ranking) {
      by_label[contender.label()].push_back(&contender);
    }
  }
  std::vector<Contender> means;
  for (auto& [label, group] : by_label) {
    std::sort(group.begin(), group.end(), [](const Contender* a, const Contender* b) {
      return a->tuned.kappa < b->tuned.kappa;
    });
    const Contender& median = *group[group.size() / 2];
    Contender& mean = means.emplace_back(Contender{median.edge, median.mode, median.tuned});
    for (const auto figure : {&Contender::psnr, &Contender::ssim, &Contender::estimated_psnr}) {
      if (std::all_of(group.begin(), group.end(),
                      [&](const Contender* one) { return (one->*figure).has_value(); })) {
        for (const Contender* one : group) {
          mean.*figure =
              (mean.*figure).value_or(0) + *(one->*figure) / static_cast<double>(group.size());
        }
      }
    }
  }
  rank(means);
  return means;
}

}  // namespace ador::detail
