#pragma once

#include "mqtt/commands.hpp"
#include "mqtt/dialect.hpp"
#include "mqtt/leftovers.hpp"
#include "mqtt/retained_topics.hpp"
#include "status/status_board.hpp"

namespace fg::mqtt {

/// The topics and JSON payloads of docs/mqtt.md.
class JsonDialect final : public Dialect {
public:
    /// `wake` tells the session of a new result.
    JsonDialect(const Latest<const WritablePlant>& served, const StatusBoard& board, Recorder& recorder,
                std::function<void()> wake)
        : board_(board), leftovers_(recorder), commands_(served, std::move(wake)) {}

    void follow(std::shared_ptr<const Plant> plant) override;
    void begin_session() override;

    [[nodiscard]] Message status(bool online) const override;
    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most) override {
        return retained_.changes(now, at_most);
    }
    [[nodiscard]] Instant next_due() const override { return retained_.next_due(); }
    [[nodiscard]] Message message_for(const journal::DecodedRecord& record) const override;

    [[nodiscard]] std::vector<std::string> topics_to_clear(std::size_t at_most) override;
    void cleared(const std::string& topic) override;

    [[nodiscard]] std::string command_filter() const override;
    void receive(const Message& message) override { commands_.receive(message); }
    [[nodiscard]] std::optional<Message> next_result() override { return commands_.next_result(); }

private:
    [[nodiscard]] std::string with_prefix(std::string_view topic) const;

    const StatusBoard& board_;
    std::shared_ptr<const Plant> plant_;
    RetainedTopics retained_;
    Leftovers leftovers_;
    Commands commands_;
};

} // namespace fg::mqtt
