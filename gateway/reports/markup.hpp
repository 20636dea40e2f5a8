#pragma once

#include "support/time.hpp"

#include <vector>

/// Pieces of a report's page.
namespace fg::reports {

/// Markup that is safe to put into a page. Text gets into it only by being escaped.
class Html {
public:
    Html() = default;
    Html(std::string_view text);
    Html(const std::string& text) : Html(std::string_view(text)) {}
    Html(const char* text) : Html(std::string_view(text)) {}
    /// For the program's own markup, which holds nothing from outside.
    [[nodiscard]] static Html trusted(std::string markup);

    Html& operator+=(const Html& more);
    [[nodiscard]] friend Html operator+(Html one, const Html& other) { return one += other; }
    [[nodiscard]] const std::string& markup() const { return markup_; }

private:
    std::string markup_;
};

/// `opening` is the tag with its attributes, which are the program's own.
[[nodiscard]] Html element(std::string_view opening, const Html& contents);

/// Such as "2 h 05 min" or "40 s".
[[nodiscard]] std::string length_in_words(Duration length);
/// With so many decimals, and a true minus sign.
[[nodiscard]] std::string number_text(double number, int decimals);

} // namespace fg::reports
