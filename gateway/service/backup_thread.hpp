#pragma once

#include "status/plant.hpp"
#include "support/wakeup.hpp"

#include <thread>

namespace fg {

/// Runs the keeper of backups, so that no other thread waits for its disk.
class BackupThread {
public:
    /// Throws NoThread.
    BackupThread();

    /// It saves nothing before this, which comes again after each reload.
    void follow(std::shared_ptr<const Plant> plant, const NewNames& new_names);
    /// It saves what waits, and ends.
    void begin_stop() { thread_.request_stop(); }

private:
    /// Together, so that no file is saved under a name whose backups have yet to move.
    struct News {
        std::shared_ptr<const Plant> plant;
        /// In their order.
        std::vector<std::pair<std::string, std::string>> renames;
    };

    void run(const std::stop_token& stop);
    [[nodiscard]] News take_news();

    std::mutex mutex_;
    News news_;
    Wakeup wakeup_;
    std::jthread thread_;
};

} // namespace fg
