#include "journal/renames.hpp"

#include <ranges>

namespace fg::journal {
namespace {

/// Of the device or the furnace that the change adds, if that is what it does.
std::string name_added_by(const RecordedEvent& change) {
    const std::string key = change.text("point");
    const bool is_new = (key.starts_with("devices.") || key.starts_with("furnaces.")) && change.text("old").empty();
    return is_new ? key.substr(key.find('.') + 1) : "";
}

} // namespace

void Renames::take(const Record& change) {
    const RecordedEvent event = event_in(change);
    if (change.device.empty()) {
        if (const std::string name = name_added_by(event); given_up_.contains(name)) {
            const Period period = claim(name, change.time);
            tenures_[name] = {{name, period}};
        }
        return;
    }
    const std::string former = event.text("old");
    const Period period = claim(change.device, change.time);
    std::vector<Tenure> tenures = tenures_of(former);
    tenures_.erase(former);
    given_up_[former] = tenures.back().period;
    tenures.push_back({change.device, period});
    tenures_[change.device] = std::move(tenures);
}

Period Renames::claim(const std::string& name, WallTime time) {
    if (given_up_.erase(name) == 0) {
        return {};
    }
    for (Tenure& tenure : tenures_ | std::views::values | std::views::join) {
        if (tenure.name == name) {
            tenure.period.to = std::min(tenure.period.to, time);
        }
    }
    return {time};
}

std::vector<Tenure> Renames::tenures_of(const std::string& device) const {
    if (const auto renamed = tenures_.find(device); renamed != tenures_.end()) {
        return renamed->second;
    }
    const auto own = given_up_.find(device);
    return {{device, own == given_up_.end() ? Period() : own->second}};
}

std::vector<std::string> Renames::all_names_of(const std::vector<std::string>& devices) const {
    std::vector<std::string> names;
    for (const std::string& device : devices) {
        std::ranges::transform(tenures_of(device), std::back_inserter(names), &Tenure::name);
    }
    return names;
}

std::vector<std::string> Renames::present_names(std::vector<std::string> names, WallTime time) const {
    for (std::string& name : names) {
        name = present_name(name, time);
    }
    return names;
}

std::string Renames::present_name(const std::string& name, WallTime time) const {
    const auto is_it = [&](const Tenure& tenure) { return tenure.name == name && tenure.period.contains(time); };
    for (const auto& [present, tenures] : tenures_) {
        if (std::ranges::any_of(tenures, is_it)) {
            return present;
        }
    }
    return name;
}

std::string Renames::present_point(const std::string& name, WallTime time) const {
    const std::size_t slash = name.find('/');
    return slash == std::string::npos ? name : present_name(name.substr(0, slash), time) + name.substr(slash);
}

} // namespace fg::journal
