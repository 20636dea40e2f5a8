#include "mqtt/session.hpp"

namespace fg::mqtt {
namespace {

constexpr std::size_t points_in_flight = 256;
constexpr std::size_t results_in_flight = 256;
/// Small, because on a slow link a result waits behind these.
constexpr std::size_t records_in_flight = 16;
constexpr std::size_t clearings_in_flight = 16;
constexpr Duration shortest_back_off = 250ms;
constexpr Duration longest_back_off = 4s;
constexpr Duration longest_back_off_when_refused = 60s;
/// Nothing wakes it when values grow too old, or a connection ends without a callback.
constexpr Duration longest_sleep = 1s;
/// A session that ends sooner, as when two gateways share a client id, does not reset the back-off.
constexpr Duration stable_session = 5s;
constexpr Duration repeat_status_every = 1min;
constexpr Duration wait_after_a_refusal = 30s;
constexpr Duration time_for_goodbye = 1s;
constexpr Duration time_for_the_status = 200ms;

} // namespace

Session::Session(const Latest<const WritablePlant>& served, Dialect& dialect, journal::Outbox& outbox,
                 StatusBoard& board, Environment environment)
    : served_(served), dialect_(dialect), outbox_(outbox), board_(board), environment_(std::move(environment)),
      clock_(environment_.clock) {
    outbox.set_listener(environment_.wake);
}

Instant Session::step() {
    follow_reload();
    Instant next = plant_ ? keep_connected() : never;
    if (in_session_) {
        next = send();
    }
    return std::min(next, clock_.now() + longest_sleep);
}

void Session::follow_reload() {
    const auto latest = served_.get()->plant;
    const auto& wanted = latest->settings.mqtt;
    if (latest == plant_ || (!plant_ && !wanted)) {
        return;
    }
    if (!plant_ || !wanted || !wanted->has_connection_of(settings())) {
        end_connection(clock_.now() + time_for_goodbye);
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
    dialect_.follow(plant_);
}

Instant Session::keep_connected() {
    const Instant now = clock_.now();
    if (connection_ && connection_->state() == Connection::State::down) {
        connection_->collect();
        connection_fault_.occurred(connection_->cause());
        board_.set_broker_fault(connection_->cause());
        outbox_.set_connected(false);
        const bool was_stable = in_session_ && now - session_began_ > stable_session;
        in_session_ = false;
        back_off_ =
            std::clamp<Duration>(was_stable ? 0s : 2 * back_off_, shortest_back_off,
                                 connection_->was_refused() ? longest_back_off_when_refused : longest_back_off);
        retry_at_ = now + back_off_;
        connection_.reset();
    }
    if (!connection_ && now >= retry_at_) {
        connection_ = environment_.connect(
            settings(), dialect_.status(false),
            Connection::Hooks{environment_.wake, [this](const Message& message) { dialect_.receive(message); }});
    }
    if (connection_ && !in_session_ && connection_->state() == Connection::State::up) {
        begin_session();
    }
    return connection_ ? never : retry_at_;
}

void Session::begin_session() {
    if (!connection_fault_.active()) {
        log::info("MQTT broker {}: connected", to_string(settings().broker));
    }
    connection_fault_.ended("connected");
    board_.set_broker_fault("");
    in_session_ = true;
    session_began_ = clock_.now();
    dialect_.begin_session();
    published_status_.clear();
    results_sent_ = 0;
    records_sent_ = 0;
    backlog_resumes_.reset();
    outbox_.rewind();
    outbox_.set_connected(true);
    connection_->subscribe(dialect_.command_filter(), [this](bool taken) {
        if (!taken && settings().commands) {
            log::warning("MQTT: the broker refuses the subscription to {}, so no command will arrive",
                         dialect_.command_filter());
        }
    });
}

Instant Session::send() {
    const Instant now = clock_.now();
    connection_->collect();
    // Taken before the points are, so that a result never overtakes the value that it reports.
    while (results_.size() < results_in_flight) {
        auto result = dialect_.next_result();
        if (!result) {
            break;
        }
        results_.push_back(std::move(*result));
    }
    const bool all_published = send_changes(now);
    // Retained values hold while the status is online, so an earlier run's are replaced first.
    if (const Message online = dialect_.status(true); (all_published && online.payload != published_status_) ||
                                                      (!published_status_.empty() && now >= status_due_)) {
        connection_->publish(online, {});
        published_status_ = online.payload;
        status_due_ = now + repeat_status_every;
    }
    send_results();
    clear_leftovers();
    send_backlog();
    return all_published ? std::min({dialect_.next_due(), status_due_,
                                     records_sent_ == 0 ? backlog_resumes_.value_or(never) : never})
                         : never;
}

bool Session::send_changes(Instant now) {
    const std::size_t room = points_in_flight - connection_->unfinished(0);
    const auto changes = dialect_.changes(now, room);
    const bool is_all = changes.size() < room;
    // Only when more are waiting for room is it worth waking up as these leave.
    const Connection::Done wake_up = [](bool /*taken*/) {};
    for (const Message& message : changes) {
        connection_->publish(message, is_all ? Connection::Done() : wake_up);
    }
    return is_all;
}

void Session::send_results() {
    for (; results_sent_ < results_.size(); ++results_sent_) {
        connection_->publish(results_[results_sent_], [this](bool /*taken*/) {
            results_.pop_front();
            --results_sent_;
        });
    }
}

void Session::send_backlog() {
    if (backlog_resumes_ && records_sent_ == 0 && clock_.now() >= *backlog_resumes_) {
        backlog_resumes_.reset();
        outbox_.rewind();
    }
    if (backlog_resumes_) {
        return;
    }
    // All are made first, so that the connection's thread wakes once for them and not for each.
    for (const Message& message : next_records(records_in_flight - records_sent_)) {
        ++records_sent_;
        connection_->publish(message, [this, topic = message.topic](bool taken) {
            --records_sent_;
            if (!taken && !backlog_resumes_) {
                delivery_fault_.occurred("the broker refuses " + topic +
                                         "; the backlog waits until its access rules allow it");
                backlog_resumes_ = clock_.now() + wait_after_a_refusal;
            } else if (!backlog_resumes_) {
                delivery_fault_.ended("the broker takes the backlog again");
                outbox_.acknowledge();
            }
        });
    }
}

std::vector<Message> Session::next_records(std::size_t at_most) {
    std::vector<Message> messages;
    while (messages.size() < at_most) {
        const auto record = outbox_.take();
        if (!record) {
            break;
        }
        messages.push_back(dialect_.message_for(*record));
    }
    return messages;
}

void Session::clear_leftovers() {
    for (const std::string& topic : dialect_.topics_to_clear(clearings_in_flight)) {
        connection_->publish({topic, "", 1, true}, [this, topic](bool /*taken*/) { dialect_.cleared(topic); });
    }
}

void Session::end_connection(Instant deadline) {
    if (in_session_) {
        // The last records would follow on the next connection, but a result is sent now or never.
        send_last_results(deadline - time_for_the_status);
        deadline = std::min(deadline, clock_.now() + time_for_the_status);
        bool is_heard = false;
        connection_->publish(dialect_.status(false), [&is_heard](bool /*taken*/) { is_heard = true; });
        while (!is_heard && connection_->state() == Connection::State::up && clock_.now() < deadline) {
            environment_.wait_until(deadline);
            connection_->collect();
        }
        // If it was not heard, the connection is dropped instead, and the will says the same.
        if (is_heard) {
            connection_->disconnect(deadline);
        }
    }
    in_session_ = false;
    board_.set_broker_fault("not connected yet");
    outbox_.set_connected(false);
    connection_.reset();
}

void Session::send_last_results(Instant deadline) {
    std::ignore = send();
    while (!results_.empty() && connection_->state() == Connection::State::up && clock_.now() < deadline) {
        environment_.wait_until(deadline);
        std::ignore = send();
    }
}

} // namespace fg::mqtt
