#pragma once

#include "mqtt/message.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// Works out whether the list of alarms or a furnace's load differs from what the broker was last told. Like a
/// status, they go to every broker.
class FurnaceTopics {
public:
    /// The broker is one of the plant's.
    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker);
    /// The broker knows nothing.
    void begin_session(const BrokerLimits& limits);
    void forget() { published_.clear(); }

    /// At most so many messages, which then count as published.
    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most);
    /// Likewise, of one furnace's load.
    [[nodiscard]] std::optional<Message> change_of_load(const std::string& furnace, Instant now);
    [[nodiscard]] Instant next_due() const { return due_; }

private:
    struct LastPublished {
        /// What it was made from.
        std::shared_ptr<const void> source;
        std::string payload;
        Instant at;
    };

    [[nodiscard]] std::optional<Message> change_of(const std::string& topic, std::shared_ptr<const void> source,
                                                   const std::function<std::string()>& make_payload, Instant now);
    [[nodiscard]] std::string alarms_payload(const AlarmList& list) const;

    std::shared_ptr<const Plant> plant_;
    const MqttSettings* broker_ = nullptr;
    BrokerLimits limits_;
    /// By topic, without the prefix.
    std::map<std::string, LastPublished> published_;
    Instant due_;
};

} // namespace fg::mqtt
