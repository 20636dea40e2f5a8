#include "cli/export.hpp"
#include "cli/gateway_client.hpp"
#include "config/settings_reader.hpp"
#include "journal/file.hpp"
#include "journal/schema.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

const MqttSettings& broker_named(const Settings& settings, const std::string& name) {
    if (settings.brokers.empty()) {
        throw WrongCall("the configuration has no broker");
    }
    if (name.empty() && settings.brokers.size() == 1) {
        return settings.brokers.front();
    }
    if (const MqttSettings* broker = settings.find_broker(name)) {
        return *broker;
    }
    std::vector<std::string> names;
    std::ranges::transform(settings.brokers, std::back_inserter(names), &MqttSettings::name);
    throw WrongCall(fmt::format("{}; --broker takes {}",
                                name.empty() ? "there are several brokers" : "there is no broker \"" + name + "\"",
                                join(names, ", ")));
}

struct ResendPlan {
    journal::Resend request;
    journal::Counts records;
};

/// The file is closed again on return, before a gateway of this process may open it.
ResendPlan plan_resend(const std::string& path, const MqttSettings& broker, journal::Period period) {
    journal::Database database = journal::open_to_export(path);
    const auto cursors = journal::load_contents(database, journal::Reader::OnDamage::go_round).counters.cursors;
    if (std::ranges::count_if(cursors, [&](const auto& entry) {
            return entry.first.broker == broker.name && entry.first.resend != 0;
        }) >= journal::most_resends) {
        throw std::runtime_error(fmt::format(
            "{} periods already wait to be sent to this broker; let them finish first", journal::most_resends));
    }
    journal::Reader reader(database);
    ResendPlan plan{{broker.name, {}, {period, {}}}, {}};
    for (const journal::Stream stream : journal::all_streams) {
        if (broker.publish.contains(journal::published_as(stream))) {
            const journal::Extent extent = reader.extent(stream, period);
            plan.request.after[stream] = std::max<std::int64_t>(extent.first_id - 1, 0);
            plan.request.excerpt.last[stream] = extent.last_id;
            plan.records[stream] = extent.count;
        }
    }
    return plan;
}

} // namespace

Exit resend(const Options& options) {
    const Settings settings = load_settings(options.config);
    const MqttSettings& broker = broker_named(settings, options.broker);
    const std::string path = journal::file_in(settings.state_dir);
    ResendPlan plan;
    try {
        plan = plan_resend(path, broker, period_of(options));
    } catch (const journal::Error& error) {
        throw std::runtime_error(fmt::format("the journal {} cannot be read: {}", path, error.what()));
    }
    if (plan.records.events + plan.records.telemetry == 0) {
        throw std::runtime_error("the journal has no record from that period that this broker is to get");
    }
    GatewayClient gateway(settings, GatewayClient::Purpose::resend, nullptr);
    gateway.resend(plan.request);
    if (options.json) {
        fmt::print("{}\n", dump({{"broker", broker.name},
                                 {"samples", plan.records.telemetry},
                                 {"events", plan.records.events},
                                 {"service_is_running", gateway.reaches_the_service()}}));
    } else {
        fmt::print("{} samples and {} events will go to {} again, {}.\n", plan.records.telemetry,
                   plan.records.events, broker.title(),
                   gateway.reaches_the_service() ? "after its backlog" : "once the service runs");
    }
    return Exit::done;
}

} // namespace fg::cli
