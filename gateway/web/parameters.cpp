#include "web/parameters.hpp"

#include "support/text.hpp"
#include "support/typed_time.hpp"

#include <cmath>
#include <fmt/core.h>

namespace fg::web {
namespace {

constexpr double year_2200 = 7'258'118'400'000;
/// Shorter keys are as near to one of ours by chance.
constexpr std::size_t shortest_slip = 3;

std::string quoted(const std::string& text) {
    constexpr std::size_t longest_quote = 64;
    return '"' + printable(shortened(text, longest_quote)) + '"';
}

} // namespace

Parameters::Parameters(Query query, const std::vector<std::string>& known) : query_(std::move(query)) {
    for (const auto& [key, value] : query_) {
        const bool may_be_a_slip = std::ranges::count(known, key) == 0 &&
                                   (key.size() >= shortest_slip || std::ranges::count(known, lower(key)) > 0);
        if (const std::string hint = may_be_a_slip ? suggestion(key, known) : ""; !hint.empty()) {
            throw std::invalid_argument(fmt::format("there is no parameter {}{}", quoted(key), hint));
        }
    }
    const auto takes = [&](const char* key) { return std::ranges::count(known, key) > 0 && has(key); };
    if (takes("zone")) {
        zone_ = Zone::named(text("zone"));
    }
    if ((takes("run") || takes("start")) && !has("load")) {
        throw std::invalid_argument(R"("run" and "start" need "load")");
    }
}

std::string Parameters::text(const std::string& key) const {
    const auto [first, end] = query_.equal_range(key);
    if (std::any_of(first, end, [&, first = first](const auto& each) { return each.second != first->second; })) {
        throw std::invalid_argument(fmt::format(R"("{}" is given more than once)", key));
    }
    std::string given = has(key) ? query_.find(key)->second : "";
    if (printable(given) != given) {
        throw std::invalid_argument(fmt::format(R"("{}" must be UTF-8 text, without control characters)", key));
    }
    return given;
}

std::vector<std::string> Parameters::list(const std::string& key) const {
    std::vector<std::string> names;
    for (const auto& [name, given] : query_) {
        for (const std::string& part :
             name == key && !given.empty() ? split(given, ',') : std::vector<std::string>()) {
            if (trim(part).empty()) {
                throw std::invalid_argument(fmt::format(R"("{}" has an empty name between its commas)", key));
            }
            names.push_back(printable(trim(part)));
        }
    }
    return names;
}

std::int64_t Parameters::whole(const std::string& key, std::int64_t usual, std::int64_t least,
                               std::int64_t most) const {
    if (!has(key)) {
        return usual;
    }
    const auto number = parse_number(text(key));
    if (!number || *number != std::floor(*number) || *number < static_cast<double>(least) ||
        *number > static_cast<double>(most)) {
        throw std::invalid_argument(fmt::format(R"("{}" must be a whole number from {} to {}, not {})", key, least,
                                                most, quoted(text(key))));
    }
    return static_cast<std::int64_t>(*number);
}

WallTime Parameters::given_time(const std::string& key, const TimeParser& parse) const {
    const std::string given = text(key);
    const std::string rule = fmt::format(R"("{}" must be a number of milliseconds, or a time)", key);
    if (const auto number = parse_number(given)) {
        if (std::abs(*number) > year_2200) {
            throw std::invalid_argument(rule + ", before the year 2200");
        }
        return std::max(WallTime(), (*number <= 0 ? now_ : WallTime()) + static_cast<std::int64_t>(*number) * 1ms);
    }
    try {
        return std::max(WallTime(), parse(given));
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(rule + ": " + error.what());
    }
}

WallTime Parameters::given_start(WallTime end) const {
    return given_time("from", [&](const std::string& typed) { return parse_typed_start(typed, end, now_, zone_); });
}

WallTime Parameters::given_end() const {
    const std::string start = text("from");
    return given_time("to", [&](const std::string& typed) { return parse_typed_end(typed, start, now_, zone_); });
}

WallTime Parameters::time(const std::string& key, WallTime usual) const {
    const auto parse = [&](const std::string& typed) {
        return parse_typed_time(typed, DayEnd::first, now_, zone_);
    };
    return has(key) ? given_time(key, parse) : usual;
}

journal::Period Parameters::period(std::chrono::days longest) const {
    return period(longest, {now_ - 1h, now_});
}

journal::Period Parameters::period(std::chrono::days longest, journal::Period usual) const {
    const WallTime to = has("to") ? given_end() : usual.to;
    const WallTime from = has("from") ? given_start(to) : usual.from;
    if (from >= to || to - from > longest) {
        throw std::invalid_argument(
            fmt::format(R"("from" must be before "to", and by at most {} days)", longest.count()));
    }
    return {from, to};
}

journal::Period Parameters::open_period() const {
    // A form sends an end that is left open as an empty one.
    const WallTime to = text("to").empty() ? WallTime::max() : given_end();
    const WallTime from = text("from").empty() ? WallTime::min() : given_start(to);
    if (from > to) {
        throw std::invalid_argument(R"("from" must be before "to")");
    }
    return {from, to};
}

} // namespace fg::web
