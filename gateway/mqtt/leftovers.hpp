#pragma once

#include "model/recorder.hpp"

#include <set>

namespace fg::mqtt {

/// Finds the retained topics of devices and points that have left the configuration, so that they can be cleared.
/// The journal remembers what the broker may hold, across outages and restarts.
class Leftovers {
public:
    explicit Leftovers(Recorder& recorder) : recorder_(recorder) {}

    void follow(const Settings& settings);
    /// Topics to clear, without their prefix, until so many are unanswered. None is given again before `rewind`.
    [[nodiscard]] std::vector<std::string> take(std::size_t at_most);
    /// The broker has answered for this one.
    void cleared(const std::string& topic);
    void rewind() { taken_.clear(); }

private:
    /// Point names, by device.
    using Points = std::map<std::string, std::set<std::string>>;

    void recall();
    void add_leftovers_of(const std::string& device, const std::set<std::string>& points);
    void note();

    Recorder& recorder_;
    bool has_recalled_ = false;
    std::map<std::string, std::shared_ptr<const Profile>> configured_;
    /// A point without a name stands for its device's status.
    Points left_;
    std::set<std::string> taken_;
};

} // namespace fg::mqtt
