#include "service/backup_thread.hpp"

#include "backup/backup_keeper.hpp"
#include "support/thread.hpp"

#include <utility>

namespace fg {

BackupThread::BackupThread()
    : thread_(start_thread("backups", [this](const std::stop_token& stop) { run(stop); })) {}

void BackupThread::follow(std::shared_ptr<const Plant> plant, const NewNames& new_names) {
    const std::lock_guard lock(mutex_);
    news_.plant = std::move(plant);
    news_.renames.insert(news_.renames.end(), new_names.begin(), new_names.end());
}

BackupThread::News BackupThread::take_news() {
    const std::lock_guard lock(mutex_);
    return {news_.plant, std::exchange(news_.renames, {})};
}

void BackupThread::run(const std::stop_token& stop) {
    const std::stop_callback wake(stop, [this] { wakeup_.notify(); });
    BackupKeeper keeper(system_clock());
    for (bool is_the_last = false; !is_the_last;) {
        wakeup_.wait_until(system_clock().now() + 1s);
        is_the_last = stop.stop_requested();
        const auto [plant, renames] = take_news();
        for (const auto& [from, to] : renames) {
            keeper.rename(plant->settings.state_dir, from, to);
        }
        if (plant) {
            keeper.look(*plant);
        }
    }
    keeper.finish();
}

} // namespace fg
