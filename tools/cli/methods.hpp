#pragma once

#include <nlohmann/json.hpp>

#include "ador/core/names.hpp"
#include "ador/jobs/denoise/filter_volumes.hpp"
#include "image_flags.hpp"

namespace ador::cli {

class Findings;

/// The flags that choose and set a denoising method.
class MethodFlags {
 public:
  void declare(std::vector<Flag>& flags);

  /// Refuses a flag that the chosen method would ignore.
  void check() const;

  [[nodiscard]] PeronaMalikOptions options_for(const Range& range) const;

  /// Filters a file. What was found and done goes into `record`, with its "account" in words.
  void apply(const detail::FileJob& job, const PeronaMalikOptions& options, Json& record,
             detail::Notes& notes) const;

 private:
  enum class Method { Learned, PeronaMalik, EdgeEnhancing, CoherenceEnhancing, Ador };

  [[nodiscard]] std::string name() const;
  static detail::Choices<Method> methods();
  [[nodiscard]] Method method() const;

  /// What a plan is made for, and where it leaves what it found.
  struct Planning {
    const PeronaMalikOptions& options;
    bool rounds;
    Findings& findings;
    detail::Notes& notes;
    Json geometry;  ///< settings that a volume adds
  };

  /// For the sample of a page, a `FilterPlan`; for that of a volume, a `VolumePlan`.
  template <class Sample>
  auto plan(const detail::Part& part, const Sample& sample, cv::Size size,
            const Planning& planning) const;
  [[nodiscard]] bool is_across_slices(const detail::ImageSource& source,
                                      const PeronaMalikOptions& options,
                                      detail::Notes& notes) const;
  size_t apply_to_volumes(const detail::FileJob& job, Planning planning) const;
  [[nodiscard]] Json settings_of(const OscillationSummary& used) const;
  [[nodiscard]] Json settings_of(const PeronaMalikSummary& used,
                                 const PeronaMalikOptions& options) const;

  std::optional<std::string> method_;
  std::optional<std::string> edge_;
  PeronaMalikFlags settings_;
  std::optional<double> integrate_;
  std::optional<double> strength_;
  bool volume_ = false;
  bool no_volume_ = false;
  std::optional<std::string> spacing_;
};

}  // namespace ador::cli
