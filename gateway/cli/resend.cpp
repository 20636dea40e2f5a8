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

journal::Database open_journal(const Settings& settings) {
    return journal::open_to_export(journal::file_in(settings.state_dir));
}

std::ptrdiff_t periods_waiting(const Settings& settings, const MqttSettings& broker) {
    journal::Database database = open_journal(settings);
    return std::ranges::count_if(
        journal::load_contents(database, journal::Reader::OnDamage::go_round).counters.cursors,
        [&](const auto& entry) { return entry.first.broker == broker.name && entry.first.resend != 0; });
}

struct ResendPlan {
    journal::Resend request;
    journal::Counts records;
};

/// The file is closed again on return, before a gateway of this process may open it.
ResendPlan plan_resend(const Settings& settings, const MqttSettings& broker, journal::Period period) {
    journal::Database database = open_journal(settings);
    journal::Reader reader(database);
    journal::Counts after;
    journal::Counts last;
    journal::Counts records;
    for (const journal::Stream stream : journal::all_streams) {
        if (broker.publish.contains(journal::published_as(stream))) {
            const journal::Extent extent = reader.extent(stream, period);
            after[stream] = std::max<std::int64_t>(extent.first_id - 1, 0);
            last[stream] = extent.last_id;
            records[stream] = extent.count;
        }
    }
    return {{broker.name, after, journal::Excerpt{period, last}}, records};
}

void cancel_periods(const Options& options, const Settings& settings, const MqttSettings& broker) {
    const auto count = periods_waiting(settings, broker);
    GatewayClient(settings, GatewayClient::Purpose::record, nullptr).resend({broker.name});
    if (options.json) {
        fmt::print("{}\n", dump({{"broker", broker.name}, {"cancelled", count}}));
    } else {
        fmt::print("Periods cancelled for {}: {}.\n", broker.title(), count);
    }
}

void send_period(const Options& options, const Settings& settings, const MqttSettings& broker) {
    const ResendPlan plan = plan_resend(settings, broker, period_of(options));
    if (plan.records.events + plan.records.telemetry == 0) {
        throw std::runtime_error("the journal has no record from that period that this broker is to get");
    }
    if (periods_waiting(settings, broker) >= journal::most_resends) {
        throw std::runtime_error(
            fmt::format("{} periods already wait to be sent to this broker; let them finish, or --cancel them",
                        journal::most_resends));
    }
    GatewayClient gateway(settings, GatewayClient::Purpose::record, nullptr);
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
}

} // namespace

Exit resend(const Options& options) {
    if (options.from.empty() && !options.cancel) {
        throw WrongCall("--from needs the time at which the period begins");
    }
    const Settings settings = load_settings(options.config);
    const MqttSettings& broker = broker_named(settings, options.broker);
    try {
        if (options.cancel) {
            cancel_periods(options, settings, broker);
        } else {
            send_period(options, settings, broker);
        }
    } catch (const journal::Error& error) {
        throw std::runtime_error(
            fmt::format("the journal {} cannot be read: {}", journal::file_in(settings.state_dir), error.what()));
    }
    return Exit::done;
}

} // namespace fg::cli
