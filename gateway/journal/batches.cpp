#include "journal/batches.hpp"

#include <utility>

namespace fg::journal {
namespace {

/// A sample of the interval's last moment may still be on its way to the disk.
constexpr Duration wait_for_the_last_sample = 250ms;

WallTime start_of_interval(WallTime time, Duration length) {
    return time - time.time_since_epoch() % length;
}

/// A batch names one epoch, one set of units, and only its first seq.
bool can_join(const Parcel& batch, const Record& sample, Duration length) {
    const Record& last = batch.records.back();
    return batch.records.size() < Batches::most_samples && sample.epoch == last.epoch &&
           sample.seq == last.seq + 1 && sample.time >= last.time &&
           start_of_interval(sample.time, length) == start_of_interval(last.time, length) &&
           (sample.layout == last.layout || sample.layout->text == last.layout->text);
}

} // namespace

std::optional<Parcel> Batches::add(Record sample, Duration length) {
    Parcel& batch = open_[{sample.stream, sample.device}];
    std::optional<Parcel> closed;
    if (!batch.records.empty() && !can_join(batch, sample, length)) {
        closed = std::exchange(batch, {});
    }
    batch.is_batch = true;
    batch.records.push_back(std::move(sample));
    return closed;
}

std::vector<Parcel> Batches::take_due(WallTime now, Duration length, const Lags& incomplete) {
    std::vector<Parcel> due;
    for (auto entry = open_.begin(); entry != open_.end();) {
        const WallTime start = start_of_interval(entry->second.records.front().time, length);
        const bool is_over = now < start || now >= start + length + wait_for_the_last_sample;
        if (is_over && !incomplete.contains(entry->first)) {
            due.push_back(std::move(entry->second));
            entry = open_.erase(entry);
        } else {
            ++entry;
        }
    }
    return due;
}

std::vector<Parcel> Batches::take_all() {
    std::vector<Parcel> all;
    all.reserve(open_.size());
    for (auto& [lane, batch] : open_) {
        all.push_back(std::move(batch));
    }
    open_.clear();
    return all;
}

std::int64_t Batches::drop(const Lane& lane) {
    const auto dropped = open_.extract(lane);
    return dropped ? std::ssize(dropped.mapped().records) : 0;
}

Lags Batches::contents() const {
    Lags lags;
    for (const auto& [lane, batch] : open_) {
        lags[lane] = {batch.records.front().id - 1, std::ssize(batch.records)};
    }
    return lags;
}

} // namespace fg::journal
