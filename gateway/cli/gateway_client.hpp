#pragma once

#include "cli/commands.hpp"
#include "control/channel.hpp"
#include "control/messages.hpp"
#include "service/signals.hpp"

namespace fg {
class Gateway;
}

namespace fg::cli {

/// The device of that name. Throws WrongCall, with a suggestion.
[[nodiscard]] const DeviceSettings& device_named(const Settings& settings, const std::string& name);
[[nodiscard]] PointId point_named(const DeviceSettings& device, const std::string& name);

/// Nothing if the service is not running. Throws std::runtime_error if this user may not reach it.
[[nodiscard]] std::optional<control::Channel> reach_service(const Settings& settings);

/// A command's way to the instruments: through the running service, or else through a gateway of its own.
/// Ctrl-C makes a call throw, a write only once it is known what became of it.
class GatewayClient {
public:
    enum class Purpose : std::uint8_t { read, write, record };

    /// Without `only`, it reaches every device. For the record alone, it needs none.
    GatewayClient(const Settings& settings, Purpose purpose, const DeviceSettings* only);
    GatewayClient(const GatewayClient&) = delete;
    GatewayClient& operator=(const GatewayClient&) = delete;
    ~GatewayClient();

    enum class Freshness : std::uint8_t { as_cached, read_again };
    [[nodiscard]] std::shared_ptr<const Snapshot> read(const DeviceSettings& device,
                                                       Freshness freshness = Freshness::as_cached);
    /// Read again. Throws std::runtime_error, with the reason, if it is not online.
    [[nodiscard]] std::shared_ptr<const Snapshot> read_online(const DeviceSettings& device);
    Outcome write(const DeviceSettings& device, NamedValues values, bool disruptive);
    Outcome mark(LoadRequest request);
    /// Returns once the journal has saved the request.
    void resend(journal::Resend request);
    [[nodiscard]] bool reaches_the_service() const { return !own_gateway_; }
    [[nodiscard]] control::ServiceStatus health();
    [[nodiscard]] std::string recent_log();
    /// Passes on each exchange, as JSON, until that time or Ctrl-C.
    void trace(const std::string& device, Instant until, const std::function<void(const std::string&)>& show);
    /// Throws on Ctrl-C.
    void pause(Duration time) const;
    /// Stops its own gateway, if it has one. False, after saying so, if an instrument is still owed something.
    [[nodiscard]] bool close();

private:
    [[nodiscard]] std::string ask(const control::Request& request);

    /// Says what became of the write that Ctrl-C has interrupted.
    [[nodiscard]] std::string see_the_write_out();

    Signals signals_;
    std::unique_ptr<Gateway> own_gateway_;
    std::optional<control::Channel> channel_;
    std::optional<bool> has_closed_well_;
};

} // namespace fg::cli
