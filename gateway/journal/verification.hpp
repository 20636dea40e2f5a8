#pragma once

#include "journal/seal.hpp"

namespace fg::journal {

/// What a check of the seals has found.
struct Verdict {
    /// The first hundred, each in words that say where.
    std::vector<std::string> findings;
    std::int64_t finding_count = 0;
    Counts sealed;
    std::int64_t unsealed = 0;
    /// Records that were gone before they could be sealed.
    std::int64_t missing = 0;
    /// Of an excerpt's period, for room.
    std::int64_t dropped_events = 0;
    /// When the chain began, if that was over older records, and after an excerpt's start.
    std::optional<WallTime> sealed_late_at;
    /// The newest that covers any of what was checked.
    std::optional<Seal> seal;
    /// Of the oldest seal that is stored in full.
    WallTime chain_began_at;
    /// The seal that has the digest that was kept elsewhere.
    std::optional<std::int64_t> kept_seal;
    /// What that one covered has since been sealed anew, so it vouches only for the chain.
    bool kept_seal_is_old = false;

    [[nodiscard]] bool holds() const { return finding_count == 0; }
    [[nodiscard]] std::string json() const;
};

// Call these within a transaction that reads. A damaged page is a finding; any other failure throws Error.

/// `kept_digest` is in hexadecimal, or empty.
[[nodiscard]] Verdict verify_journal(Database& database, const std::string& kept_digest);

/// The records that one report rests on.
struct ReportedRecords {
    Period period;
    std::vector<std::string> devices;
    /// Its events count up to the present, for notes come later.
    std::string furnace;
    /// The ids of the events from outside the period that have been read.
    std::set<std::int64_t> events;
};

[[nodiscard]] Verdict verify_excerpt(Database& database, const ReportedRecords& records);

/// Whether samples of that time were sealed, and have been dropped for room.
enum class Dropping : std::uint8_t { none, possible, certain };
[[nodiscard]] Dropping dropping_of(Database& database, const std::string& device, Period period);

} // namespace fg::journal
