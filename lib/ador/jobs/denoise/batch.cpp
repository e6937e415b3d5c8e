#include "ador/jobs/denoise/batch.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "ador/core/names.hpp"
#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSuffix = "-denoised";

fs::path identity_of(const fs::path& path) {
  std::error_code unreachable;  // which writing will report
  const fs::path whole = fs::weakly_canonical(fs::absolute(path), unreachable);
  return unreachable ? path : whole;
}

void copy_stream(std::istream& from, std::ostream& to, std::string_view what) {
  if (from.peek() != std::istream::traits_type::eof()) {
    to << from.rdbuf();
  }
  if (!to.flush() || from.peek() != std::istream::traits_type::eof()) {
    throw Error(text("cannot write ", what, "; free some space, or name a file"));
  }
}

}  // namespace

Batch::Batch(const std::vector<std::string>& inputs, std::optional<std::string> output)
    : output_(std::move(output)), is_one_file_(inputs.size() == 1 && !fs::is_directory(inputs[0])) {
  std::set<std::string> listed;
  for (const std::string& input : inputs) {
    if (fs::is_directory(input)) {
      const std::vector<fs::path> images = images_in(input);
      inputs_.insert(inputs_.end(), images.begin(), images.end());
      listed.insert(images.begin(), images.end());
    } else {
      inputs_.push_back(input);
    }
  }
  if (!output_) {
    skip_earlier_results(listed);
  }
  const bool reads_standard_input = std::find(inputs_.begin(), inputs_.end(), "-") != inputs_.end();
  if (reads_standard_input && !output_) {
    output_ = "-";
  }
  writes_to_folder_ =
      output_ && (!is_one_file_ || output_->ends_with('/') || fs::is_directory(*output_));
  require(!(writes_to_folder_ && (reads_standard_input || uses_standard_output())),
          "- carries one image, to or from one file; name the others separately");
  require(!writes_to_folder_ || fs::is_directory(*output_) || format_of_name(*output_) == nullptr,
          "-o names one file, but there are several images; name a folder");
  std::set<fs::path> outputs;
  for (const std::string& input : inputs_) {
    require(outputs.insert(identity_of(usual_output(input))).second,
            "two images would both be written to '", usual_output(input).string(),
            "'; denoise them separately");
  }
}

// A result that is named on its own is meant, unless its source is there too, as after *.png.
void Batch::skip_earlier_results(const std::set<std::string>& listed) {
  std::set<fs::path> results;
  for (const std::string& input : inputs_) {
    results.insert(identity_of(usual_output(input)));
  }
  const auto is_fresh = [&](const std::string& input) {
    const bool looks_like_one =
        fs::path(input).filename().string().find(std::string(kSuffix) + '.') != std::string::npos;
    return !(listed.contains(input) && looks_like_one) && !results.contains(identity_of(input));
  };
  const auto first_skipped = std::stable_partition(inputs_.begin(), inputs_.end(), is_fresh);
  skipped_.assign(first_skipped, inputs_.end());
  inputs_.erase(first_skipped, inputs_.end());
  require(!inputs_.empty(), "all of these images are earlier results, named *", kSuffix,
          "; to denoise them again, name a folder with -o");
}

Batch::~Batch() {
  std::error_code nothing_to_do;
  if (!scratch_.empty()) {
    fs::remove_all(scratch_, nothing_to_do);
  }
}

const fs::path& Batch::scratch() {
  if (scratch_.empty()) {
    std::string name = fs::temp_directory_path() / "ador-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw Error("cannot make a temporary folder; set TMPDIR to one that you can write to");
    }
    scratch_ = name;
  }
  return scratch_;
}

fs::path Batch::input(int index) {
  if (inputs_[index] != "-") {
    return inputs_[index];
  }
  fs::path copy = scratch() / "standard input";
  if (!fs::exists(copy)) {
    std::ofstream file(copy, std::ios::binary);
    copy_stream(std::cin, file, "a temporary file");
  }
  return copy;
}

fs::path Batch::usual_output(const fs::path& input) const {
  std::string name = input.filename();
  const size_t stem = name.size() - full_extension(input).size();
  if (lower_case(input.extension()) == ".fz") {  // the result is not compressed
    name = input.stem();
  }
  if (!output_) {
    return input.parent_path() / name.insert(stem, kSuffix);
  }
  return writes_to_folder_ ? *output_ / fs::path(name) : fs::path(*output_);
}

fs::path Batch::claim_output(int index, const ImageFormat& format) {
  fs::path output = uses_standard_output() ? scratch() / "output" : usual_output(inputs_[index]);
  const bool is_named = output_ && !writes_to_folder_ && !uses_standard_output();
  if (!is_named && format_of_name(output) != &format) {
    // A misnamed input keeps its whole name, and a change of format replaces the extension.
    const bool is_new_format = &format != &format_of_file(input(index));
    is_new_format ? output.replace_extension(format.extensions[0]) : output += format.extensions[0];
  }
  const auto is_output = [&](const std::string& input) {
    return &input != &inputs_[index] && fs::path(input).filename() == output.filename() &&
           identity_of(input) == identity_of(output);
  };
  if (!claimed_.insert(identity_of(output)).second ||
      (fs::exists(output) && std::any_of(inputs_.begin(), inputs_.end(), is_output))) {
    throw Error(text("'", output.string(), "' is also another image of this batch; denoise '",
                     inputs_[index], "' separately"));
  }
  if (writes_to_folder_) {
    make_folder(*output_);
  }
  return output;
}

FileNames Batch::file_names(int index, const fs::path& output) const {
  const fs::path input = inputs_[index];
  const auto result_of = [this, input, output](const std::string& name) {
    const fs::path sibling = identity_of(input.parent_path() / name);
    const auto found = std::ranges::find_if(inputs_, [&](const std::string& other) {
      return fs::path(other).filename() == fs::path(name).filename() &&
             identity_of(other) == sibling;
    });
    if (found == inputs_.end() || is_one_file_) {
      return std::optional<std::string>();
    }
    const auto plain = [](const fs::path& path) { return fs::absolute(path).lexically_normal(); };
    return std::optional(
        plain(usual_output(*found)).lexically_relative(plain(output).parent_path()).string());
  };
  return {input.filename(), uses_standard_output() ? "" : output.filename(), result_of};
}

Notes sidecar_notes(const fs::path& input, const fs::path& output) {
  Notes notes;
  std::error_code absent;
  for (const char* added : {".ovr", ".aux.xml"}) {
    if (const fs::path stale = fs::path(output) += added; fs::exists(stale, absent)) {
      notes.insert(text("'", stale.string(), "' may hold the old pixels or statistics"));
    }
  }
  // The last two follow the image's own extension.
  for (const std::string_view suffix :
       {".tfw", ".pgw", ".jgw", ".wld", ".prj", ".xmp", ".msk", ".aux.xml"}) {
    const auto beside = [&](fs::path image) {
      return suffix == ".msk" || suffix == ".aux.xml" ? image += suffix
                                                      : image.replace_extension(suffix);
    };
    if (fs::exists(beside(input), absent) && !fs::exists(beside(output), absent)) {
      notes.insert(text("'", beside(input).string(), "' was not read, nor copied"));
    }
  }
  return notes;
}

void copy_to_standard_output(const fs::path& file) {
  std::ifstream image(file, std::ios::binary);
  copy_stream(image, std::cout, "to standard output");
}

}  // namespace ador::detail
