#include "cli/gateway_client.hpp"

#include "control/service_socket.hpp"
#include "service/gateway.hpp"
#include "support/text.hpp"

namespace fg::cli {
namespace {

/// The terminal may have gone, and fmt would then throw.
void say(std::string_view line) {
    std::fputs((std::string(line) + "\n").c_str(), stderr);
}

/// Under sudo, who has asked for it.
std::string person() {
    const char* name = std::getenv("SUDO_USER");
    return name ? name : "";
}

Settings settings_for_one_command(Settings settings, GatewayClient::Purpose purpose, const DeviceSettings* only) {
    DeviceId next_id = 0;
    for (LineSettings& line : settings.lines) {
        std::erase_if(line.devices, [&](const DeviceSettings& device) {
            return purpose == GatewayClient::Purpose::record || (only && device.name != only->name);
        });
        for (DeviceSettings& device : line.devices) {
            device.id = next_id;
            ++next_id;
            device.writes = purpose == GatewayClient::Purpose::write ? device.writes : std::nullopt;
        }
    }
    std::erase_if(settings.lines, [](const LineSettings& line) { return line.devices.empty(); });
    return settings;
}

} // namespace

const DeviceSettings& device_named(const Settings& settings, const std::string& name) {
    const DeviceSettings* device = settings.find_device(name);
    if (!device) {
        const std::string hint = suggestion(name, settings.device_names());
        throw WrongCall(fmt::format("there is no device \"{}\"{}", name,
                                    hint.empty() ? "; there are " + join(settings.device_names(), ", ") : hint));
    }
    return *device;
}

PointId point_named(const DeviceSettings& device, const std::string& name) {
    const auto id = device.profile->find(name);
    if (!id) {
        throw WrongCall(fmt::format("{} has no point \"{}\"{}", device.name, name,
                                    suggestion(name, device.profile->point_names())));
    }
    return *id;
}

std::optional<control::Channel> reach_service(const Settings& settings) {
    try {
        Descriptor socket = control::connect_to_service(settings.state_dir);
        return socket ? std::optional(control::Channel(std::move(socket))) : std::nullopt;
    } catch (const std::system_error& error) {
        throw std::runtime_error(
            fmt::format("the service cannot be reached: {}; run this as its user or in its group", error.what()));
    }
}

GatewayClient::GatewayClient(const Settings& settings, Purpose purpose, const DeviceSettings* only)
    : channel_(reach_service(settings)) {
    if (channel_) {
        return;
    }
    // The command says for itself what it finds. Only trouble with the journal would go unseen.
    log::redirect([](log::Level level, std::string_view line) {
        if (level != log::Level::info && line.find("journal") != std::string_view::npos) {
            say(line);
        }
    });
    own_gateway_ =
        std::make_unique<Gateway>(settings_for_one_command(settings, purpose, only),
                                  purpose == Purpose::read ? Gateway::Role::reader : Gateway::Role::writer);
    channel_ = own_gateway_->control_server().connect_directly();
}

GatewayClient::~GatewayClient() {
    if (!own_gateway_) {
        return;
    }
    std::ignore = close();
    own_gateway_->stop();
    // The command still has its result to give, so what hangs is left to the end of the process.
    if (own_gateway_->hangs()) {
        std::ignore = own_gateway_.release();
    }
}

bool GatewayClient::close() {
    if (own_gateway_ && !has_closed_well_) {
        const std::vector<Debt> undone = own_gateway_->stop_lines();
        has_closed_well_ = undone.empty();
        for (const Debt& debt : undone) {
            say(debt.device + ": " + debt.text);
        }
    }
    return has_closed_well_.value_or(true);
}

std::string GatewayClient::ask(const control::Request& request) {
    // After Ctrl-C nothing more is begun.
    pause(0s);
    channel_->send(encode(request));
    if (auto answer = channel_->await_answer(signals_.descriptor())) {
        return std::move(*answer);
    }
    const bool is_a_write = request.kind == control::Request::Kind::write;
    if (signals_.wait_until(Instant())) {
        throw std::runtime_error(is_a_write ? "interrupted; " + see_the_write_out() : "interrupted");
    }
    throw std::runtime_error(fmt::format("the service {}{}",
                                         channel_->has_timed_out() ? "does not answer" : "has stopped",
                                         is_a_write ? "; the audit shows what became of the write" : ""));
}

std::string GatewayClient::see_the_write_out() {
    std::ignore = signals_.take();
    say("Interrupted. Waiting until the instrument is back in control, locked and out of remote mode...");
    channel_->stop_sending();
    std::ignore = close();
    // The service finishes by itself, so another Ctrl-C may leave it to that.
    const auto answer = channel_->await_answer(own_gateway_ ? -1 : signals_.descriptor());
    if (!answer) {
        return "the audit shows what became of the write";
    }
    const Outcome outcome = control::decode_outcome(*answer);
    return fmt::format("the write ended as {}: {}", to_string(outcome.result), outcome.reason);
}

std::shared_ptr<const Snapshot> GatewayClient::read(const DeviceSettings& device, Freshness freshness) {
    using Kind = control::Request::Kind;
    return control::decode_snapshot(
        ask({freshness == Freshness::read_again ? Kind::reread : Kind::read, device.name}), device.profile);
}

std::shared_ptr<const Snapshot> GatewayClient::read_online(const DeviceSettings& device) {
    auto snapshot = read(device, Freshness::read_again);
    if (snapshot->state != DeviceState::online) {
        throw std::runtime_error(
            fmt::format("{}: {}: {}", device.name, to_string(snapshot->state), snapshot->reason));
    }
    return snapshot;
}

Outcome GatewayClient::write(const DeviceSettings& device, NamedValues values, bool disruptive) {
    // A gateway that has just started must first find the device.
    std::ignore = read(device);
    return control::decode_outcome(
        ask({control::Request::Kind::write, device.name, std::move(values), disruptive, {}, {}, person()}));
}

Outcome GatewayClient::mark(LoadRequest request) {
    return control::decode_outcome(
        ask({.kind = control::Request::Kind::load, .load = std::move(request), .user = person()}));
}

void GatewayClient::resend(journal::Resend request) {
    std::ignore =
        control::decode_outcome(ask({.kind = control::Request::Kind::resend, .resend = std::move(request)}));
}

control::ServiceStatus GatewayClient::health() {
    return control::decode_status(ask({control::Request::Kind::health}));
}

std::string GatewayClient::recent_log() {
    return control::decode_text(ask({control::Request::Kind::log}));
}

void GatewayClient::trace(const std::string& device, Instant until,
                          const std::function<void(const std::string&)>& show) {
    channel_->send(encode(control::Request{control::Request::Kind::trace, device}));
    while (const auto line = channel_->receive(signals_.descriptor(), until)) {
        show(*line);
    }
    if (!signals_.wait_until(Instant()) && system_clock().now() < until) {
        throw std::runtime_error("the service has stopped");
    }
}

void GatewayClient::pause(Duration time) const {
    signals_.throw_if_interrupted(system_clock().now() + time);
}

} // namespace fg::cli
