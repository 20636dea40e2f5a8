#include "demo/stage.hpp"

#include "net/asio.hpp"
#include "simulator/profiled.hpp"
#include "support/text.hpp"

#include <boost/asio/ip/tcp.hpp>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <fmt/core.h>
#include <fstream>
#include <sys/prctl.h>
#include <sys/wait.h>

namespace fg {
namespace {

using asio::ip::tcp;

tcp::endpoint loopback(int port) {
    return {asio::ip::address_v4::loopback(), static_cast<std::uint16_t>(port)};
}

bool is_listening(int port) {
    asio::io_context context;
    ErrorCode error;
    std::ignore = tcp::socket(context).connect(loopback(port), error);
    return !error;
}

std::string find_program(const std::string& name) {
    // Debian keeps daemons in /usr/sbin, which is not on a user's path.
    const char* path = std::getenv("PATH");
    for (const std::string& folder : split(std::string(path ? path : "") + ":/usr/sbin", ':')) {
        if (std::string file = std::filesystem::path(folder) / name; ::access(file.c_str(), X_OK) == 0) {
            return file;
        }
    }
    return "";
}

} // namespace

int free_port(int preferred) {
    asio::io_context context;
    try {
        return tcp::acceptor(context, loopback(preferred)).local_endpoint().port();
    } catch (const SocketError&) {
        return tcp::acceptor(context, loopback(0)).local_endpoint().port();
    }
}

std::unique_ptr<Mosquitto> Mosquitto::start(const ScratchFolder& folder, int port) {
    const std::string program = find_program("mosquitto");
    if (program.empty()) {
        return nullptr;
    }
    const std::string config = folder / "mosquitto.conf";
    // A change of user would cancel the signal that ends it with the demo.
    std::ofstream(config) << "listener " << port << " 127.0.0.1\nallow_anonymous true\nlog_dest none\n"
                          << (::geteuid() == 0 ? "user root\n" : "");
    const pid_t process = ::fork();
    if (process == 0) {
        ::prctl(PR_SET_PDEATHSIG, SIGKILL);
        // Out of reach of Ctrl-C, so that the gateway can still say goodbye to it.
        ::setpgid(0, 0);
        std::ignore = std::freopen("/dev/null", "w", stderr);
        ::execl(program.c_str(), "mosquitto", "-c", config.c_str(), nullptr);
        ::_exit(127);
    }
    if (process < 0) {
        throw std::system_error(errno, std::generic_category(), "Mosquitto cannot be started");
    }
    for (const Instant deadline = system_clock().now() + 3s;
         !is_listening(port) && system_clock().now() < deadline;) {
        std::this_thread::sleep_for(10ms);
    }
    return std::make_unique<Mosquitto>(process);
}

Mosquitto::~Mosquitto() {
    // It keeps nothing that a gentler end would save.
    ::kill(process_, SIGKILL);
    ::waitpid(process_, nullptr, 0);
}

SimulatedPlant::SimulatedPlant() {
    sim::Instrument& ac20 = wire_.add(sim::make_ac20(1));
    ac20.set(word(4001), 42);
    ac20.set(word(4003), 1);
    wire_.add(sim::make_indicator(2));
    auto& controller = dynamic_cast<sim::ProfiledInstrument&>(wire_.add(sim::make_instrument("eurotherm_2400", 3)));
    for (const auto& [point, value] : {std::pair{"display_decimals", "1"},
                                       {"setpoint", "925"},
                                       {"setpoint1", "925"},
                                       {"setpoint2", "845"},
                                       {"output", "41.5"},
                                       {"proportional_band", "20"},
                                       {"integral_time", "300"},
                                       {"alarm1_setpoint", "960"}}) {
        controller.set_point(point, value);
    }
    controller.furnace_runs = false;
    sim::Instrument& limit = wire_.add(sim::make_indicator(4));
    std::ignore = limit.keypad(word(58), 9800);
    std::ignore = limit.keypad(word(63), 7500);
    thread_ = std::thread([this, &ac20, &controller, &limit] {
        // The three thermocouples are in one furnace, which follows the controller's set point.
        double celsius = 925;
        while (running_) {
            const double setpoint = number_in(controller.point_value("setpoint")).value();
            celsius += (setpoint - celsius) / 400;
            const double shown = celsius + 1.2 * std::sin(seconds(system_clock().now().time_since_epoch()) / 9);
            controller.set_point("process_value", fmt::format("{:.1f}", shown));
            controller.set_point("working_setpoint", fmt::format("{}", setpoint));
            ac20.set(word(125), static_cast<int>(std::lround(shown - 2)));
            limit.set(word(1), static_cast<int>(std::lround(10 * (shown + 3))));
            terminal_.serve(system_clock().now() + 50ms);
        }
    });
}

SimulatedPlant::~SimulatedPlant() {
    running_ = false;
    thread_.join();
}

} // namespace fg
