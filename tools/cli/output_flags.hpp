#pragma once

#include "ador/io/image/sink.hpp"
#include "ador/io/image/source.hpp"
#include "verb.hpp"

namespace ador::cli {

/// The flags that say how a result's samples are stored.
class OutputFlags {
 public:
  void declare(std::vector<Flag>& flags);
  void check() const;

  /// The input's format, or TIFF if that cannot hold the type that is asked for.
  [[nodiscard]] const detail::ImageFormat& default_format(const detail::ImageFormat& input) const;

  /// Refuses --quality for a lone file that would ignore it. In a batch that gets a note.
  [[nodiscard]] detail::SinkOptions options_for(detail::ImageSource& source,
                                                const detail::ImageFormat& format, bool is_alone,
                                                detail::Notes& notes) const;

 private:
  [[nodiscard]] std::optional<int> depth() const;

  std::optional<std::string> type_;
  std::optional<int> quality_;
};

}  // namespace ador::cli
