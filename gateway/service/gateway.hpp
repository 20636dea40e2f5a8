#pragma once

#include "control/server.hpp"
#include "furnaces/furnace_watch.hpp"
#include "furnaces/load_commands.hpp"
#include "furnaces/lost_ends.hpp"
#include "journal/journal.hpp"
#include "mqtt/publisher.hpp"
#include "service/backup_thread.hpp"
#include "service/lines.hpp"
#include "service/run_log.hpp"

namespace fg {

/// The lines, the journal, the furnaces, the brokers' clients and the command line's socket. All outlast a reload.
class Gateway {
public:
    enum class Role : std::uint8_t {
        service,
        /// For one command while the service is stopped. It records its writes, and serves nobody else.
        writer,
        /// Likewise, but it leaves no trace on the disk. Its settings must have no `writes`.
        reader,
    };

    /// It runs from now on. Throws NoThread.
    Gateway(Settings settings, Role role);
    Gateway(const Gateway&) = delete;
    Gateway& operator=(const Gateway&) = delete;
    /// Waits for whatever hangs.
    ~Gateway() { stop(); }

    /// The part of a reload that can fail: it starts the threads that the settings need. Throws NoThread.
    void prepare_reload(const Settings& settings);
    /// After that, hands the settings to each part, which changes over by itself. It waits for nothing.
    void reload(Settings settings);
    /// Call it each second. False while a line is stuck.
    [[nodiscard]] bool supervise();

    /// The first half of a stop: answers every write, gives back what is owed, and returns what could not be.
    [[nodiscard]] std::vector<Debt> stop_lines(const std::function<void()>& meanwhile = [] {});
    /// The second half: sends the last results, and closes the journal, as far as that can be done by the deadline.
    void finish(Instant deadline);
    /// Whatever has not been done of the two.
    void stop();
    /// After a stop: a line or the disk still hangs, and would hold up its destruction.
    [[nodiscard]] bool hangs() const {
        return lines_.any_hangs() || !disk_jobs_.is_idle() || (journal_ && !journal_->is_closed());
    }

    [[nodiscard]] const Latest<const Plant>& plant() const { return plant_; }
    [[nodiscard]] WritablePlant writable_plant() const { return *writable_plant_.get(); }
    [[nodiscard]] StatusBoard& board() { return board_; }
    [[nodiscard]] control::Server& control_server() { return control_; }

private:
    enum class Stage : std::uint8_t { running, lines_stopped, finished };

    void configure(Settings settings);
    [[nodiscard]] Recorder& recorder();

    Role role_;
    Stage stage_ = Stage::running;
    Latest<const Plant> plant_;
    Latest<const WritablePlant> writable_plant_;
    StatusBoard board_;
    journal::Outboxes outboxes_;
    Trace trace_;
    RecentCommands recent_commands_;
    /// Null for a reader.
    std::unique_ptr<journal::Journal> journal_;
    std::optional<RunLog> run_log_;
    const std::shared_ptr<FurnaceBoard> furnace_board_ = std::make_shared<FurnaceBoard>();
    furnaces::LoadMarker load_marker_{*furnace_board_, recorder(), system_clock()};
    furnaces::FurnaceWatch furnace_watch_{*furnace_board_, load_marker_, recorder(), system_clock()};
    furnaces::LoadCommands load_commands_{disk_jobs_, load_marker_, plant_, recorder(), system_clock()};
    furnaces::LostEnds lost_ends_{disk_jobs_, plant_, recorder(), system_clock()};
    /// After those two, so that their jobs end before they do.
    furnaces::DiskJobs disk_jobs_;
    mqtt::Publishers publishers_;
    control::Server control_;
    Lines lines_;
    std::optional<BackupThread> backups_;
    std::optional<std::string> stuck_line_;
};

} // namespace fg
