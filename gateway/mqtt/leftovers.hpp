#pragma once

#include "model/recorder.hpp"
#include "mqtt/retained_topics.hpp"

#include <set>

namespace fg::mqtt {

/// Finds the retained topics of devices and points that a broker is no longer to get, so that they can be cleared.
/// The journal remembers what the broker may hold, across outages and restarts.
class Leftovers {
public:
    Leftovers(const std::string& broker, Recorder& recorder);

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
    void add_leftovers_of(const std::string& device, const std::set<std::string>& points);
    void note();

    const std::string note_name_;
    Recorder& recorder_;
    bool has_recalled_ = false;
    RetainedChoice configured_;
    /// A point without a name stands for its device's status.
    Points left_;
    std::set<std::string> taken_;
};

} // namespace fg::mqtt
