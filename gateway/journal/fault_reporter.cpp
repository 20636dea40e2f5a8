#include "journal/fault_reporter.hpp"

#include "support/log.hpp"

namespace fg::journal {

void FaultReporter::set(JournalFault fault, Instant until) {
    const std::lock_guard lock(mutex_);
    Entry& entry = entries_[{fault.kind, until != never}];
    entry.until = until;
    if (entry.fault != fault) {
        log::write(fault.kind == Kind::slow ? log::Level::warning : log::Level::error, fault.text);
        entry.fault = std::move(fault);
        publish();
    }
}

void FaultReporter::clear(Kind kind) {
    const std::lock_guard lock(mutex_);
    if (const auto ended = entries_.extract({kind, false})) {
        log::info("no longer so: {}", ended.mapped().fault.text);
        publish();
    }
}

bool FaultReporter::stands(Kind kind) {
    const std::lock_guard lock(mutex_);
    return entries_.contains({kind, false});
}

void FaultReporter::tick() {
    const std::lock_guard lock(mutex_);
    if (std::erase_if(entries_, [&](const auto& entry) { return clock_.now() >= entry.second.until; }) > 0) {
        publish();
    }
}

void FaultReporter::publish() {
    std::vector<JournalFault> faults;
    faults.reserve(entries_.size());
    for (const auto& [key, entry] : entries_) {
        faults.push_back(entry.fault);
    }
    board_.set_journal_faults(std::move(faults));
}

} // namespace fg::journal
