#include "reports/html_parts.hpp"

#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::reports {

HtmlTable::HtmlTable(const std::vector<std::string>& titles) {
    Html head;
    for (const std::string& title : titles) {
        const char* kind = title.starts_with('>') ? R"( class="figure")" : R"( class="short")";
        const bool is_marked = title.starts_with('>') || title.starts_with('=');
        classes_.emplace_back(is_marked ? kind : "");
        head += element("th" + classes_.back(), title.substr(is_marked ? 1 : 0));
    }
    head_ = element("thead", element("tr", head));
}

void HtmlTable::add(const std::vector<Html>& cells) {
    Html row;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        row += element("td" + classes_.at(i), cells[i]);
    }
    rows_ += element("tr", row) + "\n";
}

Html HtmlTable::html() const {
    return rows_.markup().empty() ? element("p", "None.") : element("table", head_ + element("tbody", rows_));
}

Html soft(const std::string& text) {
    return text.empty() ? Html() : element(R"(span class="soft")", text);
}

Html remark(const std::string& text) {
    return element(R"(p class="soft")", text);
}

Html with_detail(const std::string& text, const std::string& detail) {
    return Html(text) + (detail.empty() || text.empty() ? "" : "\n") + soft(detail);
}

Html fact(const std::string& name, const Html& value) {
    constexpr std::size_t longest_in_one_column = 70;
    return element(value.markup().size() > longest_in_one_column ? R"(div class="long")" : "div",
                   element("dt", name) + element("dd", value));
}

std::string footer_rule(const std::string& text) {
    constexpr std::size_t longest = 100;
    std::string escaped;
    for (const char c : printable(shortened(text, longest))) {
        const auto code = static_cast<unsigned char>(c);
        escaped += code < 128 ? fmt::format("\\{:06x}", code) : std::string(1, c);
    }
    return R"(@page { @bottom-left { content: ")" + escaped + R"("; font: 8pt sans-serif; color: #555; } })";
}

} // namespace fg::reports
