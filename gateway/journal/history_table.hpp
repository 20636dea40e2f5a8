#pragma once

#include "journal/reader.hpp"

namespace fg::journal {

/// The refusal of a point, with a suggestion.
[[nodiscard]] std::invalid_argument not_recorded(const std::string& point, const std::vector<std::string>& known);

/// The columns of an export of history. A point whose unit changed in the period has one for each unit.
class HistoryTable {
public:
    struct Heading {
        std::string name;
        std::string unit;
        bool unit_known = false;
    };

    /// `profile` is null for a device that has left the configuration.
    HistoryTable(const std::vector<std::shared_ptr<const Layout>>& layouts, const Profile* profile);

    /// Throws std::invalid_argument, with a suggestion, for a point that is not recorded.
    void narrow_to(const std::vector<std::string>& wanted);
    [[nodiscard]] const std::vector<Heading>& headings() const { return headings_; }
    /// One for each heading; empty where the sample has nothing under it.
    [[nodiscard]] std::vector<std::optional<SampledValue>> cells(const Record& sample);

    /// For CSV: each value and its quality.
    [[nodiscard]] std::vector<std::string> titles() const;
    [[nodiscard]] std::vector<Value> row(const Record& sample);

private:
    void include(const Column& column);

    std::vector<Heading> headings_;
    std::map<std::shared_ptr<const Layout>, std::vector<std::size_t>> places_;
};

} // namespace fg::journal
