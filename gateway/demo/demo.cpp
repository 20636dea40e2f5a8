#include "demo/demo.hpp"

#include "config/settings_reader.hpp"
#include "demo/stage.hpp"
#include "model/register_map.hpp"
#include "mqtt/client.hpp"
#include "service/service.hpp"
#include "service/signals.hpp"

#include <bit>
#include <cmath>
#include <fstream>
#include <modbus.h>
#include <set>

namespace fg {
namespace {

constexpr std::string_view configuration = R"(name: demo
state_dir: state
buses:
  - name: rs485
    port: {port}
    devices:
      - name: carburizer
        label: Carbon potential
        profile: ac20
        address: 1
        writes:
          key: 42
          allow:
            setpoint: {{min: 0.4, max: 1.3, unit: "%C"}}
            start_burn_off: {{}}
      - name: quench
        label: Quench oil
        profile: eurotherm_indicator
        address: 2
      - name: temperature
        label: Furnace temperature
        profile: eurotherm_2400
        address: 3
        expect_units: {{process_value: °C}}
        writes:
          allow:
            setpoint: {{min: 750, max: 950, unit: °C}}
      - name: overtemp
        label: Over-temperature
        profile: eurotherm_indicator
        address: 4
furnaces:
  - name: f1
    label: Batch carburizer 1
    devices: [carburizer, temperature, overtemp, quench]
    loads: {{via: [modbus_tcp, mqtt, cli]}}
    alarms:
      - {{name: carbon_band, point: carburizer/carbon_potential, deviates_from: carburizer/operative_setpoint,
         by: 0.05, delay: 20s}}
      - {{name: temperature_band, point: temperature/process_value, deviates_from: temperature/working_setpoint,
         by: 8, delay: 20s}}
      - {{name: over_temperature, label: Over-temperature, point: overtemp/alarm1_active}}
modbus_tcp:
  listen: 127.0.0.1:{modbus}
  write_from: [127.0.0.1]
  units:
    - unit_id: 100
      points: [carburizer/carbon_potential, temperature/process_value, overtemp/process_value, quench/process_value,
               f1/load, f1/alarms]
http:
  listen: 127.0.0.1:{http}
journal:
  sample_interval: 1s
)";

constexpr std::string_view modbus_hints = R"(Paste these into another terminal:

  # The carbon potential as a float, and then a set point of 1.05 %C as a raw word
  mbpoll -1 -0 -p {0} -a 1 -t 4:float -B -r 33014 127.0.0.1
  mbpoll -0 -p {0} -a 1 -r 138 127.0.0.1 105

  # The whole furnace in one read; every second float is a value
  mbpoll -1 -0 -p {0} -a 100 -t 4:float -B -r 0 -c 12 127.0.0.1

)";

constexpr std::string_view load_hints = R"(  # Load 4711 runs. A note on it, its end, and its report
  {0} load note --config {1} f1 4711 'Shim stock: 0.84 %C'
  {0} load end --config {1} f1
  {0} report --config {1} f1 --load 4711 --output load-4711.html

)";

constexpr std::string_view mqtt_hints =
    R"(  # The carbon potential and the results of commands, and then a set point of 1.15 %C
  mosquitto_sub -h 127.0.0.1 -p {0} -v -t furnace/demo/carburizer/points/carbon_potential -t 'furnace/demo/+/result'
  mosquitto_pub -h 127.0.0.1 -p {0} -t furnace/demo/carburizer/set/setpoint -m 1.15

)";

/// Asks as a SCADA system would, through libmodbus's own client.
bool is_good_over_modbus(int port, int unit, int address) {
    const std::unique_ptr<modbus_t, decltype(&modbus_free)> client(modbus_new_tcp("127.0.0.1", port), modbus_free);
    std::array<Word, 2> halves{};
    Word quality = 2;
    const bool answered = client && modbus_connect(client.get()) == 0 &&
                          modbus_set_slave(client.get(), unit) == 0 &&
                          modbus_read_registers(client.get(), quality_view + address, 1, &quality) == 1 &&
                          modbus_read_registers(client.get(), float_view + 2 * address, 2, halves.data()) == 2;
    modbus_close(client.get());
    return answered && quality == 0 &&
           std::bit_cast<float>(static_cast<std::uint32_t>(halves[0]) << 16U | halves[1]) > 0;
}

/// Listens as a dashboard would.
class Dashboard {
public:
    explicit Dashboard(const MqttSettings& settings) : client_(with_another_id(settings)) {
        std::ignore = client_.subscribe({"furnace/demo/carburizer/points/carbon_potential"});
        std::ignore = client_.subscribe({"furnace/demo/quench/points/process_value"});
    }

    void look() {
        client_.listen_until(system_clock().now(), [this](const mqtt::Message& message) {
            if (message.payload.find(R"("quality":"good")") != std::string::npos) {
                good_topics_.insert(message.topic);
            }
        });
    }

    [[nodiscard]] bool has_seen_both() const { return good_topics_.size() == 2; }

private:
    static MqttSettings with_another_id(MqttSettings settings) {
        settings.client_id += "-dashboard";
        return settings;
    }

    mqtt::PlainClient client_;
    std::set<std::string> good_topics_;
};

std::string shown(const Snapshot& snapshot, std::string_view point) {
    const PointId id = snapshot.profile->find(point).value();
    const Reading& reading = snapshot.readings[id];
    if (reading.quality == Quality::bad) {
        return "bad";
    }
    return with_unit(value_text(snapshot.profile->points[id], reading), reading.unit) +
           (reading.quality == Quality::good ? "" : " (uncertain)");
}

void show(const Plant& plant) {
    const Cache& cache = plant.cache;
    const auto loads = plant.furnaces->loads.get();
    const auto load = loads->empty() ? std::nullopt : loads->begin()->second;
    fmt::print("{} | ", load ? "load " + load->id : "no load");
    const auto furnace = cache.get(0);
    fmt::print("carbon {}, set point {}, probe {} at {}, output {}, {} | furnace {} | quench {}\n",
               shown(*furnace, "carbon_potential"), shown(*furnace, "setpoint"), shown(*furnace, "probe_mv"),
               shown(*furnace, "probe_temperature"), shown(*furnace, "main_output"), shown(*furnace, "mode"),
               shown(*cache.get(2), "process_value"), shown(*cache.get(1), "process_value"));
    for (const Alarm& alarm : plant.furnaces->alarms.get()->standing) {
        fmt::print("  {} of {}: {}\n", to_string(alarm.which.level), alarm.which.device, alarm.label);
    }
    std::fflush(stdout);
}

void start_a_load(LoadSink& loads) {
    loads.submit({.furnace = "f1",
                  .id = "4711",
                  .fields = {{"customer", std::string("Example Gears")}, {"part", std::string("Pinion, 16MnCr5")}},
                  .origin = {Via::cli, "demo"}},
                 {[](const Outcome& /*outcome*/) {}});
}

} // namespace

bool run_demo(Instant end, const std::string& length) {
    const Signals signals;
    const ScratchFolder folder(std::filesystem::temp_directory_path() / "furnace-gateway-demo");
    const int modbus_port = free_port(5020);
    const int http_port = free_port(8080);
    const int mqtt_port = free_port(18830);
    const auto broker = Mosquitto::start(folder, mqtt_port);
    const SimulatedPlant plant;

    const std::string config = folder / "demo.yaml";
    std::ofstream(config) << fmt::format(configuration, fmt::arg("port", plant.port()),
                                         fmt::arg("modbus", modbus_port), fmt::arg("http", http_port))
                          << (broker
                                  ? fmt::format("mqtt:\n  url: mqtt://127.0.0.1:{}\n  commands: true\n", mqtt_port)
                                  : "");
    Settings settings = load_settings(config);
    fmt::print("One simulated furnace, with four instruments, is on {}. The gateway's configuration is {}.\n",
               plant.port(), config);
    fmt::print("\nThe page is at http://127.0.0.1:{}/\n\n", http_port);
    fmt::print(modbus_hints, modbus_port);
    fmt::print(load_hints, std::filesystem::read_symlink("/proc/self/exe").string(), config);
    std::optional<Dashboard> dashboard;
    if (broker) {
        fmt::print(mqtt_hints, mqtt_port);
        dashboard.emplace(settings.brokers.front());
    } else {
        fmt::print("Mosquitto is not installed (apt install mosquitto), so the demo runs without MQTT.\n\n");
    }
    fmt::print("{}\n\n", end != never ? "It ends after " + length + "." : "Ctrl-C ends it.");
    std::fflush(stdout);

    Service service(std::move(settings));
    start_a_load(*service.gateway().writable_plant().loads);

    bool modbus_is_good = false;
    while (system_clock().now() < end && !signals.wait_until(std::min(end, system_clock().now() + 1s))) {
        std::ignore = service.gateway().supervise();
        show(*service.gateway().plant().get());
        if (dashboard) {
            dashboard->look();
        }
        modbus_is_good =
            modbus_is_good || (is_good_over_modbus(modbus_port, 1, 123) && is_good_over_modbus(modbus_port, 2, 1));
    }
    const bool mqtt_is_good = dashboard && dashboard->has_seen_both();
    fmt::print("\nGood values reached Modbus TCP: {}. Good values reached MQTT: {}.\n",
               modbus_is_good ? "yes" : "no", mqtt_is_good ? "yes" : "no");
    return modbus_is_good && mqtt_is_good;
}

} // namespace fg
