#pragma once

#include "model/broker_settings.hpp"
#include "model/profile.hpp"
#include "support/time.hpp"

#include <array>
#include <memory>

namespace fg {

/// A position among the devices of all lines, in one configuration.
using DeviceId = std::size_t;

enum class Via : std::uint8_t { modbus_tcp, mqtt, cli };

constexpr auto names_of(Via /*tag*/) {
    using enum Via;
    return std::to_array<Name<Via>>({{modbus_tcp, "modbus_tcp"}, {mqtt, "mqtt"}, {cli, "cli"}});
}

/// What may be written to one point.
struct WriteRule {
    std::optional<double> min;
    std::optional<double> max;
    std::optional<std::string> unit;
    /// "Off" lies outside any limits, so beside limits it must be allowed by name.
    bool off = true;
    /// Every way, if it is not given.
    std::optional<std::vector<Via>> via;

    [[nodiscard]] bool admits(Via way) const;
    friend bool operator==(const WriteRule&, const WriteRule&) = default;
};

enum class RemotePolicy : std::uint8_t { on_demand, manual };

constexpr auto names_of(RemotePolicy /*tag*/) {
    using enum RemotePolicy;
    return std::to_array<Name<RemotePolicy>>({{on_demand, "on_demand"}, {manual, "manual"}});
}

struct WriteSettings {
    RemotePolicy remote = RemotePolicy::on_demand;
    Duration lease = 30s;
    std::optional<PointId> permit;
    std::optional<Word> key;
    std::optional<Word> configuration_key;
    bool maintenance = false;
    /// A SCADA client's own writes of the remote bit and the key succeed, and do nothing.
    bool accepts_handshake = false;
    std::map<PointId, WriteRule> allow;
    friend bool operator==(const WriteSettings&, const WriteSettings&) = default;
};

/// In any other unit, the point is bad.
using ExpectedUnits = std::map<PointId, std::string>;

struct DeviceSettings {
    DeviceId id = 0;
    std::string name;
    /// May be empty.
    std::string label;
    std::shared_ptr<const Profile> profile;
    std::uint8_t address = 1;
    std::uint8_t unit_id = 1;
    Duration settling_time = 60s;
    /// What the device needs between an exchange on the line and its next request.
    Duration pause = 0s;
    /// In kΩ.
    double probe_warning = 20;
    double probe_alarm = 50;
    std::optional<WriteSettings> writes;
    ExpectedUnits expected_units;
    /// SCADA's addresses in the raw view are one higher, as those of an instrument that is set to JBUS.
    bool is_served_as_jbus = false;

    /// Whether a write that comes this way may go beyond the allow list.
    [[nodiscard]] bool in_maintenance(Via via) const { return writes && writes->maintenance && via == Via::cli; }
};

/// libmodbus takes any other rate for 9600, without a word.
inline constexpr std::array baud_rates{600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};

enum class Parity : std::uint8_t { none, even, odd };

constexpr auto names_of(Parity /*tag*/) {
    using enum Parity;
    return std::to_array<Name<Parity>>({{none, "none"}, {even, "even"}, {odd, "odd"}});
}

enum class Rts : std::uint8_t { none, up, down };

constexpr auto names_of(Rts /*tag*/) {
    using enum Rts;
    return std::to_array<Name<Rts>>({{none, "none"}, {up, "up"}, {down, "down"}});
}

inline constexpr std::string_view raw_tcp_scheme = "tcp://";
inline constexpr std::string_view modbus_tcp_scheme = "modbus-tcp://";

struct LineSettings {
    std::string name;
    std::string port;
    /// Set if the port is on the network.
    std::optional<Endpoint> server;
    /// The server speaks Modbus TCP, and not RTU frames.
    bool is_modbus_tcp = false;
    int baud = 19200;
    Parity parity = Parity::even;
    int stop_bits = 1;
    bool kernel_rs485 = false;
    Rts rts = Rts::none;
    Duration poll_interval = 500ms;
    /// From the end of a request to the start of its reply: a slow instrument's 250 ms, and an adapter's delay.
    Duration timeout = 300ms;
    std::vector<DeviceSettings> devices;

    [[nodiscard]] Duration character_time() const;
    /// A read of 20 words whose reply starts at the last moment. A write may have to wait for one.
    [[nodiscard]] Duration time_of_a_slow_poll() const { return timeout + 60 * character_time(); }
    /// Whether the port would be set up alike.
    [[nodiscard]] bool has_framing_of(const LineSettings& other) const;
};

/// IPv6, or IPv4 mapped into it.
using IpAddress = std::array<std::uint8_t, 16>;

struct Network {
    IpAddress address{};
    int prefix = 128;

    [[nodiscard]] bool contains(const IpAddress& other) const;
};

enum class WordOrder : std::uint8_t { high_first, low_first };

constexpr auto names_of(WordOrder /*tag*/) {
    using enum WordOrder;
    return std::to_array<Name<WordOrder>>({{high_first, "high_first"}, {low_first, "low_first"}});
}

enum class StalePolicy : std::uint8_t { exception, hold_last };

constexpr auto names_of(StalePolicy /*tag*/) {
    using enum StalePolicy;
    return std::to_array<Name<StalePolicy>>({{exception, "exception"}, {hold_last, "hold_last"}});
}

struct PlantPoint {
    DeviceId device = 0;
    PointId point = 0;
    friend bool operator==(const PlantPoint&, const PlantPoint&) = default;
};

/// One of the user's own alarms, or the user's name for an instrument's.
struct AlarmRule {
    std::string name;
    std::string label{};
    std::optional<NoticeLevel> level{};
    PlantPoint point{};
    /// With it, the limits are those of the point's difference from this one.
    std::optional<PlantPoint> reference{};
    std::optional<double> above{};
    std::optional<double> below{};
    double hysteresis = 0;
    Duration delay{};

    /// Without any, it stands while the point is not 0.
    [[nodiscard]] bool has_limits() const { return above || below; }
    [[nodiscard]] bool only_names() const { return !has_limits() && delay == 0s; }
    /// By at least the margin. A value on a limit is within it.
    [[nodiscard]] bool is_within(double value, double reference_value, double margin = 0) const;
};

struct FurnaceSettings {
    std::string name;
    /// May be empty.
    std::string label{};
    std::vector<std::string> devices{};
    /// Who may start and end a load.
    std::vector<Via> loads_via{Via::cli};
    /// A load runs while this bit is on.
    std::optional<PlantPoint> load_input{};
    std::vector<AlarmRule> alarms{};

    [[nodiscard]] bool has_device(std::string_view device) const { return std::ranges::count(devices, device) > 0; }
};

struct FurnacePoint {
    enum class Kind : std::uint8_t { load, alarms };

    std::string furnace;
    Kind kind = Kind::load;
    friend bool operator==(const FurnacePoint&, const FurnacePoint&) = default;
};

constexpr auto names_of(FurnacePoint::Kind /*tag*/) {
    using enum FurnacePoint::Kind;
    return std::to_array<Name<FurnacePoint::Kind>>({{load, "load"}, {alarms, "alarms"}});
}

using UnitPoint = std::variant<PlantPoint, FurnacePoint>;

/// A unit id that is made of points of any devices and furnaces.
struct PlantUnit {
    std::uint8_t unit_id = 0;
    std::string name;
    std::vector<UnitPoint> points;
};

struct ModbusTcpSettings {
    Endpoint listen{"0.0.0.0", 502};
    std::vector<Network> write_from;
    /// Everybody, if empty.
    std::vector<Network> allow_from;
    WordOrder word_order = WordOrder::high_first;
    StalePolicy stale = StalePolicy::exception;
    Duration write_expiry = 800ms;
    std::vector<PlantUnit> units;
};

struct HttpSettings {
    Endpoint listen{"127.0.0.1", 8080};
    /// Empty for plain HTTP.
    std::string cert_file{};
    std::string key_file{};
    /// The hashes of their passwords, by their names. With none, there is no login.
    std::map<std::string, std::string> users{};
    /// In lower case. With none, it answers to any.
    std::vector<std::string> hosts{};
};

/// Of the devices that have just been renamed, by their old names.
using NewNames = std::map<std::string, std::string>;

struct JournalSettings {
    Duration sample_interval = 5s;
    std::uint64_t max_size = 2'000'000'000;
};

struct Settings {
    std::string name;
    std::string state_dir = "/var/lib/furnace-gateway";
    std::vector<LineSettings> lines;
    std::vector<FurnaceSettings> furnaces;
    std::optional<ModbusTcpSettings> modbus_tcp;
    std::vector<MqttSettings> brokers;
    std::optional<HttpSettings> http;
    JournalSettings journal;

    /// In the order of their ids.
    [[nodiscard]] std::vector<const DeviceSettings*> devices() const;
    [[nodiscard]] const DeviceSettings* find_device(std::string_view device_name) const;
    [[nodiscard]] std::vector<std::string> device_names() const;
    [[nodiscard]] const MqttSettings* find_broker(std::string_view broker_name) const;
    [[nodiscard]] const FurnaceSettings* find_furnace(std::string_view furnace_name) const;
    [[nodiscard]] const FurnaceSettings* furnace_of(std::string_view device_name) const;
    [[nodiscard]] std::vector<std::string> furnace_names() const;
    [[nodiscard]] const Point& point(PlantPoint point) const;
    /// As DEVICE/POINT.
    [[nodiscard]] std::string name_of(const UnitPoint& point) const;
    /// Such as "above 190 °C".
    [[nodiscard]] std::string breach_in_words(const AlarmRule& rule, std::string_view unit) const;
};

} // namespace fg
