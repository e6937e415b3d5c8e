#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <set>

#include "ador/core/names.hpp"
#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/formula/parser.hpp"
#include "ador/image/filters/ringing.hpp"
#include "ador/io/case/find_case.hpp"
#include "ador/io/fields/field_file.hpp"
#include "ador/io/image/sink.hpp"
#include "ador/jobs/compare/flow_comparison.hpp"
#include "ador/jobs/compare/image_comparison.hpp"
#include "ador/jobs/denoise/score.hpp"
#include "image_flags.hpp"

namespace ador::cli {
namespace {

using detail::ComparisonReport;
using detail::Path;

constexpr std::array kReportFiles{"index.html", "sheet.png", "results.csv"};
constexpr size_t kMaxEdges = 24;

void require_room_in(const Path& folder, const Console& console) {
  for (const char* name : kReportFiles) {
    if (std::filesystem::exists(folder)) {
      detail::require_writable(folder / name, console.existing());
    }
  }
}

void write_report(const ComparisonReport& report, const Path& folder, const Console& console) {
  detail::make_folder(folder);
  const std::array contents{report.page, report.sheet_png, report.table.csv()};
  for (size_t i = 0; i < contents.size(); ++i) {
    detail::write_file(folder / kReportFiles.at(i), contents.at(i), console.existing());
  }
}

// With the colours and orientation of the image that it was made from.
void save(const cv::Mat& samples, const Path& path, const detail::PageInfo& clean,
          const detail::Stack& stack, const Console& console) {
  detail::make_folder(path.parent_path());
  detail::PageInfo page{.size = {samples.cols, samples.rows / stack.slices},
                        .depth = samples.depth(),
                        .colours = clean.colours,
                        .roles = clean.roles,
                        .min_is_white = clean.min_is_white};
  std::erase_if(page.roles, [](detail::Role role) { return !is_filtered(role); });
  page.metadata.set_orientation(clean.metadata.orientation());
  detail::FileInfo file;
  for (; page.position.slice < stack.slices; ++page.position.slice) {
    file.pages.push_back(page);
  }
  detail::ImageSink sink(path, file, detail::output_format(path), {console.existing()});
  for (const cv::Mat& slice : stack.slices_of(samples)) {
    sink.write(slice);
  }
  sink.commit();
}

Json rows_as_json(const detail::ResultsTable& table) {
  Json rows = Json::array();
  for (const auto& row : table.rows) {
    Json& object = rows.emplace_back();
    for (size_t c = 0; c < row.size(); ++c) {
      Json& value = object[table.columns[c].name];
      if (const auto* number = std::get_if<double>(&row[c])) {
        value = std::abs(*number) < 1e9 && *number == std::floor(*number)
                    ? Json(static_cast<int>(*number))
                    : Json(*number);
      } else if (const auto* words = std::get_if<std::string>(&row[c])) {
        value = *words;
      }
    }
  }
  return rows;
}

// One image's report, and what a folder's summary needs of it.
struct Outcome {
  ComparisonReport report;
  std::vector<detail::Contender> ranking;
  PeronaMalikOptions settings;
  bool is_volume = false;
};

class Compare : public Verb {
 public:
  Description describe() override {
    std::vector<Flag> flags{
        {"input", "IMAGE|FOLDER|CASE", &input_,
         "An image, a volume, a folder of them, a built-in case or a .toml file",
         detail::built_in_case_names()},
        {"-o,--output", "DIR", &output_, "The folder to write to"},
        {"--edges", "A,B,C", &edges_,
         "Edge functions, by name or as formulas; by default all built-in ones"},
        {"--reference", "CLEAN", &reference_,
         "The clean image; for a folder, a folder with the same names"},
        {"--add-noise", "S", &add_noise_,
         "The input is clean: add white noise of this sigma, or share like 10%"},
        {"--add-ringing", "", &add_ringing_,
         "The input is clean: cut off its spectrum, and compare on the ringing"},
        {"--method",
         "NAME",
         &method_,
         "Rank the functions in perona-malik, the default, or in ador, on ringing",
         {"perona-malik", "ador"}},
        {"--seed", "N", &seed_, "For the added noise; by default 1"}};
    settings_.declare(flags);
    flags.push_back({"--spacing", "X,Y,Z", &spacing_,
                     "For a volume: the size of a voxel; by default the file's"});
    flags.push_back({"--cells", "N|NxM|NxMxK", &cells_, "For a case: the size of its grid"});
    flags.push_back({"--set", "KEY=VALUE", &edits_, "For a case: change a key"});
    return {
        "compare",
        "Rank edge-stopping functions on an image or a volume, or schemes on a flow.",
        {"ador compare noisy.png -o comparison",
         "ador compare clean.png --add-noise 25 --edges 'tukey,1/(1+(s/kappa)^3)' -o comparison",
         "ador compare clean.png --method ador --add-ringing -o comparison",
         "ador compare burgers-shock -o comparison"},
        flags};
  }

  void run(Console& console, Json& record) override {
    detail::require(input_ && output_,
                    "compare needs an input and a folder; write ador compare IMAGE -o DIR");
    detail::require(!(reference_ && add_noise_),
                    "--add-noise makes the input its own reference; leave out --reference");
    detail::require(add_noise_ || !seed_, "--seed is for added noise; give --add-noise too");
    check_ringing_flags();
    const Path folder = *output_;
    require_room_in(folder, console);
    ComparisonReport report;
    if (is_a_case()) {
      report = compare_flow(console);
    } else {
      detail::require(!cells_ && edits_.empty(),
                      "--cells and --set are for a case; leave them out for an image");
      report =
          std::filesystem::is_directory(*input_)
              ? compare_folder(console, record)
              : compare_image(*input_, reference_.value_or(""), folder, console, console.progress())
                    .report;
    }
    write_report(report, folder, console);
    record.update({{"input", *input_},
                   {"results", rows_as_json(report.table)},
                   {"notes", report.notes},
                   {"page", (folder / "index.html").string()}});
    console.say(fmt::format("{}\n\n{}\nLook at {}", report.table.aligned(),
                            fmt::join(report.notes, "\n"), (folder / "index.html").string()));
  }

 private:
  // A built-in name wins over a folder, which is likely that case's own run; ./NAME is the folder.
  [[nodiscard]] bool is_a_case() const {
    const Path path = *input_;
    return detail::lower_case(path.extension().string()) == ".toml" ||
           detail::is_case_name(*input_);
  }

  [[nodiscard]] bool is_of_ringing() const {
    return method_
               ? detail::choose<bool>("method", *method_, {{"perona-malik", false}, {"ador", true}})
               : add_ringing_;
  }

  void check_ringing_flags() const {
    detail::require(!add_ringing_ || is_of_ringing(),
                    "--add-ringing is for --method ador; leave one of them out");
    detail::require(!(add_ringing_ && reference_),
                    "--add-ringing makes its own reference; leave out --reference");
    detail::require(
        !is_of_ringing() || !(add_noise_ || settings_.kappa || settings_.step ||
                              settings_.neighbours || settings_.regularise || settings_.sigma),
        "some of these flags are for noise; with --method ador, use --edges, --iterations, and "
        "--reference or --add-ringing");
  }

  [[nodiscard]] std::vector<std::string> edges() const {
    std::vector<std::string> names = edges_ ? split_list(*edges_) : detail::edge_stopping_names();
    if (!edges_ && is_of_ringing()) {
      std::ranges::copy(detail::edge_activated_names(), std::back_inserter(names));
    }
    detail::require(names.size() <= kMaxEdges, "--edges has ", names.size(),
                    " functions; give at most ", kMaxEdges);
    detail::require(std::set(names.begin(), names.end()).size() == names.size(),
                    "--edges names a function twice; give each once");
    return names;
  }

  ComparisonReport compare_flow(Console& console) const {
    const detail::CaseSource source = detail::find_case(*input_, detail::read_field_file);
    detail::require(
        !(reference_ || add_noise_ || add_ringing_ || method_ || spacing_ || settings_.iterations ||
          settings_.step || settings_.neighbours || settings_.regularise || settings_.sigma),
        "some of these flags are for images; with a case, use --edges, a plain "
        "--kappa, --cells and --set");
    for (const std::string& edit : edits_) {
      detail::require(!edit.starts_with("scheme"),
                      "compare chooses the schemes itself; leave out --set ", edit);
    }
    return detail::compare_on_flow({source,
                                    {edits_, cells_.value_or("")},
                                    *output_,
                                    edges(),
                                    in_sample_values("--kappa", settings_.kappa)},
                                   console.progress());
  }

  [[nodiscard]] detail::Stack stack_of(const detail::ImageSource& source) const {
    const bool is_volume = source.page_count() > 1;
    detail::require(is_volume || !spacing_, "--spacing is for a volume; leave it out for an image");
    detail::require(!is_volume || !is_of_ringing(),
                    "ringing is compared on one image; save a slice of the volume on its own");
    const std::optional<cv::Vec3d> voxel =
        spacing_ ? spacing_in(spacing_) : source.info().pages[0].spacing;
    return {source.page_count(), voxel.value_or(cv::Vec3d(1, 1, 1))};
  }

  [[nodiscard]] Outcome compare_image(const Path& input, const Path& reference, const Path& folder,
                                      const Console& console, const Progress& progress) const {
    constexpr std::string_view kOnePage = "save the image or the volume to compare on its own";
    detail::ImageSource source(input);
    const detail::Page page = read_stacked(source, kOnePage);
    detail::require(page.info.count(detail::Role::Alpha) == 0 || page.holes().empty(), "'",
                    input.string(), "' is partly transparent; flatten it first");
    const cv::Mat image = page.holes().empty() ? page.colour : page.visible();
    const detail::Display display(page);
    const double range = range_of(source);
    const bool needs_tiff =
        source.page_count() > 1 || source.format().holds(detail::ImageFormat::kArrays) ||
        page.info.colours == detail::PageInfo::Colours::Cmyk || page.info.stored_bits > 0;
    detail::ImageComparisonOptions options{
        .title = input.filename().string(),
        .noisy = image,
        .noisy_file = input,
        .reference_file = reference,
        .folder = folder,
        .extension = needs_tiff ? ".tif" : ".png",
        .edges = edges(),
        .settings = settings_.options_for([&] { return range; }),
        .added_noise = in_sample_values("--add-noise", add_noise_, [&] { return range; }),
        .range = range,
        .is_of_ringing = is_of_ringing(),
        .stack = stack_of(source)};
    if (!reference.empty()) {
      detail::ImageSource clean(reference);
      require_like(clean, source);
      options.reference = read_stacked(clean, kOnePage).visible();
      options.range = range_of(clean);
    }
    if (options.added_noise) {
      detail::require_positive("--add-noise", *options.added_noise);
      options.noisy = cv::Mat(image.size(),
                              CV_MAKETYPE(detail::work_depth_for(image.depth()), image.channels()));
      cv::RNG(0x2545F4914F6CDD1DU * (2 * static_cast<uint64_t>(seed_.value_or(1)) + 1))
          .fill(options.noisy.reshape(1), cv::RNG::NORMAL, 0, *options.added_noise);
      cv::add(options.noisy, image, options.noisy, cv::noArray(), options.noisy.depth());
      options.reference = image;
      options.reference_file = input;
      options.noisy_file = folder / "noisy.tif";
      options.extension = ".tif";
    }
    if (add_ringing_) {
      // Each new pixel should be the mean of several, but a small image must keep some size.
      options.added_ringing = std::min(image.rows, image.cols) >= 256 ? 4 : 2;
      const detail::RingingTest test = detail::make_ringing_test(image, options.added_ringing);
      options.noisy = test.ringing;
      options.reference = test.clean;
      options.noisy_file = folder / "ringing.tif";
      options.reference_file = folder / "reference.tif";
      options.extension = ".tif";
    }
    const detail::ImageComparison comparison = compare_on_image(options, progress);
    if (options.added_noise || add_ringing_) {
      save(options.noisy, options.noisy_file, page.info, options.stack, console);
    }
    if (add_ringing_) {
      save(options.reference, options.reference_file, page.info, options.stack, console);
    }
    Outcome outcome{report_on(comparison, options, display), comparison.contenders,
                    options.settings, source.page_count() > 1};
    for (detail::Contender& one : outcome.ranking) {
      one.shown = one.overview = cv::Mat();
    }
    return outcome;
  }

  ComparisonReport compare_folder(Console& console, Json& record) const {
    const std::vector<Path> images = detail::images_in(*input_);
    for (const Path& image : images) {
      require_room_in(*output_ / Path("images") / image.filename(), console);
    }
    const Progress progress = console.progress();
    std::vector<std::vector<detail::Contender>> rankings;
    Outcome first;
    std::vector<std::pair<std::string, Path>> links;
    for (const Path& image : images) {
      const Path inner = Path("images") / image.filename();
      const Progress share = detail::piece_of(progress, static_cast<int>(rankings.size()),
                                              static_cast<int>(images.size()));
      const Outcome outcome =
          compare_image(image, reference_ ? *reference_ / image.filename() : Path(),
                        *output_ / inner, console, share);
      rankings.push_back(outcome.ranking);
      write_report(outcome.report, *output_ / inner, console);
      record["images"].push_back(
          {{"input", image.string()}, {"results", rows_as_json(outcome.report.table)}});
      links.emplace_back(image.filename().string(), inner / "index.html");
      if (links.size() == 1) {
        first = outcome;
      }
    }
    ComparisonReport summary;
    summary.sheet_png = first.report.sheet_png;
    summary.table = table_of(mean_ranking(rankings), first.settings, first.is_volume);
    summary.notes = {
        fmt::format("Means over {} images, each with its own settings; those shown are the ones "
                    "with the median kappa.",
                    images.size())};
    if (!reference_ && !add_noise_ && !add_ringing_) {
      summary.notes.emplace_back("There is no reference, so PSNR is an estimate.");
    }
    summary.page = detail::html_page(
        "Edge functions on " + *input_,
        detail::html_table(summary.table.for_people()) + detail::html_paragraphs(summary.notes) +
            detail::html_links(links) + detail::html_figure(summary.sheet_png, "The first image."));
    return summary;
  }

  std::optional<std::string> input_;
  std::optional<std::string> output_;
  std::optional<std::string> edges_;
  std::optional<std::string> reference_;
  std::optional<std::string> add_noise_;
  bool add_ringing_ = false;
  std::optional<std::string> method_;
  std::optional<int> seed_;
  PeronaMalikFlags settings_;
  std::optional<std::string> spacing_;
  std::optional<std::string> cells_;
  std::vector<std::string> edits_;
};

}  // namespace

std::unique_ptr<Verb> compare_verb() { return std::make_unique<Compare>(); }

}  // namespace ador::cli
