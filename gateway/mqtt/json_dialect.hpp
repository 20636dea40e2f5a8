#pragma once

#include "mqtt/commands.hpp"
#include "mqtt/furnace_topics.hpp"
#include "mqtt/leftovers.hpp"
#include "mqtt/payloads.hpp"
#include "mqtt/record_messages.hpp"

namespace fg::mqtt {

/// The topics and JSON payloads of docs/mqtt.md.
class JsonDialect final : public Dialect {
public:
    explicit JsonDialect(const DialectContext& context)
        : board_(context.board), leftovers_(context.broker, context.recorder), commands_(context) {}

    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) override;
    void begin_session(const BrokerLimits& limits) override;
    void renew(const std::string& device) override;

    [[nodiscard]] Message farewell() const override;
    [[nodiscard]] std::optional<Message> status(Pacing pacing) override;
    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most, Pacing pacing) override;
    [[nodiscard]] std::optional<Message> change_behind(const CommandResult& result, Instant now) override;
    [[nodiscard]] bool owes_a_status() const override { return retained_.owes_a_status(); }
    [[nodiscard]] Instant next_due() const override { return std::min(retained_.next_due(), furnaces_.next_due()); }
    [[nodiscard]] Rendering render(const journal::Parcel& parcel) override {
        return {records_.messages_for(parcel, limits_.max_packet_size)};
    }

    [[nodiscard]] std::string family_of(const std::string& topic) const override;

    [[nodiscard]] std::optional<std::string> topic_to_clear() override;
    void cleared(const std::string& topic) override { leftovers_.cleared(without_prefix(topic)); }
    void put_back(const std::string& topic) override { leftovers_.put_back(without_prefix(topic)); }

    [[nodiscard]] std::vector<Filter> filters() const override { return filters_; }
    void receive(const Message& message) override { commands_.receive(message); }
    [[nodiscard]] std::optional<CommandResult> next_result() override;

private:
    struct Status {
        Presence presence;
        std::string journal_fault;
        std::string payload;
    };

    [[nodiscard]] std::string with_prefix(std::string_view topic) const;
    [[nodiscard]] std::string without_prefix(const std::string& topic) const;
    [[nodiscard]] Message fitted(Message message) const;

    const StatusBoard& board_;
    std::string prefix_;
    std::vector<Filter> filters_;
    BrokerLimits limits_;
    /// As last made, for it is asked for after each snapshot.
    std::optional<Status> status_;
    RetainedTopics retained_;
    FurnaceTopics furnaces_;
    RecordMessages records_;
    Leftovers leftovers_;
    Commands commands_;
};

} // namespace fg::mqtt
