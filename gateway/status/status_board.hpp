#pragma once

#include "status/broker_status.hpp"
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

/// How the journal and the brokers stand, so that every front end says the same. For any thread.
class StatusBoard {
public:
    void set_journal_faults(std::vector<JournalFault> faults);
    [[nodiscard]] std::vector<JournalFault> journal_faults() const;
    /// All of them in one text; empty if there is none.
    [[nodiscard]] std::string journal_fault() const;
    /// A reader has met something in the journal that it could not read.
    void report_damage() { damage_reported_ = true; }
    [[nodiscard]] bool take_damage_report() { return damage_reported_.exchange(false); }

    /// Changes the status of the broker of that name.
    void update_broker(const std::string& name, const std::function<void(BrokerStatus&)>& change);
    [[nodiscard]] BrokerStatus broker(const std::string& name) const;

private:
    mutable std::mutex mutex_;
    std::vector<JournalFault> journal_faults_;
    std::atomic<bool> damage_reported_ = false;
    std::map<std::string, BrokerStatus> brokers_;
};

/// A line whose thread makes no progress, if there is one.
[[nodiscard]] std::optional<std::string> stuck_line(const Plant& plant);

/// How each broker stands, as a JSON list.
[[nodiscard]] std::string brokers_json(const Settings& settings, const StatusBoard& board);

/// How the whole gateway stands, in one line.
[[nodiscard]] std::string status_line(const Plant& plant, const StatusBoard& board);

} // namespace fg
