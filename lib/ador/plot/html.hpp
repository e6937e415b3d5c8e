#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ador/io/files.hpp"
#include "ador/plot/svg.hpp"

/// Pieces of a self-contained page. Arguments are plain text unless their name says otherwise.
namespace ador::detail {

using TextRow = std::vector<std::string>;

std::string html_element(std::string_view tag, std::string_view content,
                         std::string_view css_class = {});

/// The first row is the heading.
std::string html_table(const std::vector<TextRow>& rows);

std::string html_paragraphs(const std::vector<std::string>& paragraphs);
/// A list of labelled links to files, relative to the page.
std::string html_links(const std::vector<std::pair<std::string, Path>>& links);

std::string html_charts(const std::vector<Drawing>& charts);
std::string html_figure(std::string_view png, std::string_view caption);
std::string html_page(std::string_view title, std::string_view body_html);

}  // namespace ador::detail
