#include "support/log.hpp"

#include "support/text.hpp"

#include <spdlog/async_logger.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <mutex>

namespace fg::log {
namespace {

constexpr std::size_t lines_waiting_at_most = 1024;
constexpr std::size_t longest_line = 8000;
constexpr std::size_t most_recent_bytes = 32'000;

class RecentLines {
public:
    void add(const std::string& line) {
        const std::lock_guard lock(mutex_);
        if (text_.size() + line.size() > most_recent_bytes) {
            text_.erase(0, text_.find('\n', most_recent_bytes / 4) + 1);
        }
        text_ += line;
    }
    [[nodiscard]] std::string text() const {
        const std::lock_guard lock(mutex_);
        return text_;
    }

private:
    mutable std::mutex mutex_;
    std::string text_;
};

RecentLines& recent_lines() {
    // Never destroyed, for a thread that hangs may log after the end of main.
    static auto* const lines = new RecentLines;
    return *lines;
}

Sink& redirection() {
    static Sink sink;
    return sink;
}

/// systemd names the stream, because the variable may be inherited by a program whose output goes elsewhere.
bool goes_to_journald() {
    static const bool does = [] {
        const char* stream = std::getenv("JOURNAL_STREAM");
        struct stat own{};
        return stream && ::fstat(STDERR_FILENO, &own) == 0 &&
               stream == fmt::format("{}:{}", own.st_dev, own.st_ino);
    }();
    return does;
}

spdlog::logger& standard_error() {
    // Made first, so that it outlives the thread that writes to it.
    static const auto sink = std::make_shared<spdlog::sinks::stderr_sink_mt>();
    static const auto thread = std::make_shared<spdlog::details::thread_pool>(lines_waiting_at_most, 1);
    static const auto logger = [] {
        auto made =
            std::make_shared<spdlog::async_logger>("", sink, thread, spdlog::async_overflow_policy::overrun_oldest);
        // journald adds the time itself.
        made->set_pattern(goes_to_journald() ? "%v" : "%Y-%m-%dT%H:%M:%S.%eZ %l: %v",
                          spdlog::pattern_time_type::utc);
        return made;
    }();
    return *logger;
}

spdlog::level::level_enum translate(Level level) {
    switch (level) {
    case Level::info: return spdlog::level::info;
    case Level::warning: return spdlog::level::warn;
    case Level::error: break;
    }
    return spdlog::level::err;
}

} // namespace

std::string_view priority_prefix(Level level) {
    if (!goes_to_journald()) {
        return "";
    }
    switch (level) {
    case Level::info: return "<6>";
    case Level::warning: return "<4>";
    case Level::error: break;
    }
    return "<3>";
}

void redirect(Sink sink) {
    redirection() = std::move(sink);
}

std::string recent() {
    return recent_lines().text();
}

void write(Level level, std::string_view message) {
    // Messages quote text from outside, which must not be able to forge a line.
    const std::string line = printable(shortened(message, longest_line));
    if (redirection()) {
        redirection()(level, line);
        return;
    }
    recent_lines().add(fmt::format("{} {}: {}\n", iso_time(system_clock().wall()),
                                   spdlog::level::to_string_view(translate(level)), line));
    const std::string whole = std::string(priority_prefix(level)) + line;
    try {
        standard_error().log(translate(level), whole);
    } catch (const std::system_error&) {
        // Its thread cannot be started yet.
        std::fputs((whole + "\n").c_str(), stderr);
    }
}

} // namespace fg::log
