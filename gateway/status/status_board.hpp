#pragma once

#include "status/plant.hpp"

namespace fg {

struct JournalFault {
    enum class Kind : std::uint8_t { unwritable, read_only, full, hung, slow, deleted, replaced, damaged };

    Kind kind = Kind::unwritable;
    /// A whole clause, such as "the journal cannot be written: the disk is full".
    std::string text;
    bool stops_saving = false;
    friend bool operator==(const JournalFault&, const JournalFault&) = default;
};

constexpr auto names_of(JournalFault::Kind /*tag*/) {
    using enum JournalFault::Kind;
    return std::to_array<Name<JournalFault::Kind>>({{unwritable, "unwritable"},
                                                    {read_only, "read_only"},
                                                    {full, "full"},
                                                    {hung, "hung"},
                                                    {slow, "slow"},
                                                    {deleted, "deleted"},
                                                    {replaced, "replaced"},
                                                    {damaged, "damaged"}});
}

/// How the journal and the broker stand, so that every front end says the same. For any thread.
class StatusBoard {
public:
    void set_journal_faults(std::vector<JournalFault> faults);
    [[nodiscard]] std::vector<JournalFault> journal_faults() const;
    /// All of them in one text; empty if there is none.
    [[nodiscard]] std::string journal_fault() const;
    /// A reader has met something in the journal that it could not read.
    void report_damage() { damage_reported_ = true; }
    [[nodiscard]] bool take_damage_report() { return damage_reported_.exchange(false); }

    /// Why there is no connection; empty while there is one.
    void set_broker_fault(std::string cause);
    [[nodiscard]] std::string broker_fault() const;

    /// How many records a consumer of the journal has not acknowledged.
    void set_backlog(const std::string& consumer, std::int64_t count);
    [[nodiscard]] std::int64_t backlog(const std::string& consumer) const;

private:
    mutable std::mutex mutex_;
    std::vector<JournalFault> journal_faults_;
    std::string broker_fault_ = "not connected yet";
    std::atomic<bool> damage_reported_ = false;
    std::map<std::string, std::int64_t> backlogs_;
};

/// A line whose thread makes no progress, if there is one.
[[nodiscard]] std::optional<std::string> stuck_line(const Plant& plant);

/// How the whole gateway stands, in one line.
[[nodiscard]] std::string status_line(const Plant& plant, const StatusBoard& board);

} // namespace fg
