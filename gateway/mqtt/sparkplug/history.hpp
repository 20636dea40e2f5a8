#pragma once

#include "mqtt/sparkplug/live_data.hpp"
#include "mqtt/sparkplug/sequence.hpp"

namespace fg::mqtt::sparkplug {

/// Turns those of the journal's records that the host has not followed live into historical metrics.
class History {
public:
    History(const LiveData& live, const Sequence& sequence, const Encoder& encoder)
        : live_(live), sequence_(sequence), encoder_(encoder) {}

    [[nodiscard]] Rendering render(const journal::Parcel& parcel);

private:
    /// What one record says of one device. Its metrics have no types yet.
    struct Past {
        std::string device;
        Metrics metrics;
        /// They are dated so much before the record.
        Duration lead{};
    };

    [[nodiscard]] std::vector<Past> pasts_in(const journal::DecodedRecord& record) const;
    [[nodiscard]] std::optional<Past> of_the_point(const std::string& device,
                                                   const journal::RecordedEvent& event) const;
    [[nodiscard]] std::optional<Past> of_the_furnace(const std::string& device,
                                                     const journal::RecordedEvent& event) const;
    [[nodiscard]] Coverage coverage_of(const std::string& device, WallTime time) const;
    [[nodiscard]] bool is_configured(const std::string& device);
    void add(const Past& past, WallTime time, Rendering& rendering);

    const LiveData& live_;
    const Sequence& sequence_;
    const Encoder& encoder_;
    /// The devices whose history so far ends with a value, which a host would go on drawing.
    std::set<std::string> end_with_a_value_;
    /// The devices that have been reported as gone.
    std::set<std::string> gone_;
};

} // namespace fg::mqtt::sparkplug
