#pragma once

#include "journal/outbox.hpp"
#include "mqtt/message.hpp"
#include "status/plant.hpp"

namespace fg::mqtt {

/// Turns the journal's records into one broker's messages, with its choice of points.
class RecordMessages {
public:
    /// The broker is one of the plant's.
    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker);

    /// Split or shortened to that packet size, as far as that can be done. None if no point of it is chosen.
    [[nodiscard]] std::vector<Message> messages_for(const journal::Parcel& parcel, std::size_t packet_size);

private:
    struct Chosen {
        std::shared_ptr<const journal::Layout> layout;
        std::vector<std::size_t> columns;
    };

    [[nodiscard]] const std::vector<std::size_t>& columns_of(const journal::Record& sample);
    /// For a layout that marks none, as those of earlier versions do.
    [[nodiscard]] bool is_main_now(const std::string& device, const std::string& point) const;

    std::shared_ptr<const Plant> plant_;
    const MqttSettings* broker_ = nullptr;
    /// By device, for its latest layout.
    std::map<std::string, Chosen> chosen_;
};

} // namespace fg::mqtt
