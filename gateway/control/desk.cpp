#include "control/desk.hpp"

#include "support/fault_log.hpp"
#include "support/text.hpp"

#include <future>
#include <pwd.h>
#include <sys/socket.h>

namespace fg::control {
namespace {

constexpr std::size_t most_clients = 16;
constexpr std::size_t most_values = 256;
constexpr Duration look_at_the_socket_every = 500ms;
constexpr const char* stopped = "the service has stopped";

/// Throws std::runtime_error if there is none.
DeviceId device_in(const Settings& settings, const Request& request) {
    const DeviceSettings* device = settings.find_device(request.device);
    if (!device) {
        throw std::runtime_error(
            fmt::format("the running service has no device \"{}\"; reload it with SIGHUP", request.device));
    }
    return device->id;
}

} // namespace

std::string user_name(uid_t user) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> buffer{};
    ::getpwuid_r(user, &entry, buffer.data(), buffer.size(), &found);
    return found ? found->pw_name : std::to_string(user);
}

void Desk::listen() {
    std::promise<void> tried;
    const auto first_try = tried.get_future();
    listener_ = std::jthread(
        [this, tried = std::move(tried)](const std::stop_token& stop) mutable { accept_clients(stop, tried); });
    // A command that found no socket would go for the line itself. But the disk may hang.
    first_try.wait_for(1s);
}

void Desk::stop() {
    is_stopping_ = true;
    listener_ = {};
    for (const Visit& visit : visits_) {
        visit.channel->shut_down();
    }
    visits_.clear();
}

void Desk::accept_clients(const std::stop_token& stop, std::promise<void>& tried) {
    const auto [ours, theirs] = connected_pair();
    const std::stop_callback wake(stop, [&end = ours] { end.shut_down(); });
    FaultLog fault("command line");
    std::optional<ServiceSocket> socket;
    Descriptor stand_in;
    const auto keep_the_socket = [&] {
        const std::string state_dir = served_.get()->plant->settings.state_dir;
        try {
            if (!socket || !socket->is_in(state_dir)) {
                socket.reset();
                socket.emplace(state_dir);
            }
            stand_in = {};
            fault.ended("its socket is there");
        } catch (const std::system_error& error) {
            if (!stand_in && error.code() != std::errc::address_in_use) {
                stand_in = listen_without_a_file(state_dir);
            }
            fault.occurred(fmt::format("{}, for want of {}",
                                       stand_in ? "only root and the service's user can reach the service"
                                                : "it cannot reach the service",
                                       error.what()));
        }
    };
    keep_the_socket();
    tried.set_value();
    for (; !stop.stop_requested(); keep_the_socket()) {
        const int listening = socket ? socket->descriptor() : stand_in.get();
        std::array watched{pollfd{listening, POLLIN, 0}, pollfd{ours.descriptor(), POLLIN, 0}};
        wait_for_any(watched, system_clock().now() + look_at_the_socket_every);
        Descriptor client(watched[0].revents != 0 ? ::accept4(listening, nullptr, nullptr, SOCK_CLOEXEC) : -1);
        const auto user = client ? peer_of(client) : std::nullopt;
        if (user && (socket || user == 0U || user == ::geteuid())) {
            attend(Channel(std::move(client)), user_name(*user));
        }
    }
}

void Desk::attend(Channel channel, const std::string& user) {
    visits_.remove_if([](const Visit& visit) { return visit.over.load(); });
    if (visits_.size() >= most_clients) {
        channel.send(encode_error("the service has too many command lines to attend to"));
        return;
    }
    Visit& visit = visits_.emplace_back();
    visit.channel = std::make_shared<Channel>(std::move(channel));
    visit.thread = std::jthread([this, &visit, origin = Origin{Via::cli, user, ++visits_made_}] {
        while (const auto line = visit.channel->receive()) {
            try {
                visit.channel->send(answer(decode_request(*line), visit.channel, origin));
            } catch (const std::exception& error) {
                visit.channel->send(encode_error(error.what()));
            }
        }
        visit.over = true;
    });
}

std::string Desk::answer(const Request& request, const std::shared_ptr<Channel>& channel, const Origin& origin) {
    switch (request.kind) {
    case Request::Kind::trace: trace(request.device, *channel); return encode_error(stopped);
    case Request::Kind::write: return write(request, channel, origin);
    case Request::Kind::health: break;
    default: return read(request, *channel);
    }
    const auto plant = served_.get()->plant;
    return encode(ServiceStatus{!stuck_line(*plant), status_line(*plant, board_), board_.journal_fault()});
}

std::string Desk::read(const Request& request, const Channel& channel) {
    const auto plant = served_.get()->plant;
    const DeviceId id = device_in(plant->settings, request);
    const bool afresh = request.kind == Request::Kind::reread && plant->cache.get(id)->state == DeviceState::online;
    const std::uint64_t call = afresh ? plant->reread_requests.at(id)->add() : 0;
    while (channel.is_open()) {
        // Until its first exchanges are over, nothing is known of a device, not even that it is offline.
        const auto snapshot = plant->cache.get(id);
        if (snapshot->state == DeviceState::online ? snapshot->rereads >= call
                                                   : snapshot->exchanges > 0 || snapshot->line_is_stuck) {
            return encode(*snapshot);
        }
        if (const auto now = served_.get()->plant;
            now->reread_requests.at(device_in(now->settings, request)) != plant->reread_requests.at(id)) {
            return encode_error("a reload has changed this device; try again");
        }
        std::this_thread::sleep_for(10ms);
    }
    return encode_error(stopped);
}

std::string Desk::write(const Request& request, const std::shared_ptr<Channel>& channel, const Origin& origin) {
    if (request.values.empty() || request.values.size() > most_values) {
        return encode_error("a write takes 1 to 256 values");
    }
    const auto served = served_.get();
    Command command{
        .device = device_in(served->plant->settings, request), .origin = origin, .disruptive = request.disruptive};
    for (const auto& [point, value] : request.values) {
        command.writes.push_back({printable(point.substr(0, 128)), value});
    }
    const auto promise = std::make_shared<std::promise<Outcome>>();
    auto outcome = promise->get_future();
    served->commands->submit(command, {[promise](const Outcome& result) { promise->set_value(result); },
                                       [channel] { return channel->is_open(); }});
    // A line that is stuck never answers.
    while (outcome.wait_for(50ms) != std::future_status::ready) {
        if (is_stopping_) {
            return encode_error("the service has stopped, and what became of the write is not known");
        }
    }
    return encode(outcome.get());
}

void Desk::trace(const std::string& only_device, Channel& channel) {
    for (Trace::Watcher watcher(trace_); channel.is_open();) {
        for (const Exchange& exchange : watcher.take(50ms)) {
            if (only_device.empty() || exchange.device == only_device) {
                channel.send(encode(exchange));
            }
        }
    }
}

} // namespace fg::control
