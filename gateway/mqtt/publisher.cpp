#include "mqtt/publisher.hpp"

#include "mqtt/payloads.hpp"

namespace fg::mqtt {
namespace {

constexpr std::size_t points_in_flight = 256;
constexpr std::size_t results_in_flight = 256;
/// Small, because on a slow link a result waits behind these.
constexpr std::size_t parcels_in_flight = 16;
constexpr std::size_t clearings_in_flight = 16;
constexpr Duration shortest_back_off = 250ms;
constexpr Duration longest_back_off = 4s;
constexpr Duration longest_back_off_when_refused = 60s;
/// Nothing wakes it when values grow too old, or a connection ends without a callback.
constexpr Duration longest_sleep = 1s;
constexpr Duration time_for_goodbye = 1s;
constexpr Duration time_for_the_status = 200ms;

} // namespace

Publisher::Publisher(const Latest<Dispatcher>& dispatcher, Outbox& outbox, StatusBoard& board, Recorder& recorder)
    : dispatcher_(dispatcher), outbox_(outbox), board_(board), leftovers_(recorder),
      commands_(dispatcher, [this] { wake(); }) {
    outbox.on_parcel = [this] { wake(); };
}

void Publisher::start() {
    if (!thread_.joinable()) {
        thread_ = std::thread([this] { run(); });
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
        follow_reload();
        Instant next = plant_ ? keep_connected() : never;
        if (in_session_) {
            next = send();
        }
        wakeup_.wait_until(std::min(next, system_clock().now() + longest_sleep));
    }
    end_connection(stop_by_);
}

void Publisher::follow_reload() {
    const auto latest = dispatcher_.get()->plant();
    const auto& wanted = latest->settings.mqtt;
    if (latest == plant_ || (!plant_ && !wanted)) {
        return;
    }
    if (!plant_ || !wanted || !wanted->has_connection_of(settings())) {
        end_connection(system_clock().now() + time_for_goodbye);
        connection_fault_ = FaultLog("MQTT broker " + (wanted ? to_string(wanted->broker) : ""));
        back_off_ = {};
    }
    // A reload is what follows a renewed certificate or a mended login.
    retry_at_ = Instant();
    if (!wanted) {
        plant_.reset();
        outbox_.clear();
        results_.clear();
        return;
    }
    plant_ = latest;
    retained_.follow(plant_);
    leftovers_.follow(plant_->settings);
}

Instant Publisher::keep_connected() {
    const Instant now = system_clock().now();
    if (connection_ && connection_->state() == Connection::State::down) {
        connection_->collect();
        connection_fault_.occurred(connection_->cause());
        board_.set_broker_fault(connection_->cause());
        // A session that ends at once, as when two gateways share a client id, does not reset the back-off.
        const bool was_stable = std::exchange(in_session_, false) && now - session_began_ > 5s;
        back_off_ =
            std::clamp<Duration>(was_stable ? 0s : 2 * back_off_, shortest_back_off,
                                 connection_->was_refused() ? longest_back_off_when_refused : longest_back_off);
        retry_at_ = now + back_off_;
        connection_.reset();
    }
    if (!connection_ && now >= retry_at_) {
        connection_.emplace(settings(), status(false),
                            Connection::Hooks{[this] { wakeup_.notify(); },
                                              [this](const Message& message) { commands_.receive(message); }});
    }
    if (connection_ && !in_session_ && connection_->state() == Connection::State::up) {
        begin_session();
    }
    return connection_ ? never : retry_at_;
}

void Publisher::begin_session() {
    if (!connection_fault_.active()) {
        log::info("MQTT broker {}: connected", to_string(settings().broker));
    }
    connection_fault_.ended("connected");
    board_.set_broker_fault("");
    in_session_ = true;
    session_began_ = system_clock().now();
    retained_.forget();
    published_status_.clear();
    results_sent_ = 0;
    parcels_sent_ = 0;
    backlog_resumes_.reset();
    outbox_.rewind();
    outbox_.on_room();
    leftovers_.rewind();
    connection_->subscribe(Commands::filter(settings()), [this](bool taken) {
        if (!taken && settings().commands) {
            log::warning("MQTT: the broker refuses the subscription to {}, so no command will arrive",
                         Commands::filter(settings()));
        }
    });
}

Instant Publisher::send() {
    const Instant now = system_clock().now();
    connection_->collect();
    // Taken before the points are, so that a result never overtakes the value that it reports.
    while (results_.size() < results_in_flight) {
        auto result = commands_.next_result();
        if (!result) {
            break;
        }
        results_.push_back(std::move(*result));
    }
    const std::size_t room = points_in_flight - connection_->unfinished(0);
    const auto changes = retained_.changes(now, room);
    for (const Message& message : changes) {
        connection_->publish(message);
    }
    // Retained values hold while the status is online, so an earlier run's are replaced first.
    const bool all_published = changes.size() < room;
    if (const Message online = status(true); (all_published && online.payload != published_status_) ||
                                             (!published_status_.empty() && now >= status_due_)) {
        connection_->publish(online);
        published_status_ = online.payload;
        status_due_ = now + 1min;
    }
    send_results();
    clear_leftovers();
    send_backlog();
    return all_published ? std::min({retained_.next_due(), status_due_,
                                     parcels_sent_ == 0 ? backlog_resumes_.value_or(never) : never})
                         : never;
}

void Publisher::send_results() {
    for (; results_sent_ < results_.size(); ++results_sent_) {
        connection_->publish(results_[results_sent_], [this](bool /*taken*/) {
            results_.pop_front();
            --results_sent_;
        });
    }
}

void Publisher::send_backlog() {
    if (backlog_resumes_ && parcels_sent_ == 0 && system_clock().now() >= *backlog_resumes_) {
        backlog_resumes_.reset();
        outbox_.rewind();
    }
    while (!backlog_resumes_ && parcels_sent_ < parcels_in_flight) {
        auto parcel = outbox_.take();
        if (!parcel) {
            return;
        }
        const std::string topic = settings().topic_prefix + (parcel->device.empty() ? "" : "/" + parcel->device) +
                                  (parcel->stream == Stream::events ? "/events" : "/telemetry");
        ++parcels_sent_;
        connection_->publish({topic, std::move(parcel->payload), 1}, [this, topic](bool taken) {
            --parcels_sent_;
            if (!taken && !backlog_resumes_) {
                delivery_fault_.occurred("the broker refuses " + topic +
                                         "; the backlog waits until its access rules allow it");
                backlog_resumes_ = system_clock().now() + 30s;
            } else if (!backlog_resumes_) {
                delivery_fault_.ended("the broker takes the backlog again");
                outbox_.acknowledge();
            }
        });
    }
}

void Publisher::clear_leftovers() {
    for (const std::string& topic : leftovers_.take(clearings_in_flight)) {
        connection_->publish({settings().topic_prefix + "/" + topic, "", 1, true},
                             [this, topic](bool /*taken*/) { leftovers_.cleared(topic); });
    }
}

void Publisher::end_connection(Instant deadline) {
    if (in_session_) {
        // The last records would follow on the next connection, but a result is sent now or never.
        send_last_results(deadline - time_for_the_status);
        deadline = std::min(deadline, system_clock().now() + time_for_the_status);
        bool is_heard = false;
        connection_->publish(status(false), [&is_heard](bool /*taken*/) { is_heard = true; });
        while (!is_heard && connection_->state() == Connection::State::up && system_clock().now() < deadline) {
            wakeup_.wait_until(deadline);
            connection_->collect();
        }
        // If it was not heard, the connection is dropped instead, and the will says the same.
        if (is_heard) {
            connection_->disconnect(deadline);
        }
    }
    in_session_ = false;
    board_.set_broker_fault("not connected yet");
    connection_.reset();
}

void Publisher::send_last_results(Instant deadline) {
    std::ignore = send();
    while (!results_.empty() && connection_->state() == Connection::State::up && system_clock().now() < deadline) {
        wakeup_.wait_until(deadline);
        std::ignore = send();
    }
}

Message Publisher::status(bool online) const {
    return {settings().topic_prefix + "/status",
            gateway_status_payload(online, online ? board_.journal_fault() : ""), 1, true};
}

} // namespace fg::mqtt
