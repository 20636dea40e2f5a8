#include "mqtt/trial.hpp"

#include "model/topics.hpp"
#include "mqtt/client.hpp"
#include "mqtt/reasons.hpp"
#include "mqtt/sparkplug/primary_host.hpp"
#include "mqtt/sparkplug/topics.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

/// With more, the gateway's own window is the limit.
constexpr std::size_t ample_in_flight = 100;

std::string way_in_words(const MqttSettings& broker) {
    const Route& route = broker.route;
    return fmt::format("works{}{}, with MQTT {} as the client {}",
                       route.proxy ? " through the proxy " + to_string(*route.proxy) : "",
                       route.tls ? ", with its certificate and host name checked" : ", without encryption",
                       to_string(broker.protocol), broker.client_id);
}

class Trial {
public:
    Trial(MqttSettings broker, const std::function<void()>& between_waits)
        : broker_(std::move(broker)), between_waits_(between_waits) {}

    std::vector<Finding> run(const std::vector<std::string>& devices) {
        if (broker_.sparkplug) {
            client_.emplace(broker_, between_waits_);
        } else {
            try_will();
        }
        if (!is_connected()) {
            return findings_;
        }
        findings_.push_back({"connection", Finding::Kind::works, way_in_words(broker_)});
        name_limits();
        if (broker_.sparkplug) {
            try_sparkplug(*broker_.sparkplug);
        } else {
            try_topics(devices);
            try_commands();
        }
        client_->leave();
        return findings_;
    }

private:
    [[nodiscard]] bool is_up() const { return client_->connection().state() == Connection::State::up; }

    /// If it is not, that is a finding.
    bool is_connected() {
        if (!is_up()) {
            findings_.push_back(
                {"connection", Finding::Kind::refused, "FAILS: " + client_->connection().ending().cause});
        }
        return is_up();
    }

    /// Again, if the broker has closed the connection.
    bool connect() {
        if (!is_up()) {
            client_.emplace(broker_, between_waits_);
        }
        return is_connected();
    }

    /// Makes the first connection. Its will is like the service's, but empty, so it would retain nothing.
    void try_will() {
        using enum Connection::Ending::Kind;
        const Message will{topics::with_prefix(broker_, topics::check("")), "", 1, true};
        client_.emplace(broker_, between_waits_, will);
        while (!is_up() && client_->connection().ending().kind == new_limit) {
            broker_.limits = client_->connection().ending().limits;
            client_.emplace(broker_, between_waits_, will);
        }
        const Connection::Ending ending = client_->connection().ending();
        if (is_up() || ending.kind == lost) {
            return;
        }
        client_.emplace(broker_, between_waits_);
        if (is_up()) {
            findings_.push_back({"will", Finding::Kind::refused,
                                 fmt::format("REFUSED: a will on {}: {}", will.topic, ending.cause)});
        }
    }

    void name_limits() {
        const Terms& terms = client_->connection().terms();
        for (const auto& [kind, text] : limits_in_words(terms, broker_)) {
            findings_.push_back({"limit", Finding::Kind::limit, text});
        }
        if (terms.most_in_flight < ample_in_flight && terms.limits.max_qos > 0) {
            findings_.push_back({"limit", Finding::Kind::limit,
                                 fmt::format("it takes {} unacknowledged messages at a time, so a backlog drains "
                                             "by that many in each round trip",
                                             terms.most_in_flight)});
        }
        if (broker_.protocol == MqttProtocol::v311) {
            findings_.push_back({"limit", Finding::Kind::limit,
                                 "MQTT 3.1.1 cannot tell the broker's limits, nor a topic that it drops"});
        }
    }

    void try_topics(std::vector<std::string> devices) {
        devices.insert(devices.begin(), "");
        std::size_t taken = 0;
        for (const std::string& device : devices) {
            if (!connect()) {
                return;
            }
            const std::string topic = topics::with_prefix(broker_, topics::check(device));
            const Message message{topic, R"({"check":true})", 1};
            const auto answer = client_->connection().fits(message)
                                    ? client_->publish(message)
                                    : Answer{Answer::Verdict::denied, "even this exceeds its packet size"};
            taken += note_refusal("publishing", topic, answer) ? 0U : 1U;
            if (broker_.max_rate) {
                client_->listen_until(system_clock().now() + std::chrono::ceil<Duration>(1.0s / *broker_.max_rate),
                                      [](const Message&) {});
            }
        }
        const bool can_tell =
            broker_.protocol == MqttProtocol::v5 && client_->connection().terms().limits.max_qos > 0;
        if (taken > 0) {
            findings_.push_back({"publishing", Finding::Kind::works,
                                 fmt::format("{} {} of {} trial topics below {}",
                                             can_tell ? "works for" : "is not seen to fail for", taken,
                                             devices.size(), topics::with_prefix(broker_, ""))});
        }
    }

    void try_commands() {
        if (broker_.commands) {
            try_subscription("commands", {topics::with_prefix(broker_, topics::all_commands)},
                             [](const Message&) {});
        } else {
            findings_.push_back({"commands", Finding::Kind::works, "are off, so nothing is subscribed to"});
        }
    }

    void try_sparkplug(const SparkplugSettings& node) {
        findings_.push_back({"publishing", Finding::Kind::limit,
                             "is not tried, nor the will, because a host would take either for the node's own"});
        sparkplug::PrimaryHost host(node.primary_host, system_clock());
        const auto take_state = [&](const Message& message) {
            if (message.topic == sparkplug::state_topic(node)) {
                std::ignore = host.receive(message.payload);
            }
        };
        for (const Filter& filter : sparkplug::filters_of(broker_)) {
            host.begin_session();
            try_subscription("subscribing", filter, take_state);
        }
        while (is_up() && !host.is_online() && host.why_it_is_missed().empty()) {
            client_->listen_until(system_clock().now(), take_state);
        }
        if (is_up() && !node.primary_host.empty()) {
            findings_.push_back({"primary host", host.is_online() ? Finding::Kind::works : Finding::Kind::refused,
                                 host.is_online() ? node.primary_host + " is online" : host.why_it_is_missed()});
        }
    }

    void try_subscription(const std::string& subject, const Filter& filter, const Connection::Received& received) {
        const std::string what = "the subscription to " + filter.topic;
        if (connect() && !note_refusal(subject, what, client_->subscribe(filter, received))) {
            findings_.push_back({subject, Finding::Kind::works, what + " is granted"});
        }
    }

    /// False if there is none.
    bool note_refusal(const std::string& subject, const std::string& what, const std::optional<Answer>& answer) {
        if (answer && answer->verdict == Answer::Verdict::taken) {
            return false;
        }
        const std::string reason = answer ? answer->reason : client_->connection().ending().cause;
        findings_.push_back({subject, Finding::Kind::refused,
                             fmt::format("REFUSED: {}: {}", what, reason.empty() ? "not authorised" : reason)});
        return true;
    }

    MqttSettings broker_;
    const std::function<void()>& between_waits_;
    std::optional<PlainClient> client_;
    std::vector<Finding> findings_;
};

} // namespace

std::vector<Finding> try_broker(const MqttSettings& broker, const std::vector<std::string>& devices,
                                const std::function<void()>& between_waits) {
    return Trial(broker, between_waits).run(devices);
}

} // namespace fg::mqtt
