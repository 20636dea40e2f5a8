#pragma once

#include "journal/reader.hpp"

namespace fg::reports {

/// A burn-off, a purge or a test of an oxygen probe.
struct Procedure {
    std::string device;
    std::string title;
    WallTime from;
    /// Empty if it has not ended.
    std::optional<WallTime> to{};
    /// Who wrote the command, or the instrument itself.
    std::string started_by{};
    /// Its start or its end was found only afterwards.
    bool is_unwatched = false;
    /// Of a burn-off: the probe's lowest output, in mV.
    std::optional<double> lowest_output{};
    /// Of a test: the fields of its event.
    NamedValues results{};

    [[nodiscard]] std::string results_in_words() const;
    /// Always the same names, for a table.
    [[nodiscard]] NamedValues facts(const std::function<std::string(WallTime)>& time_text) const;
};

/// Those that overlap the period, in order. Throws journal::Error.
void each_procedure(journal::Reader& reader, const DeviceSettings& device, journal::Period period,
                    const std::function<void(const Procedure&)>& visit);
/// The results of a `probe_test` event, as a test that was not seen to run.
[[nodiscard]] Procedure probe_test_in(const journal::Record& event);

} // namespace fg::reports
