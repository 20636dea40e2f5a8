#pragma once

#include "reports/markup.hpp"

/// The shapes that report.css lays out.
namespace fg::reports {

class HtmlTable {
public:
    /// A title that starts with `>` is that of figures, and one with `=` of texts that are not to be broken.
    explicit HtmlTable(const std::vector<std::string>& titles);

    void add(const std::vector<Html>& cells);
    [[nodiscard]] Html html() const;

private:
    std::vector<std::string> classes_;
    Html head_;
    Html rows_;
};

[[nodiscard]] Html soft(const std::string& text);
[[nodiscard]] Html remark(const std::string& text);
[[nodiscard]] Html with_detail(const std::string& text, const std::string& detail);
/// For a `dl`.
[[nodiscard]] Html fact(const std::string& name, const Html& value);
/// So that a loose page says whose it is. All ASCII is escaped, and so no text can end the rule or the style.
[[nodiscard]] std::string footer_rule(const std::string& text);

} // namespace fg::reports
