#pragma once

#include "journal/cursor.hpp"

namespace fg::journal {

/// A name that a device has had. Records under it in that period are the device's.
struct Tenure {
    std::string name;
    Period period{};
};

/// Which records are whose, after devices have been renamed. The records themselves are sealed, and keep their
/// names.
class Renames {
public:
    /// Give it the `configuration` events in their order. Throws BadRecord.
    void take(const Record& change);

    /// Oldest first. A name that has been given up has only its own records.
    [[nodiscard]] std::vector<Tenure> tenures_of(const std::string& device) const;
    [[nodiscard]] std::vector<std::string> all_names_of(const std::vector<std::string>& devices) const;
    /// The latest name of the device that had this one at that time.
    [[nodiscard]] std::string present_name(const std::string& name, WallTime time) const;
    [[nodiscard]] std::vector<std::string> present_names(std::vector<std::string> names, WallTime time) const;
    /// Likewise for the device of a DEVICE/POINT. Any other text stays as it is.
    [[nodiscard]] std::string present_point(const std::string& name, WallTime time) const;

private:
    /// The period that a name begins with, if it is taken at that time.
    [[nodiscard]] Period claim(const std::string& name, WallTime time);

    /// By the latest name.
    std::map<std::string, std::vector<Tenure>> tenures_;
    /// Names that a rename has left free. Such a tenure has no end, for a line records under it a moment longer.
    std::map<std::string, Period> given_up_;
};

} // namespace fg::journal
