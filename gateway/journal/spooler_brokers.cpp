// Which consumers the journal has, as brokers come, go and change, and periods are asked for again.
#include "journal/spooler.hpp"

#include "support/log.hpp"

namespace fg::journal {

void Spooler::follow_brokers(const Settings& settings) {
    for (const auto& [consumer, cursor] : contents_.counters.cursors) {
        begin_feed(consumer, cursor);
    }
    // The earlier formats knew one broker, and kept its place in `delivered`.
    const Counts start = feeds_.empty() ? contents_.counters.delivered : last_ids();
    std::set<std::string> renamed;
    for (const MqttSettings& broker : settings.brokers) {
        if (feeds_.contains({broker.name})) {
            continue;
        }
        if (const auto earlier_name = earlier_name_of(broker, settings)) {
            hand_over(*earlier_name, broker.name);
            renamed.insert(*earlier_name);
        } else {
            begin_feed({broker.name}, {start});
        }
    }
    end_feeds_of_gone_brokers(settings, renamed);
    std::map<std::string, std::int64_t> unwanted;
    for (auto& [consumer, feed] : feeds_) {
        feed.follow(*settings.find_broker(consumer.broker));
        unwanted[consumer.broker] += feed.pass_over_unwanted(saved_);
    }
    for (const auto& [broker, count] : unwanted) {
        report_unsent(broker, count, R"("publish" now leaves them out)");
    }
}

void Spooler::begin_feed(const Consumer& consumer, const Cursor& cursor) {
    feeds_.try_emplace(consumer, consumer, cursor, outboxes_.of(consumer.broker));
}

std::optional<std::string> Spooler::earlier_name_of(const MqttSettings& broker, const Settings& settings) const {
    for (const auto& [consumer, feed] : feeds_) {
        // The earlier formats did not keep it, so any broker may be the one.
        const bool may_be_it = feed.destination().empty() || feed.destination() == broker.destination();
        if (may_be_it && consumer.resend == 0 && !settings.find_broker(consumer.broker)) {
            return consumer.broker;
        }
    }
    return std::nullopt;
}

void Spooler::hand_over(const std::string& earlier_name, const std::string& name) {
    log::info(R"(the broker "{}" takes over the backlog of "{}")", name, earlier_name);
    for (const auto& [consumer, feed] : feeds_) {
        if (consumer.broker == earlier_name) {
            begin_feed({name, consumer.resend}, feed.progress());
        }
    }
}

void Spooler::end_feeds_of_gone_brokers(const Settings& settings, const std::set<std::string>& renamed) {
    std::map<std::string, std::int64_t> backlogs;
    std::erase_if(feeds_, [&](const auto& entry) {
        const auto& [consumer, feed] = entry;
        const bool is_gone = settings.find_broker(consumer.broker) == nullptr;
        if (is_gone) {
            backlogs[consumer.broker] += feed.backlog(last_ids(), {});
        }
        return is_gone;
    });
    std::erase_if(contents_.counters.cursors, [this](const auto& entry) { return !feeds_.contains(entry.first); });
    for (const auto& [broker, count] : backlogs) {
        outboxes_.of(broker).clear();
        if (!renamed.contains(broker)) {
            report_unsent(broker, count, "it has left the configuration");
        }
    }
}

void Spooler::report_unsent(const std::string& broker, std::int64_t count, std::string_view cause) {
    if (count == 0) {
        return;
    }
    const std::string text = fmt::format(
        R"(the broker "{}" will not get {} records that waited, because {}; "resend" can still send them)", broker,
        count, cause);
    log::warning("{}", text);
    add(record_of({.type = EventType::warning, .time = clock_.wall(), .reason = text}));
}

void Spooler::begin_resend(const Resend& resend, const Settings& settings) {
    const MqttSettings* broker = settings.find_broker(resend.broker);
    // A reload may just have removed it.
    if (!broker) {
        return;
    }
    Consumer consumer{resend.broker, 1};
    while (feeds_.contains(consumer)) {
        ++consumer.resend;
    }
    Excerpt excerpt = *resend.excerpt;
    for (const Stream stream : all_streams) {
        excerpt.last[stream] = std::min(excerpt.last[stream], last_ids()[stream]);
    }
    begin_feed(consumer, {resend.after, {}, excerpt});
    feeds_.at(consumer).follow(*broker);
    log::info(R"(the records from {} on are to be sent to the broker "{}" again)", iso_time(excerpt.period.from),
              resend.broker);
}

void Spooler::cancel_resends(const std::string& broker) {
    const auto is_cancelled = [&](const auto& entry) {
        return entry.first.broker == broker && entry.first.resend != 0;
    };
    std::erase_if(contents_.counters.cursors, is_cancelled);
    if (std::erase_if(feeds_, is_cancelled) > 0) {
        outboxes_.of(broker).clear_resends();
        log::info(R"(the periods that waited for the broker "{}" are cancelled)", broker);
    }
}

} // namespace fg::journal
