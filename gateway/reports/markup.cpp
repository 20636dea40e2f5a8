#include "reports/markup.hpp"

#include "support/text.hpp"

#include <cmath>
#include <fmt/core.h>

namespace fg::reports {

Html::Html(std::string_view text) {
    std::vector<std::string> lines = split(text, '\n');
    for (std::string& line : lines) {
        std::erase(line, '\r');
        std::ranges::replace(line, '\t', ' ');
        line = printable(line);
    }
    for (const char c : join(lines, "\n")) {
        switch (c) {
        case '&': markup_ += "&amp;"; break;
        case '<': markup_ += "&lt;"; break;
        case '>': markup_ += "&gt;"; break;
        case '"': markup_ += "&quot;"; break;
        default: markup_ += c;
        }
    }
}

Html Html::trusted(std::string markup) {
    Html html;
    html.markup_ = std::move(markup);
    return html;
}

Html& Html::operator+=(const Html& more) {
    markup_ += more.markup_;
    return *this;
}

Html element(std::string_view opening, const Html& contents) {
    return Html::trusted(
        fmt::format("<{}>{}</{}>", opening, contents.markup(), opening.substr(0, opening.find(' '))));
}

std::string length_in_words(Duration length) {
    if (length < 10s) {
        return fmt::format("{:g} s", std::round(seconds(length) * 10) / 10);
    }
    const auto whole = std::chrono::round<std::chrono::seconds>(length);
    if (whole < 1min) {
        return fmt::format("{} s", whole.count());
    }
    if (whole < 1h) {
        return fmt::format("{} min {:02} s", whole / 1min, whole % 1min / 1s);
    }
    const auto minutes = std::chrono::round<std::chrono::minutes>(length);
    return fmt::format("{} h {:02} min", minutes / 1h, minutes % 1h / 1min);
}

std::string number_text(double number, int decimals) {
    constexpr double longest_plain = 1e12;
    const std::string digits = std::abs(number) < longest_plain ? fmt::format("{:.{}f}", std::abs(number), decimals)
                                                                : fmt::format("{:.6g}", std::abs(number));
    return number < 0 && parse_number(digits) != 0 ? "−" + digits : digits;
}

} // namespace fg::reports
