#pragma once

#include "journal/history_table.hpp"

namespace fg::journal {

/// The history of one device or several, with a row for each sample time.
class PlantTable {
public:
    /// Whether the columns are called POINT or DEVICE/POINT.
    enum class Names : std::uint8_t { plain, with_device };
    struct Part {
        std::string device;
        std::string prefix;
        HistoryTable table;
    };

    /// Throws Error.
    PlantTable(Reader& reader, const Settings& settings, const std::vector<std::string>& devices, Period period,
               Names names);

    /// Each is DEVICE/POINT, or a POINT of any device that has it; none leaves all. Throws std::invalid_argument,
    /// with a suggestion.
    void narrow_to(const std::vector<std::string>& wanted);
    [[nodiscard]] std::vector<Part>& parts() { return parts_; }

    [[nodiscard]] std::vector<std::string> titles(const std::string& of_the_time) const;
    [[nodiscard]] std::vector<Value> row(const std::string& time, std::span<const Record> moment);

private:
    std::vector<Part> parts_;
};

} // namespace fg::journal
