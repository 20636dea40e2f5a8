#include "journal/inbox.hpp"

#include "support/log.hpp"

#include <algorithm>
#include <utility>

namespace fg::journal {
namespace {

/// A device's `seen`, with this write among its unknown ones.
std::shared_ptr<const Seen> with_unknown_write(const std::shared_ptr<const Seen>& seen, const Record& write) {
    auto more = seen ? std::make_shared<Seen>(*seen) : std::make_shared<Seen>();
    more->unknown_writes.push_back(write);
    return more;
}

Recollection recollection_of(const Notes::Device& device) {
    Recollection found{.seen_at = device.seen_at};
    try {
        std::ranges::transform(device.seen->unknown_writes, std::back_inserter(found.unknown_writes), write_in);
        const auto values = values_of(device.seen->values);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Column& column = device.seen->values.layout->columns[i];
            if (values[i].quality != Quality::bad && !std::holds_alternative<std::monostate>(values[i].value)) {
                found.values.push_back({column.name, values[i].value, column.decimals.value_or(0), column.unit});
            }
        }
    } catch (const BadRecord&) {
        // What cannot be recalled is as if it had never been seen.
        return found;
    }
    return found;
}

} // namespace

Record take_least_important(std::deque<Record>& records) {
    const auto sample = std::ranges::find(records, Stream::telemetry, &Record::stream);
    const auto least = sample == records.end() ? records.begin() : sample;
    Record taken = std::move(*least);
    records.erase(least);
    return taken;
}

void Inbox::record(Event event) {
    const std::lock_guard lock(mutex_);
    list(repeats_.add(std::move(event), clock_.now()));
}

Receipt Inbox::begin_attempt(std::uint64_t attempt, std::vector<Event> writes) {
    std::vector<Record> records;
    for (Event& write : writes) {
        write.result = Result::unknown;
        write.reason = "the gateway ended before it knew the outcome";
        records.push_back(record_of(write));
    }
    const std::lock_guard lock(mutex_);
    next_.notes.attempts[attempt] = std::move(records);
    return ask_for_a_save();
}

void Inbox::end_attempt(std::uint64_t attempt, std::vector<Event> writes) {
    // Under one lock, so that one transaction replaces the attempt with its outcome.
    const std::lock_guard lock(mutex_);
    next_.notes.attempts.erase(attempt);
    for (Event& write : writes) {
        list(repeats_.add(std::move(write), clock_.now()));
    }
    ask_for_a_save();
}

Receipt Inbox::set_unlocked(const std::string& device, bool unlocked) {
    const std::lock_guard lock(mutex_);
    next_.notes.devices[device].unlocked = unlocked;
    return ask_for_a_save();
}

std::optional<bool> Inbox::left_unlocked(const std::string& device) const {
    const std::lock_guard lock(mutex_);
    const auto found = next_.notes.devices.find(device);
    const bool is_noted = found != next_.notes.devices.end() && found->second.unlocked;
    // A journal that cannot be written now may have missed the note then.
    return has_inherited_ && (is_noted || !is_failing_) ? std::optional(is_noted) : std::nullopt;
}

void Inbox::remember(const DeviceSettings& device, const std::vector<Reading>& readings,
                     const std::vector<Event>& unknown_writes) {
    auto seen = std::make_shared<Seen>();
    std::ranges::transform(unknown_writes, std::back_inserter(seen->unknown_writes), record_of);
    const std::lock_guard lock(mutex_);
    seen->values = watched_values_of(device, readings, layouts_[device.profile->name]);
    next_.notes.devices[device.name].seen = std::move(seen);
    ask_for_a_save();
}

void Inbox::set_seen_at(const std::string& device, WallTime time) {
    const std::lock_guard lock(mutex_);
    next_.notes.devices[device].seen_at = time;
}

std::optional<Recollection> Inbox::recall(const std::string& device) const {
    const std::lock_guard lock(mutex_);
    if (!has_inherited_) {
        return std::nullopt;
    }
    const auto found = next_.notes.devices.find(device);
    return found != next_.notes.devices.end() && found->second.seen ? recollection_of(found->second)
                                                                    : Recollection{};
}

Receipt Inbox::record_now(std::vector<Event> events) {
    const std::lock_guard lock(mutex_);
    list(events);
    return ask_for_a_save();
}

Receipt Inbox::record_with_note(std::vector<Event> events, const std::string& name, std::string text) {
    const std::lock_guard lock(mutex_);
    next_.notes.texts[name] = std::move(text);
    list(events);
    return ask_for_a_save();
}

void Inbox::set_note(const std::string& name, std::string text) {
    const std::lock_guard lock(mutex_);
    next_.notes.texts[name] = std::move(text);
}

std::optional<std::string> Inbox::note(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    if (!has_inherited_) {
        return std::nullopt;
    }
    const auto found = next_.notes.texts.find(name);
    return found == next_.notes.texts.end() ? "" : found->second;
}

void Inbox::follow(const NewNames& new_names) {
    const std::lock_guard lock(mutex_);
    auto& devices = next_.notes.devices;
    for (const auto& [from, to] : new_names) {
        Notes::Device& former = devices[from];
        Notes::Device& present = devices[to];
        // A command in the stop may have used the new name.
        if (former.seen_at > present.seen_at) {
            present.seen = former.seen;
            present.seen_at = former.seen_at;
        }
        // Another instrument may take the name.
        former.seen = std::make_shared<Seen>();
        former.seen_at = {};
    }
}

void Inbox::add(std::vector<Record> records) {
    const std::lock_guard lock(mutex_);
    for (Record& record : records) {
        push(std::move(record));
    }
}

Receipt Inbox::resend(Resend request) {
    const std::lock_guard lock(mutex_);
    next_.resends.push_back(std::move(request));
    return ask_for_a_save();
}

Receipt Inbox::flush() {
    const std::lock_guard lock(mutex_);
    list(repeats_.due(never));
    return ask_for_a_save();
}

void Inbox::set_stalled(bool stalled) {
    const std::lock_guard lock(mutex_);
    is_stalled_ = stalled;
}

void Inbox::set_failing(bool failing) {
    const std::lock_guard lock(mutex_);
    is_failing_ = failing;
}

std::size_t Inbox::size() const {
    const std::lock_guard lock(mutex_);
    return next_.records.size();
}

Inbox::Batch Inbox::take() {
    const std::lock_guard lock(mutex_);
    list(repeats_.due(clock_.now()));
    // The notes are all that stands, not what has changed.
    return std::exchange(next_, {.notes = next_.notes});
}

void Inbox::inherit(const Notes& earlier) {
    const std::lock_guard lock(mutex_);
    Notes& notes = next_.notes;
    notes.texts.insert(earlier.texts.begin(), earlier.texts.end());
    for (const auto& [name, device] : earlier.devices) {
        const bool is_unlocked = device.unlocked || notes.devices[name].unlocked;
        notes.devices[name] = device;
        notes.devices[name].unlocked = is_unlocked;
    }
    for (const auto& [number, writes] : earlier.attempts) {
        for (const Record& write : writes) {
            log::warning("{}: a write was under way when the gateway last ended: {}", write.device, write.body);
            notes.devices[write.device].seen = with_unknown_write(notes.devices[write.device].seen, write);
            push(write);
        }
    }
    has_inherited_ = true;
}

void Inbox::list(const std::vector<Event>& events) {
    for (const Event& event : events) {
        Record record = record_of(event);
        if (event.type == EventType::write || event.type == EventType::keypad_edit) {
            log::info("{}: {} {}", event.device, record.type, record.body);
        }
        push(std::move(record));
    }
}

void Inbox::push(Record record) {
    next_.records.push_back(std::move(record));
    if (next_.records.size() > most_records_in_memory) {
        const Record least = take_least_important(next_.records);
        ++next_.dropped[{least.device, least.stream}];
    }
    ask_for_a_save();
}

Receipt Inbox::ask_for_a_save() {
    if (!next_.receipt) {
        next_.receipt = std::make_shared<std::atomic<Saving>>(Saving::pending);
        wake_();
    }
    return is_stalled_ ? std::make_shared<std::atomic<Saving>>(Saving::failed) : next_.receipt;
}

} // namespace fg::journal
