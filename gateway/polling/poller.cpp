#include "polling/poller.hpp"

#include <utility>

namespace fg {
namespace {

constexpr int failures_that_mean_offline = 3;
/// A first reading of everything gives way to the other devices this often.
constexpr Duration longest_loading_turn = 700ms;
/// An operator who holds a key down keeps the flags coming, and the live values must still get out.
constexpr int most_passes_in_a_turn = 3;

} // namespace

Poller::Poller(const DeviceSettings& device, Master& master, CacheSlot& slot, const RereadRequests& reread_requests,
               const Sinks& sinks)
    : device_(device), clock_(master.clock()), reread_requests_(reread_requests),
      rules_(device.profile->driver->make_poll_rules(device)), link_(device, master, sinks.trace),
      image_(*device.profile), plan_(*device.profile, *rules_), reporter_(device, link_, *rules_, slot, sinks) {}

void Poller::take_turn(Periods periods) {
    greatest_age_ = periods.greatest_age;
    if (const auto call = reread_requests_.count(); call != reread_begun_) {
        reread_begun_ = call;
        plan_.need_everything(Block::Need::now);
    }
    if (online()) {
        plan_.schedule_background(clock_.now(), periods);
        for (const PointId id : changes().points_in_doubt()) {
            plan_.need(id, Block::Need::now);
        }
    }
    run_turn({}, OnStop::give_way);
}

bool Poller::refresh(const std::vector<PointId>& points, Depth depth) {
    if (!online()) {
        return false;
    }
    if (depth == Depth::whole_turn) {
        return run_turn(points, OnStop::give_way);
    }
    if (!link_.synchronised()) {
        return run_turn(points, OnStop::finish);
    }
    return read_now(points) && (!plan_.needs_scales() || run_turn({}, OnStop::finish));
}

bool Poller::read_now(const std::vector<PointId>& points) {
    if (!read_points(points)) {
        return false;
    }
    if (online() && !plan_.needs_scales()) {
        reporter_.online(image_, std::nullopt);
    }
    return true;
}

bool Poller::gives_way(OnStop on_stop) const {
    return on_stop == OnStop::give_way && link_.master().is_stopping();
}

bool Poller::run_turn(const std::vector<PointId>& extra, OnStop on_stop) {
    const Instant started = clock_.now();
    if ((!link_.synchronised() || (!online() && !loading_)) && !confirm_identity()) {
        return false;
    }
    if (snapshot().state == DeviceState::configuration && !loading_) {
        // Nothing else is worth reading until it controls again.
        if (!read_closing()) {
            return false;
        }
        plan_.rebuild();
    }
    loading_ = !online();
    live_time_this_turn_ = {};
    plan_.need_live(Plan::Part::opening);
    if (!read_points(extra)) {
        return false;
    }
    Duration live_time{};
    for (int pass = 1; pass == 1 || (plan_.needs_scales() && pass <= most_passes_in_a_turn); ++pass) {
        if (!read_opening(started, on_stop) || gives_way(on_stop) || !read_closing()) {
            return false;
        }
        live_time = pass == 1 ? live_time_this_turn_ : live_time;
    }
    loading_ = false;
    reporter_.online(image_, Reporter::Round{started, greatest_age_, live_time, reread_begun_});
    return true;
}

bool Poller::confirm_identity() {
    IdentityCheck found = link_.identify();
    if (found.state == DeviceState::offline) {
        note_failure();
        return false;
    }
    if (found.state != DeviceState::online) {
        become(found.state, std::move(found.reason));
        return false;
    }
    if (found.changed && online()) {
        become(DeviceState::offline, "the instrument or its addressing has changed, and is being read again");
        return false;
    }
    if (found.changed) {
        forget();
    }
    return true;
}

bool Poller::read_opening(Instant started, OnStop on_stop) {
    if (!clear_flags()) {
        return false;
    }
    while (const auto index = plan_.next_opening()) {
        if (gives_way(on_stop) || !read_planned(*index) || !clear_flags()) {
            return false;
        }
        if (loading_ && plan_.poll_class(plan_[*index]) != PollClass::live &&
            clock_.now() - started > longest_loading_turn && plan_.next_opening()) {
            return false;
        }
    }
    return true;
}

bool Poller::read_closing() {
    plan_.need_live(Plan::Part::closing);
    while (const auto index = plan_.next_closing()) {
        if (!read_planned(*index)) {
            return false;
        }
    }
    switch (rules_->run_state(image_, *link_.identity())) {
    case RunState::running: return true;
    case RunState::configuration: become(DeviceState::configuration, ""); return false;
    case RunState::not_itself: break;
    }
    // The identification says what it has become. If it finds no change, this turn's words were wrong all the same.
    if (confirm_identity()) {
        become(DeviceState::wrong_instrument, "its live values do not fit the profile " + device_.profile->name);
    }
    return false;
}

bool Poller::read_points(const std::vector<PointId>& points) {
    for (const Block& block : make_blocks(*device_.profile, points, 0)) {
        const Reply reply = read_block(block);
        if (reply.ok()) {
            continue;
        }
        if (!is_refusal_of_the_block(reply)) {
            return false;
        }
        for (const PointId id : block.points) {
            image_.store_refusal(id, clock_.wall());
            plan_.need(id, Block::Need::soon);
        }
    }
    return true;
}

bool Poller::read_planned(std::size_t index) {
    const Instant started = clock_.now();
    // Marked first, because what it shows may call for it again.
    plan_.was_read(index, started);
    const Reply reply = read_block(plan_[index]);
    const Block& block = plan_[index];
    if (reply.ok()) {
        live_time_this_turn_ += plan_.poll_class(block) == PollClass::live ? clock_.now() - started : 0s;
        return true;
    }
    plan_.need(block.points.front(), Block::Need::now);
    if (!reply.answered() && reply.status != Reply::Status::not_sent && plan_.holds_flags(block)) {
        rules_->flags_lost();
        follow({{}, true, true});
    }
    if (!is_refusal_of_the_block(reply)) {
        return false;
    }
    if (!plan_.split(index)) {
        image_.store_refusal(plan_[index].points.front(), clock_.wall());
        plan_.was_read(index, started);
    }
    return true;
}

Reply Poller::read_block(const Block& block) {
    Reply reply = link_.read(block.first, block.count);
    if (!reply.ok()) {
        return reply;
    }
    bool rescaled = false;
    const WallTime time = clock_.wall();
    for (const PointId id : block.points) {
        const Point& point = device_.profile->points[id];
        const Raw raw = point.joined(std::span(reply.values).subspan(point.address.number - block.first.number));
        rescaled = rescaled || (point.sets_scale && image_.cell(id).current && image_.cell(id).raw != raw);
        image_.store(id, raw, time);
    }
    if (rescaled) {
        image_.forget_scaled();
        plan_.need_everything(Block::Need::now);
    }
    follow(rules_->review(image_));
    return reply;
}

bool Poller::is_refusal_of_the_block(const Reply& reply) {
    if (!reply.answered()) {
        note_failure();
        return false;
    }
    const ExceptionKind kind = device_.profile->driver->classify(reply.exception);
    if (kind == ExceptionKind::standing_error) {
        become(DeviceState::error, device_.profile->explain(reply.exception));
        return false;
    }
    if (kind == ExceptionKind::refused_addresses) {
        return true;
    }
    link_.fail("it answers reads with " + device_.profile->explain(reply.exception));
    note_failure();
    return false;
}

bool Poller::clear_flags() {
    while (const auto flag = device_.writes ? rules_->flag_to_clear(image_) : std::nullopt) {
        const Reply reply = link_.write(*flag, 0);
        // Without a reply it may have been cleared, and the next read of it tells.
        rules_->flag_cleared(image_, *flag, reply.status != Reply::Status::exception);
        follow(rules_->review(image_));
        if (!reply.answered()) {
            note_failure();
            return false;
        }
    }
    return true;
}

void Poller::follow(const Rereads& rereads) {
    for (const PointId id : rereads.points) {
        plan_.need(id, Block::Need::now);
    }
    if (rereads.scales) {
        plan_.need_scales();
    }
    if (rereads.everything) {
        plan_.need_everything(Block::Need::soon);
    }
}

void Poller::expect_change(const std::vector<PointId>& points) {
    for (const PointId id : points) {
        plan_.need(id, Block::Need::soon);
    }
}

void Poller::note_failure() {
    if (link_.failures_in_a_row() >= failures_that_mean_offline) {
        go_offline();
    }
}

void Poller::go_offline() {
    link_.invalidate();
    become(DeviceState::offline, link_.cause());
}

void Poller::become(DeviceState state, std::string reason) {
    forget();
    reporter_.unavailable(state, std::move(reason));
}

void Poller::forget() {
    loading_ = false;
    image_.forget_all();
    rules_->reset();
    plan_.need_everything(Block::Need::now);
}

} // namespace fg
