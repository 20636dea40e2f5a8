#pragma once

#include "polling/plan.hpp"
#include "polling/reporter.hpp"
#include "status/reread_requests.hpp"

namespace fg {

/// Reads one device, a turn at a time.
///
/// A turn reads the live bits, then whatever they or the clock call for, and last the live words. Those show that
/// it is still the same instrument with the same scale, so nothing is published before them.
class Poller {
public:
    Poller(const DeviceSettings& device, Master& master, CacheSlot& slot, const RereadRequests& reread_requests,
           const Sinks& sinks);

    /// A stop ends it after the exchange under way.
    void take_turn(Periods periods);

    enum class Depth : std::uint8_t { points_only, whole_turn };
    /// Reads the points now and publishes them. False if that failed, or the device is not online.
    [[nodiscard]] bool refresh(const std::vector<PointId>& points, Depth depth);
    /// Reads just these points, in whatever state the device is, for `image`. False if that failed.
    [[nodiscard]] bool read_now(const std::vector<PointId>& points);
    /// Makes sure at this moment that writes would reach the instrument and addressing that they are meant for.
    [[nodiscard]] bool confirm_identity();
    /// Acts on what a failed exchange means for the device's state.
    void note_failure();
    void go_offline();
    /// Any state but online.
    void become(DeviceState state, std::string reason);
    /// Has the points read over the next turns.
    void expect_change(const std::vector<PointId>& points);

    [[nodiscard]] const DeviceSettings& device() const { return device_; }
    [[nodiscard]] const Snapshot& snapshot() const { return reporter_.snapshot(); }
    [[nodiscard]] bool online() const { return snapshot().state == DeviceState::online; }
    /// It answers, and is being read for the first time.
    [[nodiscard]] bool loading() const { return loading_; }
    [[nodiscard]] bool owes_a_reread() const { return online() && reread_requests_.count() != snapshot().rereads; }
    [[nodiscard]] Link& link() { return link_; }
    [[nodiscard]] const Link& link() const { return link_; }

    [[nodiscard]] const Image& image() const { return image_; }
    [[nodiscard]] Reporter& reporter() { return reporter_; }
    [[nodiscard]] ChangeLog& changes() { return reporter_.changes(); }

private:
    /// What a turn does when the line is told to stop.
    enum class OnStop : std::uint8_t { give_way, finish };

    bool run_turn(const std::vector<PointId>& extra, OnStop on_stop);
    [[nodiscard]] bool gives_way(OnStop on_stop) const;
    [[nodiscard]] bool read_opening(Instant started, OnStop on_stop);
    [[nodiscard]] bool read_closing();
    [[nodiscard]] bool read_points(const std::vector<PointId>& points);
    [[nodiscard]] bool read_planned(std::size_t index);
    Reply read_block(const Block& block);
    [[nodiscard]] bool is_refusal_of_the_block(const Reply& reply);
    [[nodiscard]] bool clear_flags();
    void follow(const Rereads& rereads);

    void forget();

    const DeviceSettings& device_;
    const Clock& clock_;
    const RereadRequests& reread_requests_;
    std::unique_ptr<PollRules> rules_;
    Link link_;
    Image image_;
    Plan plan_;
    Reporter reporter_;
    bool loading_ = false;
    Duration live_time_this_turn_{};
    Duration greatest_age_{};
    std::uint64_t reread_begun_ = 0;
};

} // namespace fg
