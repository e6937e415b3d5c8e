#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace ador::detail {

/// An XML document that is edited and written again, with its comments and spacing.
class XmlText {
 public:
  explicit XmlText(std::string_view text);

  /// Null if the text is not well formed.
  [[nodiscard]] pugi::xml_node root() const;

  /// The elements under `parent`, at any depth, that have this name after any prefix.
  static std::vector<pugi::xml_node> find(pugi::xml_node parent, const char* name);
  static void erase(pugi::xml_node element);

  [[nodiscard]] std::string text() const;

 private:
  pugi::xml_document document_;
  bool is_well_formed_;
};

/// Removes the XMP properties whose names, with their usual prefixes, start with one of `starts`.
/// Returns whether there were any; if not, `packet` keeps its bytes.
bool erase_xmp_properties(std::string& packet, std::initializer_list<std::string_view> starts);

}  // namespace ador::detail
