// What the gateway is measured beside, and the client that loads both: plain uses of libmodbus.
#include <algorithm>
#include <array>
#include <chrono>
#include <fmt/core.h>
#include <modbus.h>
#include <mutex>
#include <poll.h>
#include <string>
#include <thread>
#include <unistd.h>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

Clock::time_point after(int seconds) {
    return Clock::now() + std::chrono::seconds(seconds);
}

/// Reads the reference plant's live values, and nothing else, without keeping the silence. It asks again until a
/// reply comes, with the gateway's timeout. Prints the mean time of a round.
int poll_line(const std::string& port, int seconds, int baud) {
    modbus_t* line = modbus_new_rtu(port.c_str(), baud, 'N', 8, 2);
    const auto timeout_us = static_cast<std::uint32_t>(300'000 + 8 * 11'000'000 / baud);
    if (modbus_connect(line) != 0 || modbus_set_response_timeout(line, 0, timeout_us) != 0) {
        return 1;
    }
    std::array<std::uint16_t, 16> words{};
    std::array<std::uint8_t, 22> bits{};
    const auto began = Clock::now();
    const auto insist = [given_up_at = after(2 * seconds)](const auto& read) {
        while (read() < 0) {
            if (Clock::now() > given_up_at) {
                return false;
            }
        }
        return true;
    };
    bool ok = true;
    int rounds = 0;
    for (const auto end = after(seconds); ok && Clock::now() < end; ++rounds) {
        for (int address = 1; ok && address <= 8; ++address) {
            modbus_set_slave(line, address);
            ok = address <= 4 ? insist([&] { return modbus_read_registers(line, 122, 16, words.data()); }) &&
                                    insist([&] { return modbus_read_bits(line, 200, 22, bits.data()); })
                              : insist([&] { return modbus_read_registers(line, 1, 4, words.data()); });
        }
    }
    fmt::print("{}\n", std::chrono::duration<double>(Clock::now() - began).count() / rounds);
    modbus_close(line);
    modbus_free(line);
    return ok ? 0 : 1;
}

/// Answers from memory.
int serve(int port, int seconds) {
    modbus_t* server = modbus_new_tcp("127.0.0.1", port);
    modbus_mapping_t* memory = modbus_mapping_new(0, 0, 1000, 0);
    std::vector<pollfd> sockets{{modbus_tcp_listen(server, 32), POLLIN, 0}};
    std::array<std::uint8_t, MODBUS_TCP_MAX_ADU_LENGTH> request{};
    for (const auto end = after(seconds); Clock::now() < end && ::poll(sockets.data(), sockets.size(), 100) >= 0;) {
        for (std::size_t i = sockets.size() - 1; i > 0; --i) {
            if (sockets[i].revents == 0) {
                continue;
            }
            modbus_set_socket(server, sockets[i].fd);
            if (const int size = modbus_receive(server, request.data()); size > 0) {
                modbus_reply(server, request.data(), size, memory);
            } else {
                ::close(sockets[i].fd);
                sockets.erase(sockets.begin() + static_cast<std::ptrdiff_t>(i));
            }
        }
        if (sockets.front().revents != 0) {
            sockets.push_back({modbus_tcp_accept(server, &sockets.front().fd), POLLIN, 0});
        }
    }
    modbus_mapping_free(memory);
    modbus_free(server);
    return 0;
}

/// Eight clients read 16 words each, as fast as they are answered. Prints reads a second and the 99th percentile.
int load(int port, int seconds) {
    std::mutex mutex;
    std::vector<double> all;
    bool ok = true;
    const auto client = [&, end = after(seconds)] {
        modbus_t* connection = modbus_new_tcp("127.0.0.1", port);
        bool answered = modbus_connect(connection) == 0 && modbus_set_slave(connection, 1) == 0;
        std::vector<double> times;
        std::array<std::uint16_t, 16> words{};
        for (auto began = Clock::now(); answered && began < end; began = Clock::now()) {
            answered = modbus_read_registers(connection, 122, 16, words.data()) == 16;
            times.push_back(std::chrono::duration<double>(Clock::now() - began).count());
        }
        modbus_close(connection);
        modbus_free(connection);
        const std::lock_guard lock(mutex);
        all.insert(all.end(), times.begin(), times.end());
        ok = ok && answered;
    };
    {
        std::array<std::jthread, 8> clients;
        std::ranges::generate(clients, [&] { return std::jthread(client); });
    }
    if (!ok) {
        return 1;
    }
    std::ranges::sort(all);
    fmt::print("{} {}\n", static_cast<double>(all.size()) / seconds, all[all.size() * 99 / 100]);
    return 0;
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const int seconds = std::stoi(arguments.at(2));
    if (arguments[0] == "poll") {
        return poll_line(arguments[1], seconds, std::stoi(arguments.at(3)));
    }
    return (arguments[0] == "serve" ? serve : load)(std::stoi(arguments[1]), seconds);
} catch (const std::exception&) {
    std::fputs("Usage: bench-baselines poll PORT SECONDS BAUD | serve TCP_PORT SECONDS | load TCP_PORT SECONDS\n",
               stderr);
    return 2;
}
