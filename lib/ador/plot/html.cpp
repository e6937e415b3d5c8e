#include "ador/plot/html.hpp"

#include <fmt/format.h>

#include "ador/io/embedded.hpp"
#include "ador/plot/raster.hpp"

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

std::string html_paragraphs(const std::vector<std::string>& paragraphs) {
  std::string html;
  for (const std::string& paragraph : paragraphs) {
    html += html_element("p", paragraph);
  }
  return html;
}

std::string html_links(const std::vector<std::pair<std::string, Path>>& links) {
  std::string html;
  for (const auto& [label, path] : links) {
    std::string address;
    for (const unsigned char c : path.string()) {
      address += std::isalnum(c) != 0 || c == '/' || c == '.' ? std::string(1, static_cast<char>(c))
                                                              : fmt::format("%{:02X}", c);
    }
    html += fmt::format("<li><a href=\"{}\">{}</a></li>\n", address, escaped(label));
  }
  return fmt::format("<ul>\n{}</ul>\n", html);
}

std::string html_charts(const std::vector<Drawing>& charts) {
  std::string html;
  for (const Drawing& chart : charts) {
    html += fmt::format("<svg viewBox=\"0 0 {} {}\">{}</svg>\n", chart.size.width,
                        chart.size.height, chart.body);
  }
  return fmt::format("<div class=\"charts\">{}</div>\n", html);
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
