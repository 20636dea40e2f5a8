#include "journal/history_table.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg::journal {
namespace {

bool belongs(const Column& column, const HistoryTable::Heading& heading) {
    return column.name == heading.name && (!column.decimals || !heading.unit_known || column.unit == heading.unit);
}

} // namespace

std::invalid_argument not_recorded(const std::string& point, const std::vector<std::string>& known) {
    return std::invalid_argument(
        fmt::format("\"{}\" is not among the live values that are recorded{}", point, suggestion(point, known)));
}

HistoryTable::HistoryTable(const std::vector<std::shared_ptr<const Layout>>& layouts, const Profile* profile) {
    for (const auto& layout : layouts) {
        for (const Column& column : layout->columns) {
            include(column);
        }
    }
    for (const Point& point : profile ? std::span(profile->points) : std::span<const Point>()) {
        if (point.poll_class == PollClass::live && point.has_value()) {
            include({point.name});
        }
    }
}

void HistoryTable::include(const Column& column) {
    const Heading own{column.name, column.unit, column.decimals.has_value()};
    const auto found = std::ranges::find_if(headings_, [&](const Heading& each) { return belongs(column, each); });
    if (found == headings_.end()) {
        headings_.push_back(own);
    } else if (!found->unit_known) {
        *found = own;
    }
}

void HistoryTable::narrow_to(const std::vector<std::string>& wanted) {
    std::vector<std::string> names;
    std::ranges::transform(headings_, std::back_inserter(names), &Heading::name);
    std::vector<Heading> chosen;
    for (const std::string& typed : wanted) {
        const std::string name(trim(typed));
        if (std::ranges::count(names, name) == 0) {
            throw not_recorded(name, names);
        }
        std::ranges::copy_if(headings_, std::back_inserter(chosen),
                             [&](const Heading& each) { return each.name == name; });
    }
    headings_ = std::move(chosen);
}

std::vector<std::optional<SampledValue>> HistoryTable::cells(const Record& sample) {
    auto [places, is_new] = places_.try_emplace(sample.layout);
    const auto& columns = sample.layout->columns;
    for (std::size_t i = 0; is_new && i < headings_.size(); ++i) {
        const auto fits = [&](const Column& each) { return belongs(each, headings_[i]); };
        places->second.push_back(static_cast<std::size_t>(std::ranges::find_if(columns, fits) - columns.begin()));
    }
    const auto values = values_of(sample);
    std::vector<std::optional<SampledValue>> found;
    found.reserve(headings_.size());
    for (const std::size_t place : places->second) {
        found.push_back(place < values.size() ? std::optional(values[place]) : std::nullopt);
    }
    return found;
}

std::vector<std::string> HistoryTable::titles() const {
    std::vector<std::string> all;
    for (const Heading& heading : headings_) {
        all.push_back(heading.unit.empty() ? heading.name : fmt::format("{} [{}]", heading.name, heading.unit));
        all.push_back(heading.name + " quality");
    }
    return all;
}

std::vector<Value> HistoryTable::row(const Record& sample) {
    std::vector<Value> all;
    for (const auto& cell : cells(sample)) {
        all.push_back(cell ? cell->value : Value());
        all.emplace_back(std::string(cell ? to_string(cell->quality) : ""));
    }
    return all;
}

} // namespace fg::journal
