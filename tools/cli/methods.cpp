#include "methods.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "ador/core/names.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/formula/parser.hpp"
#include "findings.hpp"

namespace ador::cli {
namespace {

Json noise_of(const DenoiseSummary& found) {
  return {{"sigma", found.sigma},
          {"least_sigma", found.least_sigma},
          {"most_sigma", found.most_sigma},
          {"correlated", found.correlated},
          {"clipped", found.clipped}};
}

void note_findings(const detail::DenoiseFindings& found, bool rounds, detail::Notes& notes) {
  const std::vector<std::pair<bool, const char*>> all{
      {found.is_not_colour && found.sigma > 0,
       "the three channels have little in common, so they were denoised one by one, not as "
       "colours"},
      {found.is_mosaic && found.sigma > 0,
       "this is a Bayer mosaic, so its four planes were denoised one by one"},
      {found.repeats.area() > 1 && found.sigma > 0,
       "the image was enlarged by repeating its pixels, so it was denoised at its first size"},
      {found.impulses > 0,
       "hot pixels or salt and pepper were replaced by their neighbours; --sigma turns that off"},
      {found.restraint < 1,
       "what was being removed looked like structure, so less was removed; see --strength"},
      {found.rounding_loss > 0 && rounds,
       "rounding would have lost faint signal, so the result is dithered; --output-type float32 "
       "keeps it smooth"},
      {found.is_sparse,
       "faint points are dimmed, so measure brightness (photometry) on the original"}};
  for (const auto& [applies, note] : all) {
    if (applies) {
      notes.insert(note);
    }
  }
}

OscillationOptions oscillation_options(const PeronaMalikOptions& given) {
  return {.strength = given.strength,
          .edge = given.edge,
          .kappa = given.kappa,
          .iterations = given.iterations,
          .step = given.step};
}

// Empty if it did act.
std::string why_idle(bool acts, const PeronaMalikOptions& options) {
  if (acts) {
    return "";
  }
  if (options.iterations == 0) {
    return "no steps taken";
  }
  return options.strength == 0 ? "the strength is 0" : "no noise found";
}

}  // namespace

detail::Choices<MethodFlags::Method> MethodFlags::methods() {
  return {{"auto", Method::Learned},
          {"super-diffusion", Method::Learned},
          {"perona-malik", Method::PeronaMalik},
          {"edge-enhancing", Method::EdgeEnhancing},
          {"coherence-enhancing", Method::CoherenceEnhancing},
          {"ador", Method::Ador}};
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
                {"--volume", "", &volume_, "Filter across the slices, in 3-D"},
                {"--spacing", "X,Y,Z", &spacing_, "The size of a voxel; by default the file's"}});
}

std::string MethodFlags::name() const {
  const bool classic = edge_ || settings_.kappa || settings_.iterations || settings_.step ||
                       settings_.neighbours || settings_.regularise;
  if (std::string given = detail::folded(method_.value_or("auto")); given != "auto") {
    return given;
  }
  return volume_ || (classic && !method_) ? "perona-malik" : "super-diffusion";
}

MethodFlags::Method MethodFlags::method() const {
  return detail::choose("method", name(), methods());
}

void MethodFlags::check() const {
  const bool fitted = method() == Method::Learned;
  const bool classic = method() == Method::PeronaMalik;
  const bool is_ador = method() == Method::Ador;
  const std::vector<std::pair<std::string_view, bool>> ignored{
      {"--edge", edge_ && fitted},
      {"--kappa", settings_.kappa && fitted},
      {"--step", settings_.step && fitted},
      {"--iterations", settings_.iterations && fitted},
      {"--volume", volume_ && !classic && !is_ador},
      {"--spacing", spacing_ && is_ador},
      {"--sigma", settings_.sigma && is_ador},
      {"--regularise", settings_.regularise && (fitted || is_ador)},
      {"--neighbours", settings_.neighbours && !classic},
      {"--integrate", integrate_ && (fitted || classic || is_ador)}};
  for (const auto& [flag, is_ignored] : ignored) {
    detail::require(!is_ignored, flag, " has no meaning for ", name(),
                    "; leave it out, or choose another --method");
  }
  detail::require(volume_ || !spacing_, "--spacing is for a volume; add --volume");
}

std::optional<cv::Vec3d> MethodFlags::spacing() const {
  if (!spacing_) {
    return std::nullopt;
  }
  const std::vector<std::string> sizes = split_list(*spacing_);
  detail::require(sizes.size() == 3, "--spacing is '", *spacing_,
                  "'; give three numbers, like 1,1,2.5");
  const auto size = [&](size_t axis) { return *in_sample_values("--spacing", sizes[axis]); };
  return cv::Vec3d(size(0), size(1), size(2));
}

PeronaMalikOptions MethodFlags::options_for(const Range& range) const {
  const EdgeShape edge = detail::parse_edge(edge_.value_or("lorentz"));
  const bool has_units = method() != Method::Ador || !detail::is_edge_stopping(edge);
  PeronaMalikOptions options = settings_.options_for(has_units ? range : [] { return 1.0; });
  options.edge = edge;
  options.strength = strength_.value_or(1);
  return options;
}

void MethodFlags::apply(const detail::FileJob& job, const PeronaMalikOptions& options, Json& record,
                        detail::Notes& notes) const {
  Findings findings;
  if (volume_) {
    apply_to_volumes(job, options, findings, notes);
    record["volumes"] = job.source.info().volumes().size();
  } else {
    filter_pages(job, [&](const detail::Part& part, const cv::Mat& sample) {
      return plan(part, sample, options, !job.sink.wants_unrounded(), findings, notes);
    });
  }
  findings.summarise(options.sigma.has_value(), record, notes);
  record["strength"] = options.strength;
}

void MethodFlags::apply_to_volumes(const detail::FileJob& job, const PeronaMalikOptions& options,
                                   Findings& findings, detail::Notes& notes) const {
  const std::vector<detail::PageInfo>& pages = job.source.info().pages;
  filter_volumes(job, [&](const detail::Part& part, std::vector<cv::Mat>& slices,
                          const Progress& progress) {
    if (slices.size() == 1 && pages.size() > 1) {
      notes.insert("pages that are channels, times or separate images were filtered one by one");
    }
    if (method() == Method::Ador) {
      const OscillationSummary used =
          reduce_oscillations_3d(slices, slices, oscillation_options(options), {}, progress);
      findings.add(part, settings_of(used), why_idle(used.iterations > 0, options));
      return;
    }
    const std::optional<cv::Vec3d> known = spacing_ ? spacing() : pages[part.pages[0]].spacing;
    const cv::Vec3d voxel = known.value_or(cv::Vec3d(1, 1, 1));
    if (!known && slices.size() > 1) {
      notes.insert(
          "the file does not give the size of a voxel, so cubes were assumed; see --spacing");
    }
    const PeronaMalikSummary used = perona_malik_3d(slices, slices, voxel, options, progress);
    Json settings = settings_of(used, options);
    settings.update({{"neighbours", 6}, {"spacing", {voxel[0], voxel[1], voxel[2]}}});
    findings.add(part, settings, why_idle(used.iterations > 0, options));
  });
}

detail::FilterPlan MethodFlags::plan(const detail::Part& part, const cv::Mat& sample,
                                     const PeronaMalikOptions& options, bool rounds,
                                     Findings& findings, detail::Notes& notes) const {
  const bool is_default = method() == Method::Learned;
  if (is_default && !detail::is_too_small_to_denoise(sample.size())) {
    return detail::plan_denoise(
        sample, {options.sigma, options.strength},
        [&](cv::Range channels, const detail::DenoiseFindings& found) {
          note_findings(found, rounds, notes);
          Json settings{{"method", name()}};
          settings.update(noise_of(found));
          settings["impulses"] = found.impulses;
          findings.add(
              {part.pages, channels + part.channels.start}, settings,
              why_idle((found.sigma > 0 || found.impulses > 0) && options.strength > 0, options));
        });
  }
  if (is_default || method() == Method::PeronaMalik) {
    PeronaMalikSummary used;
    detail::FilterPlan classic = detail::plan_perona_malik(sample, options, used);
    Json settings = settings_of(used, options);
    if (is_default) {
      notes.insert("an image under 8 pixels across gets perona-malik, in place of the default");
      settings.update(noise_of({*used.sigma, *used.sigma, *used.sigma}));
    }
    findings.add(part, settings, why_idle(used.iterations > 0, options));
    return classic;
  }
  if (method() == Method::Ador) {
    OscillationSummary used;
    detail::FilterPlan ador = detail::plan_oscillations(sample, oscillation_options(options), used);
    findings.add(part, settings_of(used), why_idle(used.iterations > 0, options));
    return ador;
  }
  EnhanceSummary used;
  detail::FilterPlan enhancing =
      detail::plan_enhancing(sample, method() == Method::CoherenceEnhancing,
                             {options.edge, options.kappa, options.iterations, options.step,
                              settings_.regularise, integrate_, options.sigma, options.strength},
                             used);
  findings.add(part,
               {{"method", name()},
                {"edge", edge_.value_or("lorentz")},
                {"kappa", used.kappa},
                {"iterations", used.cycles},
                {"step", used.cycle_time},
                {"regularise", used.regularisation},
                {"integrate", used.integration},
                {"sigma", used.sigma}},
               why_idle(used.cycles > 0, options));
  return enhancing;
}

Json MethodFlags::settings_of(const OscillationSummary& used) const {
  return {{"method", name()},    {"edge", edge_.value_or("lorentz")},
          {"kappa", used.kappa}, {"iterations", used.iterations},
          {"step", used.step},   {"sigma", Json()}};
}

Json MethodFlags::settings_of(const PeronaMalikSummary& used,
                              const PeronaMalikOptions& options) const {
  return {{"method", "perona-malik"},
          {"edge", edge_.value_or("lorentz")},
          {"kappa", used.kappa},
          {"iterations", used.iterations},
          {"step", used.step},
          {"neighbours", options.neighbours},
          {"regularise", options.regularisation},
          {"sigma", used.sigma ? Json(*used.sigma) : Json()}};
}

}  // namespace ador::cli
