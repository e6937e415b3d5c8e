#pragma once

#include "ador/core/names.hpp"
#include "ador/image/filters/filter_plan.hpp"
#include "ador/jobs/denoise/filter_file.hpp"
#include "image_flags.hpp"

namespace ador::cli {

class Findings;

/// The flags that choose and set a denoising method.
class MethodFlags {
 public:
  void declare(std::vector<Flag>& flags);

  /// Refuses a flag that the chosen method would ignore.
  void check() const;

  [[nodiscard]] bool is_volume() const { return volume_; }
  [[nodiscard]] PeronaMalikOptions options_for(const Range& range) const;

  /// Filters a file. What was found and done goes into `record`, with its "account" in words.
  void apply(const detail::FileJob& job, const PeronaMalikOptions& options, Json& record,
             detail::Notes& notes) const;

 private:
  enum class Method { Learned, PeronaMalik, EdgeEnhancing, CoherenceEnhancing, Ador };

  [[nodiscard]] std::string name() const;
  static detail::Choices<Method> methods();
  [[nodiscard]] Method method() const;
  [[nodiscard]] std::optional<cv::Vec3d> spacing() const;

  detail::FilterPlan plan(const detail::Part& part, const cv::Mat& sample,
                          const PeronaMalikOptions& options, bool rounds, Findings& findings,
                          detail::Notes& notes) const;
  void apply_to_volumes(const detail::FileJob& job, const PeronaMalikOptions& options,
                        Findings& findings, detail::Notes& notes) const;
  [[nodiscard]] Json settings_of(const OscillationSummary& used) const;
  [[nodiscard]] Json settings_of(const PeronaMalikSummary& used,
                                 const PeronaMalikOptions& options) const;

  std::optional<std::string> method_;
  std::optional<std::string> edge_;
  PeronaMalikFlags settings_;
  std::optional<double> integrate_;
  std::optional<double> strength_;
  bool volume_ = false;
  std::optional<std::string> spacing_;
};

}  // namespace ador::cli
