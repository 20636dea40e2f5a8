#pragma once

#include "mqtt/dialect.hpp"

namespace fg::mqtt {

/// Those of a device's points that have a topic on one broker.
struct ChosenPoints {
    /// Null for a furnace, which has only its load.
    std::shared_ptr<const Profile> profile;
    std::vector<bool> is_chosen;
    friend bool operator==(const ChosenPoints&, const ChosenPoints&) = default;
};

/// By device.
using RetainedChoice = std::map<std::string, ChosenPoints>;

/// Works out which retained topics differ from what the broker was last told.
///
/// It queues nothing: on a slow link, values that are overtaken are never sent.
class RetainedTopics {
public:
    /// The broker is one of the plant's. What has been told of the devices that stay still counts.
    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker);
    /// If it does not, everything is repeated now and then.
    void set_broker_retains(bool retains) { broker_retains_ = retains; }
    /// The broker knows nothing of this device, or with no name, of any.
    void forget(const std::string& name);
    /// What has a topic, if that may have changed since the last call.
    [[nodiscard]] std::optional<RetainedChoice> take_choice();

    /// At most so many messages, which then count as published.
    [[nodiscard]] std::vector<Message> changes(Instant now, std::size_t at_most, Pacing pacing);
    /// Likewise, of one point, and whatever holds its drift back.
    [[nodiscard]] std::optional<Message> change_of(const std::string& name, const std::string& point, Instant now);
    [[nodiscard]] bool owes_a_status() const;
    /// When there may be changes though the cache has not changed.
    [[nodiscard]] Instant next_due() const;
    /// Whether every point has been published since all was last forgotten. Unless paced, every status too.
    [[nodiscard]] bool is_renewed(Pacing pacing);

private:
    struct LastPublished {
        Reading reading;
        Instant at;
    };

    struct Device {
        const DeviceSettings* settings = nullptr;
        std::vector<bool> is_chosen{};
        /// By id. Every snapshot goes through them all, which a map makes slow.
        std::vector<std::optional<LastPublished>> points = decltype(points)(is_chosen.size());
        std::shared_ptr<const Snapshot> status{};
        Instant status_at{};
        std::shared_ptr<const Snapshot> seen{};
        /// Nothing in `seen` is to be published before this.
        Instant due{};
    };

    /// What goes first when there is no room for all.
    enum class Rank : std::uint8_t { status, urgent, drift, setting };

    struct Change {
        Device* device;
        /// Empty for the device's status.
        std::optional<PointId> point;
        Rank rank;
        /// When its topic was last published.
        Instant since;
    };

    void choose_points(Device& device, const Snapshot& snapshot);
    void gather(Device& device, Instant now, std::vector<Change>& changes);
    void put_in_order(std::vector<Change>& changes, std::size_t at_most, Pacing pacing);
    [[nodiscard]] Message publish(Device& device, std::optional<PointId> id, Instant now) const;
    [[nodiscard]] Instant point_due(const Device& device, PointId id, const LastPublished& published) const;
    [[nodiscard]] Instant status_due(const Device& device) const;
    /// For a topic that does not change, and does not expire.
    [[nodiscard]] Instant reminder_after(Instant published) const;
    [[nodiscard]] Duration least_spacing() const;

    std::shared_ptr<const Plant> plant_;
    const MqttSettings* broker_ = nullptr;
    std::vector<Device> devices_;
    bool broker_retains_ = true;
    bool has_new_choice_ = false;
    bool is_renewed_ = false;
    /// Drift and settings take turns, so that neither keeps the other out.
    Rank next_turn_ = Rank::drift;
};

} // namespace fg::mqtt
