#include "batch.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "ador/core/require.hpp"

namespace ador::cli {
namespace {

namespace fs = std::filesystem;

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
    throw Error(detail::text("cannot write ", what, "; free some space, or name a file"));
  }
}

}  // namespace

Batch::Batch(const std::vector<std::string>& inputs, std::optional<std::string> output)
    : output_(std::move(output)), is_one_file_(inputs.size() == 1 && !fs::is_directory(inputs[0])) {
  for (const std::string& input : inputs) {
    for (const fs::path& image :
         fs::is_directory(input) ? detail::images_in(input) : std::vector<fs::path>{input}) {
      inputs_.push_back(image);
    }
  }
  const bool reads_standard_input = std::find(inputs_.begin(), inputs_.end(), "-") != inputs_.end();
  if (reads_standard_input && !output_) {
    output_ = "-";
  }
  writes_to_folder_ =
      output_ && (!is_one_file_ || output_->ends_with('/') || fs::is_directory(*output_));
  detail::require(!(writes_to_folder_ && (reads_standard_input || uses_standard_output())),
                  "- carries one image, to or from one file; name the others separately");
  detail::require(!writes_to_folder_ || fs::is_directory(*output_) ||
                      detail::format_of_name(*output_) == nullptr,
                  "-o names one file, but there are several images; name a folder");
  std::set<fs::path> outputs;
  for (const std::string& input : inputs_) {
    detail::require(outputs.insert(identity_of(usual_output(input))).second,
                    "two images would both be written to '", usual_output(input).string(),
                    "'; denoise them separately");
  }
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
  if (!output_) {
    return input.parent_path() / (input.stem().string() + "-denoised" + input.extension().string());
  }
  return writes_to_folder_ ? *output_ / input.filename() : fs::path(*output_);
}

fs::path Batch::claim_output(int index, const detail::ImageFormat& format) {
  fs::path output = uses_standard_output() ? scratch() / "output" : usual_output(inputs_[index]);
  const bool is_named = output_ && !writes_to_folder_ && !uses_standard_output();
  if (!is_named && detail::format_of_name(output) != &format) {
    output += format.extensions[0];
  }
  const auto is_output = [&](const std::string& input) {
    return &input != &inputs_[index] && fs::path(input).filename() == output.filename() &&
           identity_of(input) == identity_of(output);
  };
  if (!claimed_.insert(identity_of(output)).second ||
      (fs::exists(output) && std::any_of(inputs_.begin(), inputs_.end(), is_output))) {
    throw Error(detail::text("'", output.string(),
                             "' is also another image of this batch; denoise '", inputs_[index],
                             "' separately"));
  }
  if (writes_to_folder_) {
    detail::make_folder(*output_);
  }
  return output;
}

void copy_to_standard_output(const fs::path& file) {
  std::ifstream image(file, std::ios::binary);
  copy_stream(image, std::cout, "to standard output");
}

}  // namespace ador::cli
