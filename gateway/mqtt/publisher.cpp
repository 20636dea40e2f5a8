#include "mqtt/publisher.hpp"

#include "mqtt/json_dialect.hpp"
#include "mqtt/paho_connection.hpp"
#include "support/thread.hpp"

namespace fg::mqtt {

Publisher::Publisher(const Latest<const WritablePlant>& served, journal::Outbox& outbox, StatusBoard& board,
                     Recorder& recorder)
    : dialect_(std::make_unique<JsonDialect>(served, board, recorder, [this] { wake(); })),
      session_(served, *dialect_, outbox, board,
               {connect_with_paho, system_clock(), [this] { wake(); },
                [this](Instant deadline) { wakeup_.wait_until(deadline); }}) {}

void Publisher::start() {
    if (!thread_.joinable()) {
        thread_ = start_thread("MQTT", [this] { run(); });
    }
}

void Publisher::stop(Instant deadline) {
    stop_by_ = deadline;
    wake();
    if (thread_.joinable()) {
        thread_.join();
    }
}

void Publisher::run() {
    while (stop_by_.load() == never) {
        wakeup_.wait_until(session_.step());
    }
    session_.end_connection(stop_by_);
}

} // namespace fg::mqtt
