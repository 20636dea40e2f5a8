#pragma once

#include "journal/cursor.hpp"

namespace fg::journal {

[[nodiscard]] Epoch new_epoch();

/// How records are numbered, and how far their consumers have got.
struct Counters {
    /// Tells this journal from any other. Empty until it is first saved in the present format.
    std::string identity;
    Epoch epoch = new_epoch();
    /// Records of this epoch may have been sent that were never saved, so a later run must not go on with it.
    bool is_provisional = false;
    /// By device.
    std::map<std::string, Counts> seq;
    Counts last_id;
    std::map<Consumer, Cursor> cursors;
    /// What every consumer has got.
    Counts delivered;

    /// Gives the record its place in its stream.
    void number(Record& record);
    /// Makes sure that the record's numbers are not given again.
    void pass(const Record& record);
};

/// A device's watched values as they were last seen, and its writes whose outcome is still to be learned.
struct Seen {
    Record values;
    std::vector<Record> unknown_writes;
};

/// What the rest of the gateway wants to outlast a restart.
struct Notes {
    struct Device {
        bool unlocked = false;
        WallTime seen_at;
        std::shared_ptr<const Seen> seen;
    };

    std::map<std::string, Device> devices;
    std::map<std::string, std::string> texts;
    /// Writes that are under way, as they would be recorded if nothing more became known.
    std::map<std::uint64_t, std::vector<Record>> attempts;
};

/// All that a journal holds beside its records.
struct Contents {
    Counters counters;
    Notes notes;
};

/// Records of one device that have been dropped.
struct Loss {
    std::string device;
    Stream stream = Stream::telemetry;
    std::int64_t count = 0;
    std::int64_t first_seq = 0;
    std::int64_t last_seq = 0;
    /// Those that waited for them. Empty if they never reached the journal.
    std::set<std::string> brokers{};
};

} // namespace fg::journal
