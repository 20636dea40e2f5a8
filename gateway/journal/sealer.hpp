#pragma once

#include "journal/seal.hpp"

namespace fg::journal {

/// Makes the next seal, within the caller's transaction. Every failure throws Error.
class Sealer {
public:
    Sealer(Database& database, WallTime time);

    /// The caller has dropped the part's records.
    void release(const Part& part);
    /// The gateway has changed this event. If it was sealed, it is sealed anew, and that is returned.
    bool reseal_event(std::int64_t id);
    /// Seals what follows the last seal, as far as these ids, and at most so many of each stream.
    void add_records(Counts saved, std::int64_t at_most);
    /// Takes over what the seals before `first` still cover, and keeps only their places in the chain, up to
    /// `most_old` of them.
    void take_over_before(std::int64_t first, std::int64_t most_old);
    /// `event` is the id of a saved event, whose body is filled in to tell of the seal; or 0.
    void finish(std::int64_t event);

    [[nodiscard]] const Seal& seal() const { return seal_; }

private:
    void add_block(Block block);
    void add_events(std::int64_t last);
    void forget_old_seals_before(std::int64_t number);

    Database& database_;
    Seal seal_;
    Hasher hasher_;
    PartMaker maker_{database_};
};

} // namespace fg::journal
