#pragma once

#include "simulator/terminal.hpp"
#include "support/files.hpp"

#include <atomic>
#include <thread>

/// What the demo sets up around the gateway. Each part cleans up after itself.
namespace fg {

/// The preferred port on loopback if it is free, or else any that is.
[[nodiscard]] int free_port(int preferred);

class Mosquitto {
public:
    /// Null if it is not installed.
    [[nodiscard]] static std::unique_ptr<Mosquitto> start(const ScratchFolder& folder, int port);
    explicit Mosquitto(pid_t process) : process_(process) {}
    Mosquitto(const Mosquitto&) = delete;
    Mosquitto& operator=(const Mosquitto&) = delete;
    ~Mosquitto();

private:
    pid_t process_;
};

/// One furnace: at address 1 an AC20 whose set points are locked with the key 42, at 2 the quench's indicator, at 3
/// a temperature controller, and at 4 the over-temperature indicator.
class SimulatedPlant {
public:
    SimulatedPlant();
    SimulatedPlant(const SimulatedPlant&) = delete;
    SimulatedPlant& operator=(const SimulatedPlant&) = delete;
    ~SimulatedPlant();

    [[nodiscard]] const std::string& port() const { return terminal_.port(); }

private:
    sim::Wire wire_{19200};
    sim::Terminal terminal_{wire_, ""};
    std::atomic<bool> running_ = true;
    std::thread thread_;
};

} // namespace fg
