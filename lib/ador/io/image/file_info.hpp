#pragma once

#include <any>
#include <array>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

#include "ador/io/image/metadata/metadata.hpp"

namespace ador::detail {

/// What a channel of a page holds.
enum class Role {
  Colour,   ///< these come first, and are filtered together
  Band,     ///< a further measurement beside RGB or CMYK, such as near infrared
  Alpha,    ///< where it is 0, the pixel is hidden
  Mask,     ///< 0 where the pixel is missing, and white elsewhere
  Written,  ///< the same for the tiles that a sparse file leaves out
};

inline bool is_filtered(Role role) { return role == Role::Colour || role == Role::Band; }

/// Where a page lies along its file's axes.
struct PagePosition {
  int series = 0;  ///< tells separate images apart, and places on any further axes
  int channel = 0;
  int time = 0;
  int slice = 0;
};

/// What describes a page besides its samples.
struct PageInfo {
  enum class Colours { Grey, Rgb, Cmyk };  ///< `Grey` may have several channels

  cv::Size size;
  int depth = CV_8U;  ///< of the rows that are read and written

  /// Where the file stores fewer bits than `depth` has: packed integers, half floats, or unsigned
  /// 32-bit integers, which are held as doubles. Otherwise 0.
  int stored_bits = 0;

  Colours colours = Colours::Grey;
  std::vector<Role> roles{Role::Colour};  ///< one for each channel
  bool is_premultiplied = false;          ///< by the first alpha
  bool min_is_white = false;
  std::optional<double> nodata;  ///< the value of a missing sample

  PagePosition position;
  std::optional<cv::Vec3d> spacing;   ///< along x, y and the slices, in any one unit
  double seconds = 0;                 ///< how long a frame of an animation is shown
  std::array<bool, 2> is_periodic{};  ///< along x and y

  Metadata metadata;
  std::any native;  ///< for a writer of the same format

  /// Grey or RGB, with or without alpha: 1 to 4 channels.
  static PageInfo picture(cv::Size size, int depth, int channels);

  [[nodiscard]] int channels() const { return static_cast<int>(roles.size()); }
  [[nodiscard]] int count(Role role) const;
  [[nodiscard]] int type() const { return CV_MAKETYPE(depth, channels()); }
  [[nodiscard]] int bits() const;
  [[nodiscard]] bool is_unsigned() const;

  /// Of the channels that are filtered, those that go together: the colours, then each band.
  [[nodiscard]] std::vector<cv::Range> channel_groups() const;

  /// The span of the stored integers, such as 4095 for 12 bits. Floating point has none.
  [[nodiscard]] std::optional<double> integer_range() const;

  /// The largest unsigned sample; for other kinds, 1.
  [[nodiscard]] double white() const { return is_unsigned() ? *integer_range() : 1; }
};

/// What describes a file. Previews and masks are not pages.
struct FileInfo {
  static constexpr size_t kMaxPages = 1U << 20U;

  std::vector<PageInfo> pages;
  std::string unknown_axes;  ///< if the positions cannot be trusted, why, and the remedy
  bool is_volume = false;    ///< whether its format says that the slices are a third axis of space
  std::string volume_hint;   ///< if its format holds volumes, why its planes are not taken for one
  int loops = 0;             ///< of an animation; 0 is for ever
  bool is_lossy = false;
  Notes notes;  ///< what reading converts or leaves out

  /// The pages that differ only in their slice, in its order. Volumes come by their first pages.
  [[nodiscard]] std::vector<std::vector<int>> volumes() const;

  /// The same, but if no volume has two slices, the pages that differ only in their time.
  [[nodiscard]] std::vector<std::vector<int>> volumes_or_time_series() const;
};

/// Throws if there are more than `FileInfo::kMaxPages`.
void require_page_count(double count);

}  // namespace ador::detail
