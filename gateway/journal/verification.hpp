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
    /// The devices' events count from this id on, if it comes before the period.
    std::int64_t first_event = std::numeric_limits<std::int64_t>::max();
};

[[nodiscard]] Verdict verify_excerpt(Database& database, const ReportedRecords& records);

/// Whether samples of that time were sealed, and have been dropped for room.
[[nodiscard]] bool were_dropped(Database& database, const std::string& device, Period period);

} // namespace fg::journal
