#pragma once

#include "image_flags.hpp"

namespace ador::cli {

/// The flags that choose and set a denoising method.
class MethodFlags {
 public:
  void declare(std::vector<Flag>& flags);

  /// Refuses a flag that the chosen method would ignore.
  void check() const;

  /// Denoises every page. Returns what was found and done, in words; of several pages, on the
  /// first.
  std::string apply(detail::ImageFile& file, const Progress& progress, Json& record) const;

 private:
  enum class Method { SuperDiffusion, PeronaMalik, EdgeEnhancing, CoherenceEnhancing };

  [[nodiscard]] std::string name() const;
  [[nodiscard]] Method method() const;
  [[nodiscard]] cv::Vec3d spacing() const;
  std::string apply_to_page(cv::Mat& page, const PeronaMalikOptions& options,
                            const Progress& progress, Json& record) const;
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
