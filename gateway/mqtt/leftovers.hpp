#pragma once

#include "model/recorder.hpp"
#include "mqtt/retained_topics.hpp"

#include <set>

namespace fg::mqtt {

/// Finds the retained topics of devices and points that a broker is no longer to get, so that they can be cleared.
/// The journal remembers what the broker may hold, across outages and restarts.
class Leftovers {
public:
    Leftovers(std::string broker, Recorder& recorder);

    /// Before `follow`, at the start and at each reload.
    void locate(const MqttSettings& broker, const Settings& settings);
    void follow(RetainedChoice choice);
    /// A topic to clear, without its prefix. None is given again before `put_back` or `rewind`.
    [[nodiscard]] std::optional<std::string> take();
    void put_back(const std::string& topic) { taken_.erase(topic); }
    /// The broker has answered for this one.
    void cleared(const std::string& topic);
    void rewind() { taken_.clear(); }

private:
    /// Point names, by device.
    using Points = std::map<std::string, std::set<std::string>>;

    void recall();
    void add_leftovers_in(const std::string& text);
    void add_leftovers_of(const std::string& device, const std::set<std::string>& points);
    void note();

    const std::string broker_;
    Recorder& recorder_;
    std::string destination_;
    /// Of all that are configured.
    std::set<std::string> broker_names_;
    bool has_recalled_ = false;
    RetainedChoice configured_;
    /// A point without a name stands for its device's status.
    Points left_;
    std::set<std::string> taken_;
};

} // namespace fg::mqtt
