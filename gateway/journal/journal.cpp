#include "journal/journal.hpp"

#include "support/log.hpp"
#include "support/thread.hpp"
#include "support/wait.hpp"

namespace fg::journal {
namespace {

/// Longer than the two syncs that fold the log in take on a slow disk.
constexpr Duration stall = 3s;
constexpr Duration look_every = 1s;

} // namespace

Journal::Journal(const Latest<const Plant>& plant, Outboxes& outboxes, StatusBoard& board)
    : plant_(plant), faults_(board, system_clock()), inbox_(system_clock(), [this] { spool_wakeup_.notify(); }),
      spooler_(inbox_, outboxes, board, faults_, system_clock()) {
    outboxes.wake_journal = [this] { spool_wakeup_.notify(); };
    spooler_.on_progress = [this] { busy_since_ = system_clock().now(); };
}

Journal::~Journal() {
    is_closing_ = true;
    wake();
}

void Journal::start() {
    spool_thread_ = start_thread("the journal", [this] { spool(); });
    watch_thread_ = start_thread("the journal", [this] { watch(); });
}

void Journal::wake() {
    spool_wakeup_.notify();
    watch_wakeup_.notify();
}

void Journal::flush(Instant deadline) {
    const Receipt receipt = inbox_.flush();
    wait_until_true([&] { return *receipt != Saving::pending && busy_since_.load() == never; }, deadline);
}

void Journal::close(Instant deadline) {
    std::ignore = inbox_.flush();
    is_closing_ = true;
    wake();
    wait_until_true([this] { return is_closed_.load(); }, deadline);
    if (!is_closed_) {
        log::error(
            "the journal's disk has not answered in time, so its latest records may be lost; {} had not been "
            "handed to it",
            inbox_.size());
    }
}

void Journal::spool() {
    while (!is_closing_) {
        busy_since_ = system_clock().now();
        const bool has_more = spooler_.work(plant_.get()->settings);
        busy_since_ = never;
        spool_wakeup_.wait_until(system_clock().now() + (has_more ? 0s : look_every));
    }
    spooler_.close(plant_.get()->settings);
    is_closed_ = true;
}

void Journal::watch() {
    Instant sampled_at = system_clock().now();
    while (!is_closing_) {
        // In this order, for the plant has no values before sampling is on.
        const bool is_sampling = is_sampling_;
        const auto plant = plant_.get();
        const Duration interval = plant->settings.journal.sample_interval;
        const Instant now = system_clock().now();
        if (now >= sampled_at + interval) {
            sampled_at += interval * ((now - sampled_at) / interval);
            if (is_sampling) {
                take_samples(*plant);
            }
        }
        const Instant busy_since = busy_since_;
        const bool is_stalled = busy_since != never && now - busy_since >= stall;
        inbox_.set_stalled(is_stalled);
        // A repair takes long too, and says so itself.
        if (is_stalled && !faults_.stands(FaultReporter::Kind::damaged)) {
            faults_.raise(
                {FaultReporter::Kind::hung, "the journal cannot be written: the disk does not answer", true});
        } else {
            faults_.clear(FaultReporter::Kind::hung);
        }
        faults_.tick();
        watch_wakeup_.wait_until(std::min(sampled_at + interval, now + look_every));
    }
}

void Journal::take_samples(const Plant& plant) {
    const WallTime time = system_clock().wall();
    auto earlier = std::move(layouts_);
    layouts_.clear();
    std::vector<Record> samples;
    for (const DeviceSettings* device : plant.settings.devices()) {
        auto& layout = layouts_[device->name];
        layout = earlier[device->name];
        samples.push_back(sample_of(device->name, *plant.cache.get(device->id), time, layout));
    }
    inbox_.add(std::move(samples));
}

} // namespace fg::journal
