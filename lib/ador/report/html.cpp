#include "ador/report/html.hpp"

#include <fmt/format.h>

#include "ador/io/embedded.hpp"
#include "ador/io/raster.hpp"
#include "ador/report/svg.hpp"

namespace ador::detail {

std::string html_element(std::string_view tag, std::string_view content,
                         std::string_view css_class) {
  return fmt::format("<{0}{1}>{2}</{0}>", tag,
                     css_class.empty() ? "" : fmt::format(" class=\"{}\"", css_class),
                     escaped(content));
}

std::string html_table(const std::vector<TextRow>& rows) {
  std::string html;
  for (const TextRow& row : rows) {
    std::string cells;
    for (const std::string& cell : row) {
      cells += html_element(html.empty() ? "th" : "td", cell);
    }
    html += fmt::format("<tr>{}</tr>\n", cells);
  }
  return fmt::format("<div class=\"scrolls\"><table>\n{}</table></div>\n", html);
}

std::string html_figure(std::string_view png, std::string_view caption) {
  return fmt::format("<figure><img alt=\"{0}\" src=\"{1}\"><figcaption>{0}</figcaption></figure>\n",
                     escaped(caption), data_url("image/png", png));
}

std::string html_page(std::string_view title, std::string_view body_html) {
  return fmt::format(
      fmt::runtime(embedded_files().at("page.html")), fmt::arg("title", escaped(title)),
      fmt::arg("style", embedded_files().at("page.css")), fmt::arg("body", body_html));
}

}  // namespace ador::detail
