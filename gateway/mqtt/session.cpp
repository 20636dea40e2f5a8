#include "mqtt/session.hpp"

#include "mqtt/reasons.hpp"

namespace fg::mqtt {
namespace {

constexpr Duration shortest_back_off = 250ms;
constexpr Duration longest_back_off = 4s;
constexpr Duration longest_back_off_when_refused = 60s;
/// Nothing wakes it when values grow too old.
constexpr Duration longest_sleep = 1s;
/// After so many connections that ended on the subscription, it waits for a stable one, which rules out the link.
constexpr int endings_that_raise_doubt = 2;
constexpr Duration wait_to_subscribe_again = 10min;
constexpr Duration time_for_goodbye = 1s;
constexpr Duration time_for_the_status = 200ms;

} // namespace

Session::Session(std::string broker, const Latest<const WritablePlant>& served, Dialect& dialect,
                 journal::Outbox& outbox, StatusBoard& board, Environment environment)
    : broker_(std::move(broker)), served_(served), dialect_(dialect), outbox_(outbox), board_(board),
      environment_(std::move(environment)), clock_(environment_.clock), conditions_(broker_, board, clock_),
      sender_(dialect, outbox, conditions_, clock_) {
    outbox.set_listener(environment_.wake);
}

Session::~Session() {
    outbox_.set_listener([] {});
}

Instant Session::step() {
    follow_reload();
    const Instant latest = clock_.now() + longest_sleep;
    if (!plant_) {
        return latest;
    }
    conditions_.expire();
    if (!connection_ && clock_.now() >= retry_at_) {
        connect();
    }
    if (connection_) {
        receive();
    }
    if (connection_ && connection_->state() == Connection::State::down) {
        note_the_end();
    }
    if (!connection_) {
        return std::min(latest, retry_at_);
    }
    if (connection_->state() == Connection::State::connecting) {
        return std::min(latest, connection_->keep_alive());
    }
    if (!in_session_) {
        begin_session();
    }
    subscribe();
    const Instant more_to_send = sender_.send();
    return std::min({latest, more_to_send, connection_->keep_alive()});
}

void Session::follow_reload() {
    const auto latest = served_.get()->plant;
    const MqttSettings* wanted = latest->settings.find_broker(broker_);
    if (latest == plant_ || (!plant_ && !wanted)) {
        return;
    }
    if (!plant_ || !wanted || !wanted->has_connection_of(*settings_)) {
        end_connection(clock_.now() + time_for_goodbye);
        conditions_.forget_all();
        const std::string subject = "MQTT broker " + (wanted ? wanted->title() : "");
        connection_fault_ = FaultLog(subject);
        conditions_.set_subject(subject);
        learned_limits_ = {};
        back_off_ = {};
        closed_subscriptions_ = 0;
        sender_.forget_the_broker();
    }
    // A reload is what follows a renewed certificate, a mended login or a new access rule.
    retry_at_ = Instant();
    subscribe_at_ = Instant();
    settings_ = wanted;
    plant_ = wanted ? latest : nullptr;
    if (wanted) {
        dialect_.follow(plant_, *wanted);
        sender_.follow(*wanted);
    }
}

void Session::connect() {
    MqttSettings settings = *settings_;
    settings.limits = settings.limits.within(learned_limits_);
    connection_ = std::make_unique<Connection>(environment_.open(settings_->route), std::move(settings),
                                               dialect_.farewell(), clock_);
    subscription_ = Subscription::none;
}

void Session::receive() {
    connection_->receive([this](const Message& message) { dialect_.receive(message); });
    board_.update_broker(broker_, [this](BrokerStatus& status) { status.bytes += connection_->take_byte_count(); });
}

void Session::begin_session() {
    if (!connection_fault_.active()) {
        log::info("MQTT broker {}: connected", settings_->title());
    }
    connection_fault_.ended("connected");
    conditions_.set_limits(limits_in_words(connection_->terms(), *settings_));
    board_.update_broker(broker_, [](BrokerStatus& status) { status.fault.clear(); });
    in_session_ = true;
    session_began_ = clock_.now();
    sender_.begin(*connection_);
}

void Session::note_the_end() {
    using enum Connection::Ending::Kind;
    const Connection::Ending ending = connection_->ending();
    if (ending.kind == new_limit) {
        learned_limits_ = ending.limits;
        retry_at_ = clock_.now();
        drop_connection(ending.cause);
        return;
    }
    if (ending.kind == unacknowledged) {
        conditions_.announce(BrokerCondition::unacknowledged, ending.cause);
    } else {
        connection_fault_.occurred(ending.cause);
    }
    const bool is_about_the_subscription =
        subscription_ == Subscription::asked && (ending.kind == closed || ending.kind == unacknowledged);
    if (is_about_the_subscription) {
        note_unanswered_subscription();
    }
    if (in_session_) {
        // The broker may have been set up anew.
        learned_limits_ = {};
    }
    // A search gets further with each connection, so it need not back off.
    const bool is_a_search = in_session_ && !is_about_the_subscription && sender_.note_ending(ending);
    back_off_ = is_a_search ? shortest_back_off : back_off_after(ending);
    retry_at_ = clock_.now() + back_off_;
    drop_connection(ending.cause);
}

Duration Session::back_off_after(const Connection::Ending& ending) {
    // Two gateways that share a client id end each other's sessions sooner.
    const bool was_stable = in_session_ && clock_.now() - session_began_ > stable_session;
    const bool was_refused = ending.kind == Connection::Ending::Kind::refused;
    return std::clamp<Duration>(was_stable ? 0s : 2 * back_off_, shortest_back_off,
                                was_refused ? longest_back_off_when_refused : longest_back_off);
}

void Session::note_unanswered_subscription() {
    ++closed_subscriptions_;
    if (closed_subscriptions_ > endings_that_raise_doubt) {
        subscribe_at_ = clock_.now() + wait_to_subscribe_again;
        conditions_.set(BrokerCondition::no_commands,
                        fmt::format("the broker closes the connection on the subscription to {}, or does not "
                                    "answer it, so the gateway goes on without, and no command will arrive",
                                    dialect_.command_filter()));
    }
}

void Session::subscribe() {
    if (!settings_->commands) {
        conditions_.clear(BrokerCondition::no_commands);
        return;
    }
    const bool is_too_early =
        closed_subscriptions_ >= endings_that_raise_doubt && clock_.now() < session_began_ + stable_session;
    if (subscription_ != Subscription::none || clock_.now() < subscribe_at_ || is_too_early) {
        return;
    }
    subscription_ = Subscription::asked;
    connection_->subscribe(dialect_.command_filter(), [this](const Answer& answer) {
        closed_subscriptions_ = 0;
        if (answer.verdict == Answer::Verdict::taken) {
            subscription_ = Subscription::answered;
            conditions_.clear(BrokerCondition::no_commands);
            return;
        }
        subscription_ = Subscription::none;
        subscribe_at_ = clock_.now() + wait_to_subscribe_again;
        conditions_.set(BrokerCondition::no_commands,
                        fmt::format("the broker refuses the subscription to {}, so no command will arrive",
                                    dialect_.command_filter()));
    });
}

void Session::end_connection(Instant deadline) {
    if (in_session_) {
        say_goodbye(deadline);
    }
    drop_connection(BrokerStatus().fault);
}

void Session::say_goodbye(Instant deadline) {
    const auto go_on_until = [this](Instant limit, const std::function<bool()>& is_done) {
        receive();
        while (connection_->state() == Connection::State::up && !is_done() && clock_.now() < limit) {
            // The pace wakes nobody.
            environment_.wait_until(std::min({limit, connection_->keep_alive(), clock_.now() + 10ms}));
            receive();
        }
    };
    // The last records would follow on the next connection, but a result is sent now or never.
    go_on_until(deadline - time_for_the_status, [this] {
        std::ignore = sender_.send();
        return !sender_.owes_results();
    });
    bool is_sent = false;
    bool is_heard = false;
    go_on_until(std::min(deadline, clock_.now() + time_for_the_status), [&] {
        is_sent = is_sent || sender_.send_farewell([&is_heard](const Answer& answer) {
            is_heard = answer.verdict == Answer::Verdict::taken;
        });
        return is_heard;
    });
    // If it was not heard, the connection is dropped instead, and the will says the same.
    if (is_heard) {
        connection_->disconnect();
        environment_.wait_until(clock_.now());
    }
}

void Session::drop_connection(const std::string& cause) {
    in_session_ = false;
    sender_.end();
    connection_.reset();
    board_.update_broker(broker_, [&](BrokerStatus& status) { status.fault = cause; });
}

} // namespace fg::mqtt
