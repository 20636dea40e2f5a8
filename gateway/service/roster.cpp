#include "service/roster.hpp"

#include "model/json.hpp"

namespace fg {
namespace {

constexpr std::ptrdiff_t most_removed_names = 1000;

} // namespace

Roster::Roster(const Settings& settings) {
    for (const LineSettings& line : settings.lines) {
        for (const DeviceSettings& device : line.devices) {
            // By the model, for a profile's file may be edited, moved or copied.
            instruments_[device.name] = {line.name, line.port, device.profile->model, device.address};
        }
    }
}

Roster::Roster(const std::string& text) {
    try {
        const Json json = Json::parse(text);
        for (const Json& each : json.at("instruments")) {
            instruments_[each.at(0).get<std::string>()] = {each.at(1), each.at(2), each.at(3), each.at(4)};
        }
        json.at("removed").get_to(removed_);
        last_renames_ = json.value("renamed", NewNames());
    } catch (const Json::exception&) {
        instruments_.clear();
    }
}

std::string Roster::text() const {
    Json instruments = Json::array();
    for (const auto& [name, each] : instruments_) {
        instruments.push_back({name, each.line, each.port, each.model, each.address});
    }
    return dump({{"instruments", instruments}, {"removed", removed_}, {"renamed", last_renames_}});
}

NewNames Roster::move_on_to(const Roster& next) {
    auto newcomers = next.instruments_;
    std::erase_if(newcomers, [this](const auto& each) {
        return instruments_.contains(each.first) || std::ranges::count(removed_, each.first) > 0;
    });
    NewNames renames;
    for (const auto& entry : instruments_) {
        if (next.instruments_.contains(entry.first)) {
            continue;
        }
        const auto heir =
            std::ranges::find_if(newcomers, [&](const auto& each) { return each.second.is(entry.second); });
        if (heir == newcomers.end()) {
            removed_.push_back(entry.first);
        } else {
            renames[entry.first] = heir->first;
            newcomers.erase(heir);
        }
    }
    instruments_ = next.instruments_;
    std::erase_if(removed_, [this](const std::string& name) { return instruments_.contains(name); });
    removed_.erase(removed_.begin(), removed_.end() - std::min(std::ssize(removed_), most_removed_names));
    std::erase_if(last_renames_, [this](const auto& each) {
        return instruments_.contains(each.first) || !instruments_.contains(each.second);
    });
    last_renames_.insert(renames.begin(), renames.end());
    return renames;
}

} // namespace fg
