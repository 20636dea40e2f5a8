// What people write.
#include "backup/backup_file.hpp"
#include "cli/commands.hpp"
#include "commissioning/register_list.hpp"
#include "commissioning/review.hpp"
#include "config/profile_reader.hpp"
#include "config/settings_reader.hpp"
#include "config/yaml.hpp"
#include "control/messages.hpp"
#include "fuzz/targets.hpp"
#include "instruments/image.hpp"
#include "journal/record.hpp"
#include "model/description.hpp"
#include "model/json.hpp"
#include "mqtt/payloads.hpp"
#include "simulator/instrument.hpp"
#include "support/typed_time.hpp"
#include "web/guard.hpp"
#include "web/parameters.hpp"

#include <algorithm>

namespace fg::fuzz {
namespace {

constexpr const char* file = FG_SOURCE_DIR "/config/profiles/input.yaml";

void accept_or_refuse_clearly(const std::function<void()>& read) {
    try {
        read();
    } catch (const FileError& error) {
        const std::string_view message = error.what();
        require(message.starts_with(FG_SOURCE_DIR) && printable(message) == message,
                "a refusal names the file, in one line");
    }
}

/// Such an input would have the reader open any file of the machine.
bool leaves_its_folder(const Node& node) {
    const bool names_a_file = node.key == "profile" || node.key.ends_with("_file");
    return (names_a_file && node.scalar.find('/') != std::string::npos) ||
           std::ranges::any_of(node.children, leaves_its_folder);
}

bool is_on_ethernet(const Settings& settings, const DeviceSettings& device) {
    return std::ranges::any_of(settings.lines, [&](const LineSettings& line) {
        return line.is_modbus_tcp && std::ranges::count(line.devices, device.id, &DeviceSettings::id) > 0;
    });
}

void read_a_configuration(std::string_view input) {
    accept_or_refuse_clearly([&] {
        if (leaves_its_folder(parse_yaml(std::string(input), file))) {
            return;
        }
        const Settings settings = parse_settings(std::string(input), file);
        std::ignore = review(settings);
        std::ignore = describe(settings);
        for (const DeviceSettings* device : settings.devices()) {
            require(device->address != 0 || is_on_ethernet(settings, *device),
                    "nothing is sent to the broadcast address");
            for (const auto& [id, rule] : device->writes.value_or(WriteSettings{}).allow) {
                require(!device->profile->points.at(id).disruptive, "nothing disruptive is allowed");
            }
        }
    });
}

void show_and_record(const Snapshot& snapshot) {
    std::vector<Value> live;
    for (PointId id = 0; id < snapshot.readings.size(); ++id) {
        const Point& point = snapshot.profile->points[id];
        const Reading& reading = snapshot.readings[id];
        require(std::isfinite(reading.number.value_or(0)), "every value is finite");
        require(Json::accept(mqtt::point_payload(point, reading)), "a payload is JSON");
        std::ignore = value_text(point, reading);
        if (point.poll_class == PollClass::live && point.has_value()) {
            live.push_back(reading.value(point));
        }
    }
    std::shared_ptr<const journal::Layout> layout;
    require(std::ranges::equal(values_of(journal::sample_of("d", snapshot, {}, layout)), live, {},
                               &journal::SampledValue::value),
            "the journal gives back what it was given");
}

void read_a_profile(std::string_view input) {
    accept_or_refuse_clearly([&] {
        const auto profile =
            std::make_shared<Profile>(read_profile(parse_yaml(std::string(input), file), "input.yaml"));
        for (const Word each : std::to_array<Word>({0, 1, 0x7FFF, 0xFFFF})) {
            Image image(*profile);
            for (PointId id = 0; id < profile->points.size(); ++id) {
                image.store_words(id, std::vector(static_cast<std::size_t>(profile->points[id].width()), each), {});
            }
            show_and_record({.profile = profile, .readings = decode(image)});
        }
        std::ignore = register_list_markdown(*profile);
        std::ignore = sim::make_instrument(profile, 1);
    });
}

/// The first letter tells a backup, a time and a request on the socket apart.
void read_for_the_command_line(std::string_view input) {
    const std::string text(input.substr(std::min<std::size_t>(input.size(), 1)));
    if (input.starts_with('b')) {
        const DeviceSettings device{.name = "furnace", .profile = builtin_profile("ac20")};
        accept_or_refuse_clearly([&] { std::ignore = read_backup(parse_yaml(text, file), device); });
        return;
    }
    try {
        if (input.starts_with('t')) {
            std::ignore = iso_local_time(parse_typed_time(text, DayEnd::last, WallTime(1'767'225'600s)));
        } else {
            std::ignore = control::decode_request(text);
        }
    } catch (const std::exception& error) {
        require(!input.starts_with('t') || dynamic_cast<const cli::WrongCall*>(&error),
                "a time is refused in words");
    }
}

/// The one text serves as a request's target and as its headers.
void read_a_request(std::string_view input) {
    std::ignore = web::login_in(input);
    std::ignore = web::answers_to({"gateway"}, input);
    std::ignore = folded(input);
    try {
        const web::Parameters parameters(web::request_for("GET", input).query,
                                         {"from", "to", "limit", "device", "zone"});
        std::ignore = parameters.list("device");
        const std::int64_t limit = parameters.whole("limit", 1, 1, 1000);
        const journal::Period period = parameters.period(std::chrono::days(32));
        require(limit >= 1 && limit <= 1000 && period.from < period.to, "what is taken is within its limits");
        std::ignore = parameters.zone().iso(period.to);
    } catch (const std::invalid_argument& error) {
        require(printable(error.what()) == error.what(), "a parameter is refused in one line of text");
    }
}

} // namespace

Target http_requests() {
    return read_a_request;
}

Target configurations() {
    return read_a_configuration;
}

Target profiles() {
    return read_a_profile;
}

Target command_lines() {
    return read_for_the_command_line;
}

} // namespace fg::fuzz
