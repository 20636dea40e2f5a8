#include "mqtt/session.hpp"

#include "mqtt/json_dialect.hpp"
#include "mqtt/reasons.hpp"
#include "mqtt/sparkplug/edge_node.hpp"

namespace fg::mqtt {
namespace {

constexpr Duration shortest_back_off = 250ms;
constexpr Duration longest_back_off = 4s;
constexpr Duration longest_back_off_when_refused = 60s;
/// Nothing wakes it when values grow too old.
constexpr Duration longest_sleep = 1s;
constexpr Duration wait_for_the_dialect = 50ms;
constexpr Duration time_for_goodbye = 1s;
constexpr Duration time_for_the_status = 200ms;

} // namespace

Session::Session(std::string broker, const Latest<const WritablePlant>& served, journal::Outbox& outbox,
                 StatusBoard& board, Recorder& recorder, Environment environment)
    : broker_(std::move(broker)), served_(served), outbox_(outbox), board_(board), recorder_(recorder),
      environment_(std::move(environment)), clock_(environment_.clock), conditions_(broker_, board, clock_),
      subscriptions_(conditions_, clock_) {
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
    if (in_session_ && dialect_->must_reconnect()) {
        show_missing_host();
        end_connection(clock_.now() + time_for_goodbye);
        retry_at_ = clock_.now() + shortest_back_off;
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
    if (subscriptions_.ask(*connection_)) {
        dialect_->note_subscribed();
    }
    show_missing_host();
    const Instant more_to_send = sender_->send();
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
        subscriptions_.forget_the_broker();
        if (wanted) {
            choose_dialect(*wanted);
        }
    }
    // A reload is what follows a renewed certificate, a mended login or a new access rule.
    retry_at_ = Instant();
    settings_ = wanted;
    plant_ = wanted ? latest : nullptr;
    if (wanted) {
        dialect_->follow(plant_, *wanted);
        sender_->follow(*wanted);
        subscriptions_.follow(dialect_->filters());
    }
}

void Session::choose_dialect(const MqttSettings& broker) {
    // The results that wait can follow a JSON broker to a new address. A node begins afresh.
    if (settings_ != nullptr && !settings_->sparkplug && !broker.sparkplug) {
        sender_->forget_the_broker();
        return;
    }
    const DialectContext context{broker_, served_, board_, recorder_, clock_, environment_.wake};
    sender_.reset();
    if (broker.sparkplug) {
        dialect_ = std::make_unique<sparkplug::EdgeNode>(context, broker);
    } else {
        dialect_ = std::make_unique<JsonDialect>(context);
    }
    sender_ = std::make_unique<Sender>(*dialect_, outbox_, conditions_, clock_);
}

void Session::connect() {
    if (!dialect_->can_connect()) {
        retry_at_ = clock_.now() + wait_for_the_dialect;
        return;
    }
    MqttSettings settings = *settings_;
    settings.limits = settings.limits.within(learned_limits_);
    connection_ = std::make_unique<Connection>(
        environment_.open(settings_->route), std::move(settings), [this] { return dialect_->new_will(); }, clock_);
}

void Session::receive() {
    connection_->receive([this](const Message& message) { dialect_->receive(message); });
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
    subscriptions_.begin_session();
    sender_->begin(*connection_);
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
    const bool is_about_the_subscription = in_session_ && subscriptions_.note_ending(ending);
    if (in_session_) {
        // The broker may have been set up anew.
        learned_limits_ = {};
    }
    // A search gets further with each connection, so it need not back off.
    const bool is_a_search = in_session_ && !is_about_the_subscription && sender_->note_ending(ending);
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

void Session::show_missing_host() {
    if (const std::string cause = dialect_->missing_host(); cause.empty()) {
        conditions_.clear(BrokerCondition::no_host);
    } else {
        conditions_.set(BrokerCondition::no_host, cause);
    }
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
        std::ignore = sender_->send();
        return !sender_->owes_results();
    });
    bool is_sent = false;
    bool is_heard = false;
    go_on_until(std::min(deadline, clock_.now() + time_for_the_status), [&] {
        is_sent = is_sent || sender_->send_farewell([&is_heard](const Answer& answer) {
            is_heard = answer.verdict == Answer::Verdict::taken;
        });
        return is_heard;
    });
    // If it was not heard, the connection is dropped instead, and the will says the same.
    if (is_heard) {
        connection_->disconnect(dialect_->leaving());
        environment_.wait_until(clock_.now());
    }
}

void Session::drop_connection(const std::string& cause) {
    in_session_ = false;
    if (sender_) {
        sender_->end();
    }
    connection_.reset();
    board_.update_broker(broker_, [&](BrokerStatus& status) { status.fault = cause; });
}

} // namespace fg::mqtt
