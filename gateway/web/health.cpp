#include "web/health.hpp"

#include "support/text.hpp"
#include "web/rates.hpp"

#include <fmt/core.h>

namespace fg::web {
namespace {

/// A sound line loses a reply now and then, so it takes both of these.
constexpr double least_notable_loss = 0.03;
constexpr double least_notable_lost_replies = 3;
constexpr std::size_t most_named_losers = 3;

Json milliseconds_or_null(Duration time) {
    return time == 0s ? Json() : Json(milliseconds(time));
}

double in_hundredths(double share) {
    return std::round(std::min(share, 1.0) * 100) / 100;
}

bool is_losing(const Rates::OfDevice& rates) {
    return rates.loss() >= least_notable_loss &&
           std::round(rates.loss() * static_cast<double>(rates.exchanges())) >= least_notable_lost_replies;
}

Json outcomes_json(const Traffic& traffic) {
    Json outcomes;
    for (const auto& [outcome, name] : names_of(ExchangeOutcome{})) {
        outcomes[std::string(name)] = traffic.count(outcome);
    }
    return outcomes;
}

Json line_health(const LineSettings& line, const Sources& sources) {
    Json devices = Json::array();
    double load = 0;
    Duration round{};
    for (const DeviceSettings& device : line.devices) {
        const auto snapshot = sources.cache.get(device.id);
        const Rates::OfDevice rates = sources.rates.of_device(device.name);
        load += rates.load;
        round = std::max(round, snapshot->round_time);
        Json& entry =
            devices.emplace_back(Json{{"name", device.name}, {"label", device.label}, {"address", device.address}});
        entry.update(state_json(*snapshot));
        entry.update(Json{{"load", in_hundredths(rates.load)},
                          {"round_ms", milliseconds_or_null(snapshot->round_time)},
                          {"reply_ms", milliseconds_or_null(snapshot->reply_time)},
                          {"exchanges", outcomes_json(snapshot->traffic)},
                          {"recent",
                           {{"seconds", std::lround(seconds(rates.window))},
                            {"exchanges", outcomes_json(rates.traffic)},
                            {"loss", rates.loss()},
                            {"is_losing", is_losing(rates)}}}});
    }
    return {{"name", line.name},
            {"port", line.port},
            {"baud", line.baud},
            {"is_serial", !line.is_modbus_tcp},
            {"poll_interval_ms", milliseconds(line.poll_interval)},
            {"load", in_hundredths(load)},
            {"round_ms", milliseconds_or_null(round)},
            {"devices", devices}};
}

} // namespace

Json troubles_json(const Sources& sources) {
    Json troubles = Json::array();
    const auto add = [&](const std::string& title, const std::string& detail) {
        troubles.push_back({{"level", to_string(NoticeLevel::warning)}, {"title", title}, {"detail", detail}});
    };
    std::vector<std::string> losses;
    for (const DeviceSettings* device : sources.settings.devices()) {
        const Rates::OfDevice rates = sources.rates.of_device(device->name);
        if (is_losing(rates) && sources.cache.get(device->id)->is_live) {
            losses.push_back(fmt::format("{} {:.0f}%", device->label.empty() ? device->name : device->label,
                                         rates.loss() * 100));
        }
    }
    if (!losses.empty()) {
        add("Replies are lost",
            losses.size() > most_named_losers ? fmt::format("by {} devices", losses.size()) : join(losses, ", "));
    }
    for (const MqttSettings& broker : sources.settings.brokers) {
        const BrokerStatus status = sources.board.broker(broker.name);
        if (!status.fault.empty()) {
            add(fmt::format("Broker {} is not connected", broker.title()), status.fault);
        }
        for (const auto& [kind, text] : status.conditions) {
            if (!is_limit(kind)) {
                add("Broker " + broker.title(), text);
            }
        }
    }
    return troubles;
}

std::string health_json(const Sources& sources) {
    Json lines = Json::array();
    for (const LineSettings& line : sources.settings.lines) {
        lines.push_back(line_health(line, sources));
    }
    Json clients = Json::array();
    for (const ScadaClient& client : sources.scada_clients()) {
        clients.push_back({{"host", client.host}, {"idle_s", client.idle / 1s}});
    }
    Json brokers = Json::parse(brokers_json(sources.settings, sources.board));
    for (Json& broker : brokers) {
        const Rates::OfBroker rates = sources.rates.of_broker(broker["name"]);
        broker["recent"] = {{"bytes_a_second", std::lround(rates.bytes_a_second)},
                            {"backlog_growth", rates.growth_of_backlog}};
    }
    return dump({{"lines", lines},
                 {"scada_clients", clients},
                 {"broker", brokers.empty() ? Json() : brokers.front()},
                 {"brokers", brokers},
                 {"journal_fault", sources.board.journal_fault()},
                 {"sample_interval_ms", milliseconds(sources.settings.journal.sample_interval)}});
}

} // namespace fg::web
