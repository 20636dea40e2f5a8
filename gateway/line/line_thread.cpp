#include "line/line_thread.hpp"

#include "support/thread.hpp"

#include <sys/prctl.h>

namespace fg {

LineThread::LineThread(const LineSettings& settings, const Sinks& sinks)
    : transport_(make_transport(settings, system_clock())),
      line_(settings, *transport_, system_clock(), sinks, [wakeup = wakeup_] { wakeup->notify(); }),
      thread_(start_thread("the line " + settings.name, [this] { run(); })) {}

LineThread::~LineThread() {
    line_.begin_stop("the gateway is stopping");
}

void LineThread::run() {
    // By default the kernel may add 50 µs to each wait for silence.
    ::prctl(PR_SET_TIMERSLACK, 1000);
    ::prctl(PR_SET_NAME, "line");
    while (!line_.stopped()) {
        wakeup_->wait_until(line_.step());
    }
    transport_.reset();
    has_ended_ = true;
}

} // namespace fg
