#include "modbus/master.hpp"

#include <algorithm>

namespace fg {

namespace {

/// With a margin, for the instrument's clock is not ours.
constexpr Duration long_idle = remote_mode_lapses_after - 500ms;
/// Keeps the count of a line that stays dead from overflowing.
constexpr int most_unanswered_counted = 1000;

} // namespace

Reply Master::exchange(const Request& request, Duration pause) {
    if (request.is_write()) {
        before_a_write();
    }
    Reply reply = attempt(request, pause);
    unanswered_ = reply.answered() ? 0 : std::min(unanswered_ + 1, most_unanswered_counted);
    after_exchange();
    return reply;
}

Reply Master::attempt(const Request& request, Duration pause) {
    if (clock_.now() >= gives_up_at()) {
        return {.cause = "the gateway is stopping"};
    }
    if (is_idle()) {
        idle_until_ = clock_.now();
    }
    return transport_.exchange(request, pause, give_up_at_);
}

bool Master::is_idle() const {
    return clock_.now() - transport_.last_activity() > long_idle;
}

} // namespace fg
