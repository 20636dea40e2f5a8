#include "mqtt/sender.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

constexpr std::size_t most_results_owed = 256;
constexpr std::size_t clearings_in_flight = 16;
constexpr Duration repeat_status_every = 1min;
/// The goodbye or the will of an earlier connection with another client id may arrive after the first status.
constexpr Duration first_repeat_of_the_status = 5s;
/// As for every retained topic, under a rate.
constexpr Duration time_between_statuses = 1s;
constexpr Duration wait_after_a_refusal = 30s;

std::string too_large_in_words(const Message& message, const Connection& connection, std::string_view fate) {
    return fmt::format("a message on {} needs {} bytes, and the broker takes {}, so {}", message.topic,
                       packet_size(message), connection.terms().limits.max_packet_size, fate);
}

} // namespace

void Sender::follow(const MqttSettings& broker) {
    pace_.set_max_rate(broker.max_rate);
    if (quarantine_.release(stable_session, never)) {
        catch_up();
    }
    outbox_.retry_refused();
}

void Sender::forget_the_broker() {
    pace_.forget_slowing();
    quarantine_ = {};
    withheld_ = {};
}

void Sender::catch_up() {
    dialect_.renew("");
    published_status_.clear();
    outbox_.retry_refused();
}

void Sender::begin(Connection& connection) {
    connection_ = &connection;
    connected_at_ = clock_.now();
    publications_ = 0;
    dialect_.begin_session(connection.terms().limits);
    window_ = Window(connection.time_to_accept());
    published_status_.clear();
    time_to_repeat_status_ = first_repeat_of_the_status;
    std::erase_if(results_, [](const auto& owed) { return owed->stage == OwedResult::Stage::answered; });
    for (const auto& owed : results_) {
        owed->stage = OwedResult::Stage::waiting;
    }
    delivery_.reset();
    clearings_ = 0;
    outbox_.rewind();
    outbox_.set_connected(true);
}

void Sender::end() {
    connection_ = nullptr;
    quarantine_.forget_trial();
    outbox_.set_connected(false);
}

Instant Sender::send() {
    const Instant began = clock_.now();
    pace_.recover(clock_.now());
    show_pace();
    if (quarantine_.release(clock_.now() - connected_at_, clock_.now())) {
        catch_up();
    }
    if (clock_.now() >= retry_at_) {
        retry_at_ = never;
        outbox_.retry_refused();
    }
    // Taken before the points are, so that a result never overtakes the values that came with it.
    take_results();
    // A search sends them one by one.
    while (pace_.pacing() == Pacing::free && send_changes() && quarantine_.is_searching()) {
    }
    send_status();
    send_results();
    for (bool has_sent = true; has_sent;) {
        const bool is_paced = pace_.pacing() == Pacing::paced;
        has_sent = (is_paced && !is_the_backlogs_turn_ && send_changes()) || send_record() ||
                   (is_paced && send_changes()) || send_clearing();
    }
    const Instant records_due = dialect_.records_due();
    if (records_due != never) {
        outbox_.confirm(connection_->confirmed_at());
    }
    if (pace_.allowance(clock_.now()) == 0) {
        return pace_.next_turn();
    }
    // Whatever lacks room waits for an answer, which wakes the session.
    return std::min({retry_at_, records_due > began ? records_due : never,
                     room(0) > 0 ? dialect_.next_due() : never, room(1) > 0 ? status_due_ : never});
}

void Sender::take_results() {
    std::erase_if(results_, [](const auto& owed) { return owed->stage == OwedResult::Stage::answered; });
    while (results_.size() < most_results_owed) {
        auto result = dialect_.next_result();
        if (!result) {
            break;
        }
        results_.push_back(std::make_shared<OwedResult>(OwedResult{std::move(*result)}));
    }
}

void Sender::send_status() {
    const auto status = dialect_.status(pace_.pacing());
    if (!status) {
        status_due_ = never;
        return;
    }
    const Duration least_wait = pace_.pacing() == Pacing::paced ? time_between_statuses : 0s;
    status_due_ = status_at_ + (status->payload == published_status_ ? time_to_repeat_status_ : least_wait);
    if ((clock_.now() < status_due_ && !published_status_.empty()) || room(1) == 0) {
        return;
    }
    if (status->payload == published_status_) {
        time_to_repeat_status_ = repeat_status_every;
    }
    published_status_ = status->payload;
    status_at_ = clock_.now();
    status_due_ = status_at_ + time_to_repeat_status_;
    publish(*status, [this](const Answer& answer) {
        if (answer.verdict == Answer::Verdict::over_quota) {
            published_status_.clear();
        }
    });
}

void Sender::send_results() {
    using enum OwedResult::Stage;
    for (const std::shared_ptr<OwedResult>& owed : results_) {
        if (quarantine_.has_set_aside(dialect_.family_of(owed->result.message.topic))) {
            continue;
        }
        if (owed->stage == waiting && room(0) > 0) {
            owed->stage = value_is_sent;
            if (auto value = dialect_.change_behind(owed->result, clock_.now())) {
                publish(std::move(*value));
            }
        }
        if (owed->stage == value_is_sent && room(1) > 0) {
            owed->stage = sent;
            publish(owed->result.message, [owed](const Answer& answer) {
                owed->stage = answer.verdict == Answer::Verdict::over_quota ? waiting : answered;
            });
        }
        if (owed->stage < sent) {
            return;
        }
    }
}

bool Sender::send_changes() {
    // On a narrow link they would fill all the room there is, and keep a result out.
    const bool has_a_result =
        std::ranges::any_of(results_, [](const auto& owed) { return owed->stage == OwedResult::Stage::waiting; });
    const std::size_t at_most = room(0) - (has_a_result && room(0) > 1 ? 1 : 0);
    if (at_most == 0) {
        return false;
    }
    auto changes = dialect_.changes(clock_.now(), at_most, pace_.pacing());
    for (Message& message : changes) {
        publish(std::move(message));
    }
    heed_backlog_request();
    is_the_backlogs_turn_ = !dialect_.owes_a_status();
    return !changes.empty();
}

bool Sender::send_record() {
    if (room(1) == 0 || !window_.has_room() || clock_.now() < dialect_.records_due() || !take_parcel() ||
        room(delivery_->unsent.front().qos) == 0) {
        return false;
    }
    Message message = std::move(delivery_->unsent.front());
    delivery_->unsent.pop_front();
    window_.sent();
    is_the_backlogs_turn_ = false;
    publish(
        std::move(message),
        [this, delivery = delivery_, sent_at = clock_.now()](const Answer& answer) {
            window_.answered(clock_.now() - sent_at);
            settle(*delivery, answer);
        },
        Conditions::Refused::kept, delivery_->device);
    return true;
}

bool Sender::take_parcel() {
    while (!delivery_ || delivery_->unsent.empty()) {
        const auto taken = outbox_.take();
        if (!taken) {
            return false;
        }
        Rendering rendering = dialect_.render(*taken->parcel);
        if (rendering.wait == Rendering::Wait::for_the_changes) {
            outbox_.put_back(taken->ticket);
            return false;
        }
        std::vector<Message>& messages = rendering.messages;
        const auto unfit =
            std::ranges::find_if(messages, [this](const Message& message) { return !connection_->fits(message); });
        if (rendering.wait == Rendering::Wait::for_its_device ||
            (!messages.empty() && is_barred(messages.front()))) {
            hold(taken->ticket);
        } else if (messages.empty()) {
            outbox_.acknowledge(taken->ticket);
        } else if (unfit != messages.end()) {
            conditions_.announce(BrokerCondition::too_large,
                                 too_large_in_words(*unfit, *connection_, "that topic's backlog waits"));
            hold(taken->ticket);
        } else {
            if (withheld_.suspects(dialect_.family_of(messages.front().topic))) {
                // It goes alone, or its like would fill the window.
                outbox_.refuse(taken->ticket);
            }
            delivery_ = std::make_shared<Delivery>(
                Delivery{taken->ticket,
                         taken->parcel->records.front().device,
                         {std::make_move_iterator(messages.begin()), std::make_move_iterator(messages.end())},
                         messages.size()});
        }
    }
    return true;
}

void Sender::heed_backlog_request() {
    const BacklogRequest request = dialect_.take_backlog_request();
    if (request == BacklogRequest::none) {
        return;
    }
    if (delivery_ && !delivery_->unsent.empty()) {
        delivery_->give_up();
        outbox_.put_back(delivery_->ticket);
    }
    outbox_.retry_refused();
    if (request >= BacklogRequest::replay) {
        outbox_.ask_for(request == BacklogRequest::replay ? journal::Replay::window
                                                          : journal::Replay::whole_session);
    }
}

void Sender::settle(Delivery& delivery, const Answer& answer) {
    if (delivery.is_given_up) {
        return;
    }
    if (answer.verdict == Answer::Verdict::taken) {
        --delivery.unanswered;
        if (delivery.unanswered == 0) {
            outbox_.acknowledge(delivery.ticket);
        }
        return;
    }
    delivery.give_up();
    if (answer.verdict == Answer::Verdict::over_quota) {
        outbox_.put_back(delivery.ticket);
    } else {
        hold(delivery.ticket);
    }
}

void Sender::hold(journal::Outbox::Ticket ticket) {
    outbox_.refuse(ticket);
    retry_at_ = std::min(retry_at_, clock_.now() + wait_after_a_refusal);
}

bool Sender::send_clearing() {
    const auto topic = room(1) > 0 && clearings_ < clearings_in_flight ? dialect_.topic_to_clear() : std::nullopt;
    if (!topic) {
        return false;
    }
    if (quarantine_.has_set_aside(dialect_.family_of(*topic))) {
        dialect_.put_back(*topic);
        return false;
    }
    ++clearings_;
    publish({*topic, "", 1, true}, [this, topic = *topic](const Answer& answer) {
        --clearings_;
        if (answer.verdict == Answer::Verdict::over_quota) {
            dialect_.put_back(topic);
        } else {
            dialect_.cleared(topic);
        }
    });
    return true;
}

bool Sender::send_farewell(Connection::Done done) {
    if (connection_->room(1) == 0 || quarantine_.has_a_trial()) {
        return false;
    }
    publish(dialect_.farewell(), std::move(done));
    return true;
}

std::size_t Sender::room(int qos) const {
    const std::size_t room = std::min(pace_.allowance(clock_.now()), connection_->room(qos));
    return quarantine_.is_searching() ? std::min<std::size_t>(room, quarantine_.has_a_trial() ? 0 : 1) : room;
}

bool Sender::is_barred(const Message& message) const {
    return quarantine_.holds_any() && quarantine_.holds(dialect_.family_of(message.topic));
}

void Sender::publish(Message message, Connection::Done done, Conditions::Refused fate, const std::string& device) {
    const bool fits = connection_->fits(message);
    if (!fits) {
        conditions_.announce(BrokerCondition::too_large,
                             too_large_in_words(message, *connection_, "it is left out"));
    }
    if (!fits || is_barred(message) || !dialect_.send_off(message)) {
        if (done) {
            done({Answer::Verdict::denied});
        }
        return;
    }
    pace_.count_publication(clock_.now());
    ++publications_;
    const bool is_a_trial =
        quarantine_.is_searching() && quarantine_.begins_trial(dialect_.family_of(message.topic));
    if (!done && !is_a_trial) {
        connection_->publish(std::move(message), {});
        return;
    }
    auto take_answer = [this, done = std::move(done), topic = message.topic, fate, device, is_a_trial,
                        generation = pace_.generation()](const Answer& answer) {
        if (is_a_trial) {
            // Some brokers answer first, and close after that.
            connection_->confirm([this](const Answer& /*pong*/) { quarantine_.note_answer(); });
        }
        if (answer.verdict == Answer::Verdict::over_quota && generation == pace_.generation()) {
            slow_down();
        }
        note_answer(topic, answer, fate, device);
        if (done) {
            done(answer);
        }
    };
    if (!is_a_trial) {
        connection_->publish(std::move(message), std::move(take_answer));
        return;
    }
    // It waits for a quiet link, so that it is not blamed for what went before.
    connection_->confirm([this, message = std::move(message), take_answer = std::move(take_answer)](const Answer&) {
        quarantine_.note_sending();
        connection_->publish(message, take_answer);
    });
}

} // namespace fg::mqtt
