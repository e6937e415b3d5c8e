#include "ador/io/image/metadata/xml.hpp"

#include <algorithm>
#include <sstream>
#include <utility>

namespace ador::detail {
namespace {

// In document order, and without recursion, since a file chooses the depth.
template <class Wanted>
std::vector<pugi::xml_node> elements_under(pugi::xml_node parent, const Wanted& is_wanted) {
  std::vector<pugi::xml_node> elements;
  parent.find_node([&](pugi::xml_node node) {
    if (node.type() == pugi::node_element && is_wanted(std::string_view(node.name()))) {
      elements.push_back(node);
    }
    return false;
  });
  return elements;
}

}  // namespace

XmlText::XmlText(std::string_view text)
    : is_well_formed_(document_.load_buffer(text.data(), text.size(),
                                            pugi::parse_full | pugi::parse_ws_pcdata,
                                            pugi::encoding_utf8)) {}

pugi::xml_node XmlText::root() const {
  return is_well_formed_ ? document_.document_element() : pugi::xml_node();
}

std::vector<pugi::xml_node> XmlText::find(pugi::xml_node parent, const char* name) {
  return elements_under(
      parent, [&](std::string_view whole) { return whole.substr(whole.find(':') + 1) == name; });
}

void XmlText::erase(pugi::xml_node element) {
  // Moved aside rather than freed, so that handles to its descendants stay valid.
  pugi::xml_node top = element.root();
  pugi::xml_node bin = top.child("erased");
  (bin.empty() ? top.append_child("erased") : bin).append_move(element);
}

std::string XmlText::text() const {
  std::ostringstream stream;
  for (const pugi::xml_node node : document_.children()) {
    if (node != document_.child("erased")) {
      node.print(stream, "", pugi::format_raw, pugi::encoding_utf8);
    }
  }
  return stream.str();
}

bool erase_xmp_properties(std::string& packet, std::initializer_list<std::string_view> starts) {
  const auto is_named = [&](std::string_view name) {
    return std::ranges::any_of(starts, [&](auto start) { return name.starts_with(start); });
  };
  const XmlText xml(packet);
  bool has_erased = false;
  for (pugi::xml_node element : elements_under(xml.root(), [](auto /*name*/) { return true; })) {
    if (is_named(element.name())) {
      XmlText::erase(element);
      has_erased = true;
    }
    for (pugi::xml_attribute next = element.first_attribute(); !next.empty();) {
      const pugi::xml_attribute attribute = std::exchange(next, next.next_attribute());
      has_erased |= is_named(attribute.name()) && element.remove_attribute(attribute);
    }
  }
  if (has_erased) {
    packet = xml.text();
  }
  return has_erased;
}

}  // namespace ador::detail
