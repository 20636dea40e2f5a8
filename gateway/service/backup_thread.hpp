#pragma once

#include "backup/backup_keeper.hpp"
#include "support/latest.hpp"
#include "support/thread.hpp"
#include "support/wakeup.hpp"

namespace fg {

/// Runs the keeper of backups, so that no other thread waits for its disk.
class BackupThread {
public:
    /// Throws NoThread.
    explicit BackupThread(const Latest<const Plant>& plant)
        : thread_(start_thread("backups", [this, &plant](const std::stop_token& stop) { run(plant, stop); })) {}

    /// It saves what waits, and ends.
    void begin_stop() { thread_.request_stop(); }

private:
    void run(const Latest<const Plant>& plant, const std::stop_token& stop) {
        const std::stop_callback wake(stop, [this] { wakeup_.notify(); });
        BackupKeeper keeper(system_clock());
        while (!stop.stop_requested()) {
            wakeup_.wait_until(system_clock().now() + 1s);
            keeper.look(*plant.get());
        }
        keeper.finish();
    }

    Wakeup wakeup_;
    std::jthread thread_;
};

} // namespace fg
