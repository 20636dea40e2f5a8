// When the journal is sealed.
#include "journal/spooler.hpp"

namespace fg::journal {
namespace {

constexpr Duration seal_every = 10min;
/// For the seals that loads and notes call for.
constexpr Duration least_time_between_seals = 2s;

} // namespace

void Spooler::call_for_a_seal() {
    seal_due_ = std::min(seal_due_, sealed_at_ + least_time_between_seals);
}

bool Spooler::seal() {
    JournalFile& file = *folder_->file();
    const auto most_unsealed = [&] {
        const Counts unsealed = file.unsealed(saved_);
        return std::max(unsealed.events, unsealed.telemetry);
    };
    const std::int64_t waiting = most_unsealed();
    const bool is_due = clock_.now() >= seal_due_ || is_stopping_;
    if (waiting <= 0 || !unsaved_.empty() || (!is_due && waiting < file.records_in_a_seal())) {
        return false;
    }
    try {
        note_dropped(file.seal(sealing()));
    } catch (const Error& error) {
        // An old page that is damaged is no reason to stop saving.
        if (!error.corrupt()) {
            throw;
        }
        folder_->suspect_damage();
        return false;
    }
    folder_->leave_mark(contents_.counters);
    const bool has_more = most_unsealed() > 0;
    sealed_at_ = clock_.now();
    seal_due_ = has_more ? sealed_at_ : sealed_at_ + seal_every;
    save_due_ = has_more ? Instant() : save_due_;
    return has_more;
}

} // namespace fg::journal
