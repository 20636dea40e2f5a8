#include "mqtt/sparkplug/sequence.hpp"

#include "mqtt/sparkplug/encoder.hpp"

namespace fg::mqtt::sparkplug {

bool Sequence::send_off(const Topic& topic, Message& message) {
    const bool is_the_nodes = topic.device.empty();
    if (is_the_nodes && topic.kind == Kind::death) {
        lives_.clear();
        return true;
    }
    if (is_the_nodes && topic.kind == Kind::birth) {
        lives_.clear();
        next_seq_ = 0;
        request_ = std::max(request_, std::exchange(at_the_next_birth_, BacklogRequest::replay));
    } else if (!is_alive(topic.kind == Kind::birth ? "" : topic.device)) {
        return false;
    }
    if (topic.kind == Kind::birth && !is_alive(topic.device)) {
        lives_[topic.device] = {clock_.now()};
    } else if (topic.kind == Kind::death) {
        lives_[topic.device].until = clock_.now();
    }
    if (topic.kind != Kind::data) {
        request_ = std::max(request_, BacklogRequest::render_again);
    }
    add_seq(message, next_seq_);
    ++next_seq_;
    return true;
}

bool Sequence::is_alive(const std::string& device) const {
    const auto life = lives_.find(device);
    return life != lives_.end() && life->second.until == never;
}

bool Sequence::was_alive(const std::string& device, Instant then) const {
    const auto life = lives_.find(device);
    return life != lives_.end() && then >= life->second.from && then < life->second.until;
}

} // namespace fg::mqtt::sparkplug
