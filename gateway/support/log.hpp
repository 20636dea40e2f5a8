#pragma once

#include <cstdint>
#include <fmt/core.h>
#include <functional>
#include <string>
#include <string_view>

namespace fg::log {

enum class Level : std::uint8_t { info, warning, error };

using Sink = std::function<void(Level, std::string_view)>;

/// What a line on standard error starts with, to give journald its priority. Empty if it goes elsewhere.
[[nodiscard]] std::string_view priority_prefix(Level level);

/// Sends the log elsewhere than standard error. Call it while no other thread logs.
void redirect(Sink sink);

/// Never waits for standard error, so that a stuck reader cannot stop a line.
void write(Level level, std::string_view message);

/// The last lines that went to standard error, with their times.
[[nodiscard]] std::string recent();

template <typename... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::warning, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::error, fmt::format(format, std::forward<Args>(args)...));
}

} // namespace fg::log
