#pragma once

#include "ador/image/filter_plan.hpp"
#include "ador/io/names.hpp"
#include "image_flags.hpp"

namespace ador::cli {

/// The flags that choose and set a denoising method.
class MethodFlags {
 public:
  void declare(std::vector<Flag>& flags);

  /// Refuses a flag that the chosen method would ignore.
  void check() const;

  [[nodiscard]] bool is_volume() const { return volume_; }
  [[nodiscard]] PeronaMalikOptions options_for(const Range& range) const;

  /// Fixes the method's settings for one page. What was found and done goes into `record`, with its
  /// "account" in words.
  detail::FilterPlan plan(const cv::Mat& sample, const PeronaMalikOptions& options,
                          Json& record) const;

  void apply_to_volume(std::vector<detail::Page>& pages, const PeronaMalikOptions& options,
                       const Progress& progress, Json& record) const;

 private:
  enum class Method { SuperDiffusion, PeronaMalik, EdgeEnhancing, CoherenceEnhancing };

  [[nodiscard]] std::string name() const;
  static detail::Choices<Method> methods();
  [[nodiscard]] Method method() const;
  [[nodiscard]] cv::Vec3d spacing() const;

  std::string account_of(const PeronaMalikSummary& used, const PeronaMalikOptions& options,
                         Json& record) const;

  std::optional<std::string> method_;
  std::optional<std::string> edge_;
  PeronaMalikFlags settings_;
  std::optional<double> integrate_;
  std::optional<double> strength_;
  bool volume_ = false;
  std::optional<std::string> spacing_;
};

}  // namespace ador::cli
