#pragma once

#include "model/endpoint.hpp"
#include "support/names.hpp"
#include "support/time.hpp"

#include <map>
#include <set>

namespace fg {

inline constexpr std::size_t most_brokers = 8;

/// The way to a broker: all that lies below MQTT.
struct Route {
    Endpoint broker;
    bool tls = false;
    /// With its query, which may hold a token. Empty unless it is a WebSocket.
    std::string websocket_path;
    std::string ca_file;
    std::string cert_file;
    std::string key_file;
    std::vector<std::string> alpn;
    std::optional<Endpoint> proxy;
    /// `user:password`, or empty.
    std::string proxy_login;

    /// Without the query, so that it can be shown.
    [[nodiscard]] std::string url() const;
    friend bool operator==(const Route&, const Route&) = default;
};

enum class MqttProtocol : std::uint8_t { v5, v311 };

constexpr auto names_of(MqttProtocol /*tag*/) {
    using enum MqttProtocol;
    return std::to_array<Name<MqttProtocol>>({{v5, "5"}, {v311, "3.1.1"}});
}

/// What a broker can be spared. Status always goes.
enum class Published : std::uint8_t { points, telemetry, events };

constexpr auto names_of(Published /*tag*/) {
    using enum Published;
    return std::to_array<Name<Published>>({{points, "points"}, {telemetry, "telemetry"}, {events, "events"}});
}

struct PointChoice {
    enum class Kind : std::uint8_t { all, main, listed };

    Kind kind = Kind::all;
    /// Each is POINT or DEVICE/POINT.
    std::set<std::string> listed;

    [[nodiscard]] bool includes(const std::string& device, const std::string& point, bool is_main) const;
};

/// What a broker takes. One that speaks MQTT 5 says so itself.
struct BrokerLimits {
    static constexpr std::size_t any_size = 268'435'455;

    bool retain = true;
    int max_qos = 1;
    std::size_t max_packet_size = any_size;

    /// Keeps to both.
    [[nodiscard]] BrokerLimits within(const BrokerLimits& other) const;
    friend bool operator==(const BrokerLimits&, const BrokerLimits&) = default;
};

/// Which numbers a Sparkplug host is given for a quality.
enum class QualityCodes : std::uint8_t { standard, ignition };

constexpr auto names_of(QualityCodes /*tag*/) {
    using enum QualityCodes;
    return std::to_array<Name<QualityCodes>>({{standard, "standard"}, {ignition, "ignition"}});
}

struct SparkplugSettings {
    std::string group;
    std::string node;
    /// Empty if it waits for none.
    std::string primary_host;
    QualityCodes quality_codes = QualityCodes::standard;
    /// What was sent in this time before a session's end is sent again.
    Duration replay_window{};
};

struct MqttSettings {
    /// Of a broker that is given none.
    static constexpr const char* usual_name = "mqtt";

    std::string name = usual_name;
    Route route;
    std::string username;
    std::string password;
    std::string client_id;
    /// Without the last slash. Empty under Sparkplug.
    std::string topic_prefix;
    MqttProtocol protocol = MqttProtocol::v5;
    bool commands = false;
    Duration keep_alive = 20s;
    BrokerLimits limits;
    /// Publications a second.
    std::optional<double> max_rate;
    PointChoice points;
    std::set<Published> publish{Published::points, Published::telemetry, Published::events};
    /// 0 if each sample goes by itself.
    Duration batch = 0s;
    Duration min_interval = 0s;
    /// By POINT or DEVICE/POINT, in the point's unit.
    std::map<std::string, double> deadband;
    /// With it, the broker gets Sparkplug B in place of the JSON topics.
    std::optional<SparkplugSettings> sparkplug;

    [[nodiscard]] bool is_named() const { return name != usual_name; }
    /// Its name, or else its address.
    [[nodiscard]] std::string title() const { return is_named() ? name : to_string(route.broker); }
    /// Its address with the prefix or the node: where its messages end up, whatever it is called.
    [[nodiscard]] std::string destination() const;
    /// 0 if it has none.
    [[nodiscard]] double deadband_of(const std::string& device, const std::string& point) const;
    /// Whether a connection that was made for the other can serve these settings too.
    [[nodiscard]] bool has_connection_of(const MqttSettings& other) const;
};

} // namespace fg
