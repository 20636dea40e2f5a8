#include "mqtt/record_messages.hpp"

#include "journal/record_json.hpp"
#include "model/main_values.hpp"
#include "model/topics.hpp"
#include "mqtt/payloads.hpp"

namespace fg::mqtt {
namespace {

using Samples = std::span<const journal::DecodedRecord>;

/// Makes the messages of one parcel of samples.
struct Splitter {
    std::string topic;
    bool is_batch;
    const std::vector<std::size_t>& columns;
    std::size_t most_bytes;
    std::vector<Message> messages{};

    /// A batch is halved until it fits. Only a single sample goes in parts.
    void add(Samples samples) {
        if (Message whole = message_of(samples, {columns}); packet_size(whole) <= most_bytes) {
            messages.push_back(std::move(whole));
        } else if (samples.size() > 1) {
            add(samples.first(samples.size() / 2));
            add(samples.subspan(samples.size() / 2));
        } else {
            add_in_parts(samples);
        }
    }

    void add_in_parts(Samples sample) {
        // Measured with the longest numbers that the parts can have.
        const journal::Selection empty{{}, columns.size(), columns.size()};
        std::vector<journal::Selection> parts{empty};
        for (const std::size_t column : columns) {
            parts.back().columns.push_back(column);
            if (parts.back().columns.size() > 1 && packet_size(message_of(sample, parts.back())) > most_bytes) {
                parts.back().columns.pop_back();
                parts.push_back(empty);
                parts.back().columns.push_back(column);
            }
        }
        for (std::size_t i = 0; i < parts.size(); ++i) {
            messages.push_back(message_of(sample, {parts[i].columns, i + 1, parts.size()}));
        }
    }

    [[nodiscard]] Message message_of(Samples samples, const journal::Selection& selection) const {
        return {topic, is_batch ? batch_text(samples, selection) : sample_text(samples.front(), selection), 1};
    }
};

} // namespace

void RecordMessages::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    plant_ = std::move(plant);
    broker_ = &broker;
    chosen_.clear();
}

std::vector<Message> RecordMessages::messages_for(const journal::Parcel& parcel, std::size_t packet_size) {
    const journal::Record& first = parcel.records.front();
    std::string topic =
        topics::with_prefix(*broker_, parcel.is_batch ? topics::batches(first.device)
                                                      : topics::records(first.device, kind_of(first.stream).name));
    if (first.stream == journal::Stream::events) {
        return {shortened_to_fit({std::move(topic), dump(event_json(decode_record(first))), 1}, packet_size)};
    }
    Splitter splitter{std::move(topic), parcel.is_batch, columns_of(first), packet_size};
    if (!splitter.columns.empty() || broker_->points.kind == PointChoice::Kind::all) {
        std::vector<journal::DecodedRecord> samples;
        std::ranges::transform(parcel.records, std::back_inserter(samples), journal::decode_record);
        splitter.add(samples);
    }
    return std::move(splitter.messages);
}

const std::vector<std::size_t>& RecordMessages::columns_of(const journal::Record& sample) {
    Chosen& chosen = chosen_[sample.device];
    if (chosen.layout == sample.layout) {
        return chosen.columns;
    }
    chosen = {sample.layout, {}};
    const auto& columns = sample.layout->columns;
    const bool marks_none = std::ranges::none_of(columns, &journal::Column::is_main);
    for (std::size_t i = 0; i < columns.size(); ++i) {
        const bool is_main = marks_none ? is_main_now(sample.device, columns[i].name) : columns[i].is_main;
        if (broker_->points.includes(sample.device, columns[i].name, is_main)) {
            chosen.columns.push_back(i);
        }
    }
    return chosen.columns;
}

bool RecordMessages::is_main_now(const std::string& device, const std::string& point) const {
    const DeviceSettings* settings = plant_->settings.find_device(device);
    // Of a device that has gone, too much is better than a gap.
    if (!settings) {
        return true;
    }
    const auto id = settings->profile->find(point);
    return id && main_values(*plant_->cache.get(settings->id))[*id];
}

} // namespace fg::mqtt
