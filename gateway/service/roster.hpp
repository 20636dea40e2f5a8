#pragma once

#include "model/settings.hpp"

namespace fg {

/// Which instrument has which name, so that a new name can be told from a new instrument.
class Roster {
public:
    explicit Roster(const Settings& settings);
    /// From `text`. It is empty if that cannot be read.
    explicit Roster(const std::string& text);
    [[nodiscard]] std::string text() const;

    /// Changes over to the next one. A device is renamed if its name has gone, and a name that has no history of
    /// its own has come, with its line, address and model.
    [[nodiscard]] NewNames move_on_to(const Roster& next);
    /// The last rename of each device, while its former name is free. A kill may have kept others from following
    /// it.
    [[nodiscard]] const NewNames& last_renames() const { return last_renames_; }

private:
    struct Instrument {
        std::string line;
        std::string port;
        std::string model;
        int address = 0;

        [[nodiscard]] bool is(const Instrument& other) const {
            return (line == other.line || port == other.port) && model == other.model && address == other.address;
        }
    };

    std::map<std::string, Instrument> instruments_;
    /// The names of devices that have left, the oldest first.
    std::vector<std::string> removed_;
    NewNames last_renames_;
};

} // namespace fg
