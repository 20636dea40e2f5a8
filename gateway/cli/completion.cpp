#include "cli/completion.hpp"

#include "cli/commands.hpp"
#include "config/profile_reader.hpp"
#include "config/settings_reader.hpp"
#include "model/event.hpp"
#include "writes/policy.hpp"

#include <fmt/core.h>
#include <set>

namespace fg::cli {
namespace {

using Words = std::vector<std::string>;

/// What the words before the last have said.
struct Typed {
    const CLI::App* command = nullptr;
    std::string config = usual_config;
    Words positionals{};
    /// The option whose value comes next.
    const CLI::Option* awaits_a_value = nullptr;
    /// By the options so far.
    std::set<const CLI::Option*> excluded{};
};

void take_option(Typed& typed, const std::string& name) {
    if (const CLI::Option* option = typed.command->get_option_no_throw(name)) {
        typed.awaits_a_value = option->get_items_expected_max() > 0 ? option : nullptr;
        std::ranges::copy(option->get_excludes(), std::inserter(typed.excluded, typed.excluded.end()));
    }
}

Typed typed_in(const CLI::App& program, std::span<const std::string> words) {
    Typed typed{&program};
    bool follows_a_colon = false;
    for (const std::string& word : words) {
        const auto commands =
            typed.command->get_subcommands([&](const CLI::App* each) { return each->get_name() == word; });
        // Bash makes three words of --option=value, and of 10:30.
        const bool is_a_piece = word == ":" || follows_a_colon || (typed.awaits_a_value != nullptr && word == "=");
        follows_a_colon = word == ":";
        if (is_a_piece) {
            continue;
        }
        if (typed.awaits_a_value) {
            typed.config = typed.awaits_a_value->get_name() == "--config" ? word : typed.config;
            typed.awaits_a_value = nullptr;
        } else if (word.starts_with('-')) {
            take_option(typed, word);
        } else if (!commands.empty()) {
            typed.command = commands.front();
        } else {
            typed.positionals.push_back(word);
        }
    }
    return typed;
}

/// Null if the command takes no more.
const CLI::Option* next_positional(const Typed& typed) {
    const auto all = typed.command->get_options(
        [&](const CLI::Option* each) { return each->get_positional() && !typed.excluded.contains(each); });
    if (typed.positionals.size() < all.size()) {
        return all[typed.positionals.size()];
    }
    return !all.empty() && all.back()->get_items_expected_max() > 1 ? all.back() : nullptr;
}

Words points_of(const DeviceSettings& device, const Typed& typed) {
    const std::string& command = typed.command->get_name();
    Words names;
    for (PointId id = 0; id < device.profile->points.size(); ++id) {
        const Point& point = device.profile->points[id];
        const bool is_offered =
            command == "write" ? !why_not_allowed(device, id, Via::cli, true)
                               : point.has_value() && (command == "read" || point.poll_class == PollClass::live);
        if (is_offered) {
            names.push_back(point.name);
        }
    }
    return names;
}

Words names_in(const Settings& settings, const CLI::Option& option, const Typed& typed) {
    const std::string argument = option.get_name();
    const DeviceSettings* device = typed.positionals.empty() ? nullptr : settings.find_device(typed.positionals[0]);
    Words names;
    if (argument == "DEVICE") {
        names = settings.device_names();
    }
    if (argument == "FURNACE" ||
        (argument == "DEVICE" && option.get_description().find("furnace") != std::string::npos)) {
        std::ranges::copy(settings.furnace_names(), std::back_inserter(names));
    }
    if (argument == "--broker") {
        std::ranges::transform(settings.brokers, std::back_inserter(names), &MqttSettings::name);
    }
    if (device != nullptr && (argument == "POINT" || argument == "--points")) {
        names = points_of(*device, typed);
    }
    const FurnaceSettings* furnace =
        typed.positionals.empty() ? nullptr : settings.find_furnace(typed.positionals[0]);
    if (furnace != nullptr && argument == "--points") {
        for (const std::string& name : furnace->devices) {
            std::ranges::transform(points_of(*settings.find_device(name), typed), std::back_inserter(names),
                                   [&](const std::string& point) { return fmt::format("{}/{}", name, point); });
        }
    }
    if (const auto id = device != nullptr && argument == "VALUE" ? device->profile->find(typed.positionals.back())
                                                                 : std::nullopt) {
        for (const auto& [number, choice] : device->profile->points[*id].choices) {
            names.push_back(choice);
        }
    }
    return names;
}

Words values_of(const CLI::Option& option, const Typed& typed) {
    // The help has a fixed choice as {this,that}.
    const std::string type = option.get_type_name();
    if (const std::size_t brace = type.find('{'); brace != std::string::npos) {
        return split(type.substr(brace + 1, type.find('}') - brace - 1), ',');
    }
    const std::string argument = option.get_name();
    if (argument == "--type") {
        return all_names<EventType>();
    }
    if (argument == "PROFILE") {
        return builtin_profile_names();
    }
    try {
        return names_in(load_settings(typed.config), option, typed);
    } catch (const FileError&) {
        return {};
    }
}

Words candidates(const Typed& typed, const std::string& word) {
    if (typed.awaits_a_value) {
        return values_of(*typed.awaits_a_value, typed);
    }
    Words names;
    if (word.starts_with('-')) {
        for (const CLI::Option* option : typed.command->get_options()) {
            names.push_back(option->get_name());
        }
    } else if (const CLI::Option* positional = next_positional(typed)) {
        names = values_of(*positional, typed);
    } else {
        for (const CLI::App* command : typed.command->get_subcommands(nullptr)) {
            names.push_back(command->get_name());
        }
    }
    return names;
}

} // namespace

Words completions(const CLI::App& program, const Words& words) {
    if (words.empty()) {
        return {};
    }
    const bool follows_its_sign = words.back() == "=";
    const std::string word = follows_its_sign ? "" : words.back();
    const Typed typed = typed_in(program, std::span(words).first(words.size() - 1));
    // Of a list, only the last item is completed.
    const std::string list = word.substr(0, word.rfind(',') + 1);
    Words fitting;
    for (const std::string& name : candidates(typed, word)) {
        if ((list + name).starts_with(word)) {
            fitting.push_back(list + name);
        }
    }
    return fitting;
}

} // namespace fg::cli
