#include "commissioning/register_list.hpp"

#include "model/json.hpp"
#include "model/register_map.hpp"
#include "support/text.hpp"

#include <fmt/format.h>

namespace fg {

namespace {

std::string access_of(const Point& point) {
    if (point.disruptive && point.access != Access::secret) {
        return point.has_value() ? "read, disruptive" : "command, disruptive";
    }
    switch (point.access) {
    case Access::flag: return "gateway's own";
    case Access::key: return "read";
    case Access::secret: return "never served";
    default: return std::string(to_string(point.access));
    }
}

std::string poll_class_of(const Point& point) {
    if (!point.has_value()) {
        return "";
    }
    switch (point.poll_class) {
    case PollClass::live: return "live";
    case PollClass::changing: return "5 s";
    case PollClass::slow: return "30 s";
    case PollClass::setting: break;
    }
    return "on change";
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

std::string table_of_codes(std::string_view title, const std::map<int, std::string>& codes) {
    std::string text = fmt::format("\n## {}\n\n| Code | Meaning |\n|---|---|\n", title);
    for (const auto& [code, meaning] : codes) {
        text += fmt::format("| {} | {} |\n", code, meaning);
    }
    return text;
}

} // namespace

std::string register_list_markdown(const Profile& profile) {
    std::string text = fmt::format(
        "# Register map: {}\n\nPrinted by `furnace-gateway points {}`; `./dev docs` renews it. W is a word and B a "
        "bit, counted from 0.\nThe [Modbus TCP page](modbus-tcp.md) explains the views, and the "
        "[page on polling](polling.md) when values are read.\nA unit is blank where the manual gives none. "
        "Where several are listed, the instrument's settings choose.\n",
        profile.model, profile.name);
    std::string group;
    std::map<int, std::string> faults;
    for (const Point& point : profile.points) {
        if (group != point.group) {
            group = point.group;
            text += fmt::format(
                "\n## {}\n\n| Point | Raw | Float | Keypad | Decimals | Unit | Access | Read | Meaning |\n"
                "|---|---|---|---|---|---|---|---|---|\n",
                group);
        }
        text += fmt::format("| `{}` | {}{} | {} | {} | {} | {} | {} | {} | {} |\n", point.name,
                            to_string(point.place), point.alias ? ", " + to_string(*point.alias) : "",
                            float_address(point) ? std::to_string(*float_address(point)) : "", point.mnemonic,
                            decimals_of(profile, point), join(point.units(), ", "), access_of(point),
                            poll_class_of(point), meaning_of(point));
        faults.insert(point.faults.begin(), point.faults.end());
    }
    if (!faults.empty()) {
        text += table_of_codes("Fault codes", faults);
    }
    text += table_of_codes("The instrument's exceptions", profile.exceptions);
    return text;
}

std::string register_list_json(const Profile& profile) {
    Json all = Json::array();
    for (const Point& point : profile.points) {
        all.push_back({{"name", point.name},
                       {"address", to_string(point.place)},
                       {"on_instrument", to_string(point.address)},
                       {"alias", point.alias ? Json(to_string(*point.alias)) : Json()},
                       {"float_address", json_or_null(float_address(point))},
                       {"group", point.group},
                       {"mnemonic", point.mnemonic},
                       {"units", point.units()},
                       {"access", access_of(point)},
                       {"meaning", meaning_of(point)}});
    }
    return dump(all) + "\n";
}

} // namespace fg
