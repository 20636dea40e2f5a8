#pragma once

#include "mqtt/connection.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// Works out which retained topics differ from what the broker was last told.
///
/// It queues nothing: on a slow link, values that are overtaken are never sent.
class RetainedTopics {
public:
    /// The plant must have a broker. What has been told of the devices that stay still counts.
    void follow(std::shared_ptr<const Plant> plant);

    /// The broker knows nothing, as after a new connection.
    void forget();
    /// At most so many messages, which then count as published.
    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most);
    /// When there may be changes though the cache has not changed.
    [[nodiscard]] Instant next_due() const;

private:
    struct LastPublished {
        Reading reading;
        Instant at;
    };

    struct Device {
        const DeviceSettings* settings = nullptr;
        std::vector<std::optional<LastPublished>> points{};
        std::shared_ptr<const Snapshot> status{};
        Instant status_at{};
        /// Nothing in this one is to be published before `due`.
        std::shared_ptr<const Snapshot> seen{};
        Instant due{};
    };

    void gather(Device& device, Instant now, std::size_t at_most, std::vector<Message>& messages) const;
    [[nodiscard]] Instant when_to_publish(const Point& point, const Reading& reading,
                                          const LastPublished& published) const;

    std::shared_ptr<const Plant> plant_;
    std::vector<Device> devices_;
    std::size_t first_ = 0;
};

} // namespace fg::mqtt
