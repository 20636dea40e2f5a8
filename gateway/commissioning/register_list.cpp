#include "commissioning/register_list.hpp"

#include "model/json.hpp"
#include "model/register_map.hpp"
#include "support/text.hpp"

#include <fmt/format.h>

namespace fg {

namespace {

std::string access_of(const Point& point) {
    if (point.disruptive && point.access != Access::secret && point.access != Access::read) {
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
    if (!point.decimals_as_word && (point.factor != 1 || point.offset != 0)) {
        return fmt::format("× {} + {}", point.factor, point.offset);
    }
    const Lookup<int> decimals = point.decimals_as_word.value_or(point.decimals);
    if (decimals.source) {
        return "by " + to_string(profile.points[*decimals.source].address);
    }
    if (!decimals.otherwise) {
        return "float only";
    }
    return decimals.otherwise == 0 ? "" : std::to_string(*decimals.otherwise);
}

std::string meaning_of(const Profile& profile, const Point& point) {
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
    for (const QualityRule& rule : point.quality_rules) {
        values.push_back(fmt::format("{} by `{}`", rule.makes_it_bad ? "bad" : "uncertain",
                                     profile.points[rule.when.point].name));
    }
    if (point.is_text() || point.places() > 1 || point.type == Type::bcd16) {
        values.push_back(fmt::format("{} in {} raw register{}", to_string(point.type), point.width(),
                                     point.width() == 1 ? "" : "s"));
    }
    return point.label + (values.empty() || point.label.empty() ? "" : ": ") + join(values, ", ");
}

/// The bits of words come last in a profile, wherever its file has them.
std::vector<Point> in_their_groups(const Profile& profile) {
    std::vector<Point> points = profile.points;
    std::ranges::stable_sort(points, {}, [&](const Point& point) {
        return std::ranges::find(profile.points, point.group, &Point::group) - profile.points.begin();
    });
    return points;
}

/// On the wire, and as SCADA products count.
std::string both_numbers(const std::string& number, Address place) {
    return fmt::format("{} ({})", number, reference_of(place));
}

/// A bar would end a cell of a Markdown table.
std::string table_cell(const std::string& text) {
    return join(split(printable(text), '|'), "\\|");
}

template <typename Code>
std::string table_of_codes(std::string_view title, const std::map<Code, std::string>& codes) {
    std::string text = fmt::format("\n## {}\n\n| Code | Meaning |\n|---|---|\n", title);
    for (const auto& [code, meaning] : codes) {
        text += fmt::format("| {} | {} |\n", code, table_cell(meaning));
    }
    return text;
}

} // namespace

std::string register_list_markdown(const Profile& profile) {
    std::string text = fmt::format(
        "# Register map: {}\n\nPrinted by `furnace-gateway points {}`; `./dev docs` renews it. W is a holding "
        "register and B a "
        "coil, counted from 0.\nIn brackets is the same address as SCADA products count it, from 400001 and "
        "000001.\nThe [Modbus TCP page](modbus-tcp.md) explains raw and float addresses, and the "
        "[page on polling](polling.md) when values are read.\nA unit is blank where the manual gives none. "
        "Where several are listed, the instrument's settings choose.\n",
        profile.model, profile.name);
    std::string group;
    std::map<double, std::string> faults;
    for (const Point& point : in_their_groups(profile)) {
        if (group != point.group) {
            group = point.group;
            text += fmt::format(
                "\n## {}\n\n| Point | Raw | Float | Keypad | Decimals | Unit | Access | Read | Meaning |\n"
                "|---|---|---|---|---|---|---|---|---|\n",
                group);
        }
        const auto real = float_address(point);
        text +=
            fmt::format("| `{}` | {}{} | {} | {} | {} | {} | {} | {} | {} |\n", point.name,
                        both_numbers(to_string(point.place), point.place),
                        point.alias ? ", " + both_numbers(to_string(*point.alias), *point.alias) : "",
                        real ? both_numbers(std::to_string(*real), word(*real)) : "", table_cell(point.mnemonic),
                        decimals_of(profile, point), table_cell(join(point.units(), ", ")), access_of(point),
                        poll_class_of(point), table_cell(meaning_of(profile, point)));
        for (const auto& [code, meaning] : point.faults) {
            faults.emplace(std::isnan(point.steps(code)) ? static_cast<double>(code) : point.steps(code), meaning);
        }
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
        all.push_back(
            {{"name", point.name},
             {"address", to_string(point.place)},
             {"on_instrument", to_string(point.address)},
             {"alias", point.alias ? Json(to_string(*point.alias)) : Json()},
             {"float_address", json_or_null(float_address(point))},
             {"group", point.group},
             {"mnemonic", point.mnemonic},
             {"units", point.units()},
             {"access", access_of(point)},
             {"meaning", meaning_of(profile, point)},
             {"reference", reference_of(point.place)},
             {"float_reference", float_address(point) ? Json(reference_of(word(*float_address(point)))) : Json()},
             {"type", point.is_bit() ? "bit" : to_string(point.type)},
             {"main", point.is_main},
             {"alarm", point.change == Change::alarm}});
    }
    return dump(all) + "\n";
}

} // namespace fg
