#include "support/log.hpp"

#include "support/text.hpp"

#include <spdlog/async_logger.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>

namespace fg::log {
namespace {

constexpr std::size_t lines_waiting_at_most = 1024;
constexpr std::size_t longest_line = 8000;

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

void write(Level level, std::string_view message) {
    // Messages quote text from outside, which must not be able to forge a line.
    const std::string line = printable(shortened(message, longest_line));
    if (redirection()) {
        redirection()(level, line);
        return;
    }
    const std::string whole = std::string(priority_prefix(level)) + line;
    try {
        standard_error().log(translate(level), whole);
    } catch (const std::system_error&) {
        // Its thread cannot be started yet.
        std::fputs((whole + "\n").c_str(), stderr);
    }
}

} // namespace fg::log
