#include "cli/commands.hpp"
#include "config/profile_reader.hpp"
#include "model/json.hpp"
#include "model/register_map.hpp"

#include <filesystem>
#include <fmt/core.h>

namespace fg::cli {
namespace {

std::string access_of(const Point& point) {
    constexpr std::array names{"read", "write", "command", "gateway's own", "read", "never served"};
    return point.disruptive ? fmt::format("{}, disruptive", point.has_value() ? "read" : "command")
                            : names.at(static_cast<std::size_t>(point.access));
}

std::string poll_class_of(const Point& point) {
    constexpr std::array names{"live", "5 s", "30 s", "on change"};
    return point.has_value() ? names.at(static_cast<std::size_t>(point.poll_class)) : "";
}

std::string decimals_of(const Profile& profile, const Point& point) {
    if (point.factor != 1 || point.offset != 0) {
        return fmt::format("× {} + {}", point.factor, point.offset);
    }
    if (point.decimals.source) {
        return "by " + to_string(profile.points[*point.decimals.source].address);
    }
    return point.decimals.otherwise == 0 ? "" : std::to_string(*point.decimals.otherwise);
}

std::string meaning_of(const Point& point) {
    std::vector<std::string> values;
    values.reserve(point.choices.size() + 2);
    for (const auto& [number, name] : point.choices) {
        values.push_back(fmt::format("{} `{}`", number, name));
    }
    if (point.off) {
        values.push_back(fmt::format("{:X}h is off", *point.off));
    }
    if (!point.faults.empty()) {
        values.emplace_back("may carry a fault code");
    }
    return point.label + (values.empty() ? "" : ": " + join(values, ", "));
}

void print_codes(std::string_view title, const std::map<int, std::string>& codes) {
    fmt::print("\n## {}\n\n| Code | Meaning |\n|---|---|\n", title);
    for (const auto& [code, meaning] : codes) {
        fmt::print("| {} | {} |\n", code, meaning);
    }
}

void print_markdown(const Profile& profile) {
    fmt::print(
        "# Register map: {}\n\nPrinted by `furnace-gateway points {}`; `./dev docs` renews it. W is a word and B a "
        "bit, counted from 0.\nThe [Modbus TCP page](modbus-tcp.md) explains the views, and the "
        "[page on polling](polling.md) when values are read.\nA unit is blank where the manual gives none. "
        "Where several are listed, the instrument's settings choose.\n",
        profile.model, profile.name);
    std::string group;
    std::map<int, std::string> faults;
    for (const Point& point : profile.points) {
        if (std::exchange(group, point.group) != point.group) {
            fmt::print("\n## {}\n\n| Point | Raw | Float | Keypad | Decimals | Unit | Access | Read | Meaning |\n"
                       "|---|---|---|---|---|---|---|---|---|\n",
                       group);
        }
        fmt::print("| `{}` | {}{} | {} | {} | {} | {} | {} | {} | {} |\n", point.name, to_string(point.place),
                   point.alias ? ", " + to_string(*point.alias) : "",
                   float_address(point) ? std::to_string(*float_address(point)) : "", point.mnemonic,
                   decimals_of(profile, point), join(point.units(), ", "), access_of(point), poll_class_of(point),
                   meaning_of(point));
        faults.insert(point.faults.begin(), point.faults.end());
    }
    if (!faults.empty()) {
        print_codes("Fault codes", faults);
    }
    print_codes("The instrument's exceptions", profile.exceptions);
}

void print_json(const Profile& profile) {
    Json all = Json::array();
    for (const Point& point : profile.points) {
        all.push_back({{"name", point.name},
                       {"address", to_string(point.place)},
                       {"on_instrument", to_string(point.address)},
                       {"alias", point.alias ? Json(to_string(*point.alias)) : Json()},
                       {"float_address", float_address(point) ? Json(*float_address(point)) : Json()},
                       {"group", point.group},
                       {"mnemonic", point.mnemonic},
                       {"units", point.units()},
                       {"access", access_of(point)},
                       {"meaning", meaning_of(point)}});
    }
    fmt::print("{}\n", dump(all));
}

} // namespace

Exit points(const Options& options) {
    const bool is_a_file = !builtin_profile(options.profile) && std::filesystem::exists(options.profile);
    const auto profile = is_a_file ? load_user_profile(options.profile) : builtin_profile(options.profile);
    if (!profile) {
        throw WrongCall(fmt::format("there is no profile \"{}\"; there are {}", options.profile,
                                    join(builtin_profile_names(), " and ")));
    }
    (options.json ? print_json : print_markdown)(*profile);
    return Exit::done;
}

} // namespace fg::cli
