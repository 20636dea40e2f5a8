#pragma once

#include "config/node.hpp"
#include "model/settings.hpp"

/// The readers of the configuration's sections. Each throws FileError.
namespace fg::sections {

[[nodiscard]] WriteSettings read_writes(const Node& node, const Profile& profile);
[[nodiscard]] std::vector<LineSettings> read_lines(const Node& node, bool served_over_modbus);
/// The settings must have their lines.
void read_furnaces(const Node& node, Settings& settings);
/// The settings must have their lines and their furnaces.
[[nodiscard]] ModbusTcpSettings read_modbus_tcp(const Node& node, const Settings& settings);
/// The settings must have their lines and their journal.
[[nodiscard]] std::vector<MqttSettings> read_brokers(const Node& node, const Settings& settings);
/// Of one broker.
[[nodiscard]] Route read_route(const Node& node);
[[nodiscard]] SparkplugSettings read_sparkplug(const Node& broker, const Settings& settings, Duration keep_alive);
[[nodiscard]] HttpSettings read_http(const Node& node);

/// From DEVICE/POINT.
[[nodiscard]] PlantPoint read_plant_point(const Node& node, const Settings& settings);
[[nodiscard]] std::string read_label(const Node& node);
/// One that the point can have, in the profile's spelling.
[[nodiscard]] std::string read_unit(const Node& node, const Point& point);
/// A name that can stand in a topic and on a command line.
[[nodiscard]] std::string read_name(const Node& node);
/// `host:port`, or `[IPv6]:port`, from a part of the node's text.
[[nodiscard]] Endpoint read_endpoint(const Node& node, std::string_view text, std::optional<int> default_port);
/// An IP address and a port.
[[nodiscard]] Endpoint read_listen(const Node& node, int default_port);
/// The file that the node names. For one in a closed folder `secrets`, systemd's copy of it.
[[nodiscard]] std::string secret_path(const Node& node);
/// The same, if it can be read.
[[nodiscard]] std::string readable_secret_path(const Node& node);
/// The contents of the file that the node names, without the line break at its end.
[[nodiscard]] std::string read_secret_file(const Node& node);

} // namespace fg::sections
