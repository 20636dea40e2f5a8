#pragma once

#include "mqtt/pace.hpp"
#include "mqtt/sparkplug/history.hpp"
#include "mqtt/sparkplug/primary_host.hpp"

namespace fg::mqtt::sparkplug {

/// The topics and payloads of docs/sparkplug.md, for one node on one broker.
class EdgeNode final : public Dialect {
public:
    /// Through reloads, the broker keeps its address, its ids and its primary host.
    EdgeNode(const DialectContext& context, const MqttSettings& broker);

    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) override;
    void begin_session(const BrokerLimits& limits) override;
    void renew(const std::string& /*device*/) override { live_.ask_for_a_rebirth(); }

    [[nodiscard]] bool can_connect() const override;
    [[nodiscard]] Message new_will() override;
    [[nodiscard]] Message farewell() const override;
    [[nodiscard]] Leaving leaving() const override { return Leaving::with_will; }
    [[nodiscard]] bool must_reconnect() const override { return stage_ == Stage::host_has_gone; }
    [[nodiscard]] std::string missing_host() const override { return host_.why_it_is_missed(); }

    [[nodiscard]] std::vector<Filter> filters() const override { return filters_of(live_.lists().broker); }
    void note_subscribed() override;
    void receive(const Message& message) override;

    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most, Pacing pacing) override;
    [[nodiscard]] bool owes_a_status() const override { return live_.owes_a_warning() || owes_a_result(); }
    [[nodiscard]] bool owes_a_result() const override { return has_a_listener() && live_.owes_a_result(); }
    [[nodiscard]] Instant next_due() const override { return has_a_listener() ? live_.next_due() : never; }

    [[nodiscard]] Instant records_due() const override;
    [[nodiscard]] Rendering render(const journal::Parcel& parcel) override;
    [[nodiscard]] BacklogRequest take_backlog_request() override { return sequence_.take_backlog_request(); }

    [[nodiscard]] bool send_off(Message& message) override;
    [[nodiscard]] std::string family_of(const std::string& topic) const override;

private:
    enum class Stage : std::uint8_t { subscribing, subscribed, host_has_gone };

    [[nodiscard]] bool has_a_listener() const { return stage_ == Stage::subscribed && host_.is_online(); }
    void take_state(const Message& message);
    void take_node_command(const Message& message);
    void take_device_command(const std::string& device, const Message& message);

    const DialectContext context_;
    /// The name of the journal's note that has the next CONNECT's bdSeq.
    const std::string note_;
    const Instant wait_for_the_note_until_;
    /// Of the latest CONNECT.
    std::optional<std::uint8_t> session_number_;
    Stage stage_ = Stage::subscribing;
    Encoder encoder_;
    PrimaryHost host_;
    Sequence sequence_;
    LiveData live_;
    History history_;
    Pace history_pace_;
};

} // namespace fg::mqtt::sparkplug
