#include "methods.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/io/expression.hpp"
#include "ador/io/names.hpp"

namespace ador::cli {
namespace {

constexpr std::string_view kNoNoise = "no noise found, so the samples are unchanged";

std::string super_diffusion_account(const DenoiseSummary& found, bool was_told, Json& record) {
  record.update({{"sigma", found.sigma},
                 {"least_sigma", found.least_sigma},
                 {"most_sigma", found.most_sigma},
                 {"correlated", found.correlated},
                 {"clipped", found.clipped}});
  if (found.sigma == 0) {
    return std::string(kNoNoise);
  }
  return fmt::format(
      "{} {} noise of sigma {:.3g}{}{}; removed by super diffusion", was_told ? "assumed" : "found",
      found.correlated ? "correlated" : "white", found.sigma,
      found.most_sigma > found.least_sigma ? fmt::format(", from {:.2g} to {:.2g} with brightness",
                                                         found.least_sigma, found.most_sigma)
                                           : "",
      found.clipped ? ", clipped" : "");
}

}  // namespace

detail::Choices<MethodFlags::Method> MethodFlags::methods() {
  return {{"auto", Method::SuperDiffusion},
          {"super-diffusion", Method::SuperDiffusion},
          {"perona-malik", Method::PeronaMalik},
          {"edge-enhancing", Method::EdgeEnhancing},
          {"coherence-enhancing", Method::CoherenceEnhancing}};
}

void MethodFlags::declare(std::vector<Flag>& flags) {
  const std::vector<std::string> names = detail::names_in(methods());
  flags.insert(flags.end(), {{"--strength", "X", &strength_, "Above 1 smooths more, below 1 less"},
                             {"--method", "NAME", &method_,
                              fmt::format("One of {}", fmt::join(names, ", ")), names},
                             {"--edge", "NAME|FORMULA", &edge_,
                              "The edge function, or a formula in s and kappa; by default lorentz",
                              detail::edge_stopping_names()}});
  settings_.declare(flags);
  flags.insert(flags.end(),
               {{"--integrate", "PIXELS", &integrate_,
                 "Judge directions over this distance, in the two enhancing methods"},
                {"--volume", "", &volume_, "Treat the pages as one 3-D volume"},
                {"--spacing", "X,Y,Z", &spacing_, "The size of a voxel; only the ratios matter"}});
}

std::string MethodFlags::name() const {
  const bool classic = edge_ || settings_.kappa || settings_.iterations || settings_.step ||
                       settings_.neighbours || settings_.regularise;
  if (method_.value_or("auto") != "auto") {
    return *method_;
  }
  return volume_ || (classic && !method_) ? "perona-malik" : "super-diffusion";
}

MethodFlags::Method MethodFlags::method() const {
  return detail::choose("method", name(), methods());
}

void MethodFlags::check() const {
  const bool fitted = method() == Method::SuperDiffusion;
  const bool classic = method() == Method::PeronaMalik;
  const std::vector<std::pair<std::string_view, bool>> ignored{
      {"--edge", edge_ && fitted},
      {"--kappa", settings_.kappa && fitted},
      {"--step", settings_.step && fitted},
      {"--iterations", settings_.iterations && fitted},
      {"--volume", volume_ && !classic},
      {"--regularise", settings_.regularise && fitted},
      {"--neighbours", settings_.neighbours && !classic},
      {"--integrate", integrate_ && (fitted || classic)}};
  for (const auto& [flag, is_ignored] : ignored) {
    detail::require(!is_ignored, flag, " has no meaning for ", name(),
                    "; leave it out, or choose another --method");
  }
  detail::require(volume_ || !spacing_, "--spacing is for a volume; add --volume");
}

cv::Vec3d MethodFlags::spacing() const {
  const std::vector<std::string> sizes = split_list(spacing_.value_or("1,1,1"));
  detail::require(sizes.size() == 3, "--spacing is '", spacing_.value_or(""),
                  "'; give three numbers, like 1,1,2.5");
  const auto size = [&](size_t axis) { return *in_sample_values("--spacing", sizes[axis]); };
  return {size(0), size(1), size(2)};
}

PeronaMalikOptions MethodFlags::options_for(const Range& range) const {
  PeronaMalikOptions options = settings_.options_for(range);
  options.edge = detail::parse_edge(edge_.value_or("lorentz"));
  options.strength = strength_.value_or(1);
  return options;
}

void MethodFlags::apply_to_volume(std::vector<detail::Page>& pages,
                                  const PeronaMalikOptions& options, const Progress& progress,
                                  Json& record) const {
  std::vector<cv::Mat> slices(pages.size());
  std::transform(pages.begin(), pages.end(), slices.begin(),
                 [](const detail::Page& page) { return page.colour; });
  const cv::Vec3d voxel = spacing();
  const std::string account =
      account_of(perona_malik_3d(slices, slices, voxel, options, progress), options, record);
  for (size_t z = 0; z < pages.size(); ++z) {
    pages[z].colour = slices[z];
  }
  record.update({{"method", name()},
                 {"strength", options.strength},
                 {"neighbours", 6},
                 {"spacing", {voxel[0], voxel[1], voxel[2]}},
                 {"account", account}});
}

detail::FilterPlan MethodFlags::plan(const cv::Mat& sample, const PeronaMalikOptions& options,
                                     Json& record) const {
  record.update({{"method", name()}, {"strength", options.strength}});
  detail::FilterPlan plan;
  std::string account;
  if (method() == Method::SuperDiffusion) {
    DenoiseSummary found;
    plan = detail::plan_denoise(sample, {options.sigma, options.strength}, found);
    account = super_diffusion_account(found, options.sigma.has_value(), record);
  } else if (method() == Method::PeronaMalik) {
    PeronaMalikSummary used;
    plan = detail::plan_perona_malik(sample, options, used);
    account = account_of(used, options, record);
  } else {
    EnhanceSummary used;
    plan =
        detail::plan_enhancing(sample, method() == Method::CoherenceEnhancing,
                               {options.edge, options.kappa, options.iterations, options.step,
                                settings_.regularise, integrate_, options.sigma, options.strength},
                               used);
    record.update({{"edge", edge_.value_or("lorentz")},
                   {"kappa", used.kappa},
                   {"iterations", used.cycles},
                   {"step", used.cycle_time},
                   {"regularise", used.regularisation},
                   {"integrate", used.integration},
                   {"sigma", used.sigma}});
    account = fmt::format("noise sigma {:.3g}; {}, {}, kappa {:.4g}, {} cycles of time {:.3g}",
                          used.sigma, name(), edge_.value_or("lorentz"), used.kappa, used.cycles,
                          used.cycle_time);
  }
  record["account"] = account;
  return plan;
}

std::string MethodFlags::account_of(const PeronaMalikSummary& used,
                                    const PeronaMalikOptions& options, Json& record) const {
  record.update({{"edge", edge_.value_or("lorentz")},
                 {"kappa", used.kappa},
                 {"iterations", used.iterations},
                 {"step", used.step},
                 {"neighbours", options.neighbours},
                 {"regularise", options.regularisation},
                 {"sigma", used.sigma ? Json(*used.sigma) : Json()}});
  if (used.iterations == 0) {
    return std::string(options.iterations ? "no steps taken" : kNoNoise);
  }
  return fmt::format("{}perona-malik, {}, kappa {:.4g}, {} steps of {:.3g}",
                     used.sigma ? fmt::format("noise sigma {:.3g}; ", *used.sigma) : "",
                     edge_.value_or("lorentz"), used.kappa, used.iterations, used.step);
}

}  // namespace ador::cli
