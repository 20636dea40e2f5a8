#include "cli/commands.hpp"
#include "commissioning/review.hpp"
#include "config/settings_reader.hpp"
#include "service/service.hpp"
#include "service/signals.hpp"
#include "support/thread.hpp"

#include <csignal>
#include <systemd/sd-daemon.h>

namespace fg::cli {
namespace {

/// The file may be on the very disk that hangs.
constexpr Duration longest_wait_for_the_file = 5s;
/// With nothing owed to an instrument, a stop takes less than 2 s.
constexpr Duration usual_stop = 1900ms;
/// For the last results and records, after lines that took longer.
constexpr Duration time_to_finish = 650ms;
constexpr Duration time_for_the_log = 100ms;

Settings load_and_review(const std::string& path) {
    Settings settings = load_settings(path);
    for (const std::string& warning : review(settings)) {
        log::warning("{}", warning);
    }
    return settings;
}

Settings load_in_time(const std::string& path) {
    std::packaged_task loading([path] { return load_and_review(path); });
    auto settings = loading.get_future();
    start_thread("reading the configuration", std::move(loading)).detach();
    const Instant deadline = system_clock().now() + longest_wait_for_the_file;
    while (settings.wait_for(100ms) != std::future_status::ready) {
        if (system_clock().now() >= deadline || Signals::is_ending()) {
            throw std::runtime_error(path + ", or a file that it names, could not be read in time");
        }
    }
    return settings.get();
}

/// Does nothing unless systemd has started the service.
void tell_systemd(const std::string& message) {
    ::sd_notify(0, message.c_str());
}

void reload(Service& service, const std::string& path) {
    tell_systemd("RELOADING=1");
    try {
        service.reload(load_in_time(path));
        log::info("the configuration is reloaded");
    } catch (const std::runtime_error& error) {
        log::error("the old configuration stays in force: {}", error.what());
    }
    tell_systemd("READY=1");
}

void serve_until_told_to_stop(Service& service, const Signals& signals, const std::string& path) {
    Gateway& gateway = service.gateway();
    while (true) {
        const bool lines_move = gateway.supervise();
        tell_systemd(fmt::format("STATUS={}{}", printable(status_line(*gateway.plant().get(), gateway.board())),
                                 lines_move ? "\nWATCHDOG=1" : ""));
        if (!signals.wait_until(system_clock().now() + 1s)) {
            continue;
        }
        if (signals.take() != SIGHUP) {
            return;
        }
        reload(service, path);
    }
}

Exit stop(Gateway& gateway) {
    const Instant began = system_clock().now();
    tell_systemd("STOPPING=1");
    bool has_explained = false;
    const std::vector<Debt> undone = gateway.stop_lines([&] {
        tell_systemd("WATCHDOG=1");
        if (!has_explained && system_clock().now() > began + usual_stop) {
            has_explained = true;
            log::warning("the stop waits until every instrument is in control, locked and out of remote mode, for "
                         "{} at most",
                         duration_text(longest_wind_down));
        }
    });
    const Exit status = undone.empty() ? Exit::done : Exit::failed;
    const Instant deadline = std::max(began + usual_stop, system_clock().now() + time_to_finish);
    exit_at_the_latest(deadline, static_cast<int>(status));
    gateway.finish(deadline - time_for_the_log);
    return status;
}

} // namespace

Exit run(const Options& options) {
    const Signals signals;
    Settings settings = load_and_review(options.config);
    log::info("furnace-gateway {} starts as {}", FG_VERSION, settings.name);
    Service service(std::move(settings));
    tell_systemd("READY=1");
    serve_until_told_to_stop(service, signals, options.config);
    const Exit status = stop(service.gateway());
    if (status == Exit::done) {
        log::info("stopped");
    } else {
        log::error("stopped, but NOT EVERY INSTRUMENT IS BACK AS IT WAS FOUND: look at those named above");
    }
    return status;
}

} // namespace fg::cli
