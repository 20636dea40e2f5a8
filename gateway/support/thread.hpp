#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <system_error>
#include <thread>

namespace fg {

/// The machine is short of memory, or the process is at its limit of threads.
class NoThread : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Throws NoThread, which names the purpose.
template <typename Job>
[[nodiscard]] std::jthread start_thread(std::string_view purpose, Job job) {
    try {
        return std::jthread(std::move(job));
    } catch (const std::system_error& error) {
        throw NoThread(fmt::format("no thread can be started for {}: {}", purpose, error.code().message()));
    }
}

} // namespace fg
