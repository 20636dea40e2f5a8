#pragma once

#include "journal/sqlite.hpp"
#include "support/time.hpp"

/// A journal's way to another disk or box, and back. Failures throw Error. `meanwhile` may throw to end the job.
namespace fg::journal {

struct Copy {
    std::int64_t samples = 0;
    std::int64_t events = 0;
    /// If not, it is as damaged as the journal, and its records are not counted.
    bool is_sound = true;
};

/// Makes one file that has all of the journal as it is now. The service may be running.
[[nodiscard]] Copy copy_journal(const std::string& from, const std::string& to,
                                const std::function<void()>& meanwhile);

struct Takeover {
    Copy copy;
    /// Where the journal that was there is now; empty if there was none.
    std::string set_aside;
};

enum class IfDamaged : std::uint8_t { refuse, take_it };

/// Makes a copy the journal of that state_dir, unless a gateway is using it.
[[nodiscard]] Takeover take_over_journal(const std::string& copy, const std::string& state_dir,
                                         IfDamaged if_damaged, WallTime now,
                                         const std::function<void()>& meanwhile);

} // namespace fg::journal
