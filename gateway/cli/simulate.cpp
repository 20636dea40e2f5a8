#include "cli/commands.hpp"
#include "demo/demo.hpp"
#include "service/signals.hpp"
#include "simulator/console.hpp"

#include <fmt/core.h>

namespace fg::cli {

Exit demo(const Options& options) {
    return run_demo(end_of(options), options.duration) ? Exit::done : Exit::failed;
}

Exit simulate(const Options& options) {
    const Signals signals;
    sim::Wire wire(options.baud.value_or(19200));
    try {
        sim::populate(wire, options.instruments);
    } catch (const std::invalid_argument& error) {
        throw WrongCall(fmt::format("--devices: {}", error.what()));
    }
    for (int address = 1; address <= 255; ++address) {
        if (const auto* drop = wire.find(address)) {
            drop->instrument->furnace_runs = !options.still;
        }
    }
    sim::Terminal terminal(wire, options.link);
    fmt::print("Simulating {} at {} baud on {}\n", options.instruments, wire.baud(), terminal.port());
    std::fflush(stdout);

    std::vector watched{signals.descriptor(), STDIN_FILENO};
    std::string typed;
    while (terminal.serve(never, watched) != 0) {
        std::array<char, 1024> chunk{};
        const ssize_t count = ::read(STDIN_FILENO, chunk.data(), chunk.size());
        if (count <= 0) {
            // Without a console it runs on, as when it is started in the background.
            watched.pop_back();
            continue;
        }
        typed.append(chunk.data(), static_cast<std::size_t>(count));
        for (std::size_t end = typed.find('\n'); end != std::string::npos; end = typed.find('\n')) {
            fmt::print("{}\n", sim::obey(wire, terminal, typed.substr(0, end)));
            typed.erase(0, end + 1);
        }
        std::fflush(stdout);
    }
    return Exit::done;
}

} // namespace fg::cli
