#include "mqtt/subscriptions.hpp"

#include "mqtt/quarantine.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

/// After so many connections that ended on a subscription, it waits for a stable one, which rules out the link.
constexpr int endings_that_raise_doubt = 2;
constexpr Duration wait_to_subscribe_again = 10min;

} // namespace

void Subscriptions::follow(std::vector<Filter> filters) {
    filters_ = std::move(filters);
    for (auto& [topic, state] : states_) {
        state.ask_at = Instant();
    }
    show();
}

void Subscriptions::begin_session() {
    session_began_ = clock_.now();
    for (auto& [topic, state] : states_) {
        state.stage = Stage::wanted;
    }
}

bool Subscriptions::ask(Connection& connection) {
    for (const Filter& filter : filters_) {
        State& state = states_[filter.topic];
        if (state.stage == Stage::granted || clock_.now() < state.ask_at) {
            continue;
        }
        const bool is_too_early =
            state.closings >= endings_that_raise_doubt && clock_.now() < session_began_ + stable_session;
        if (state.stage == Stage::wanted && !is_too_early) {
            state.stage = Stage::asked;
            connection.subscribe(filter, [this, filter](const Answer& answer) { note_answer(filter, answer); });
        }
        return false;
    }
    return true;
}

void Subscriptions::note_answer(const Filter& filter, const Answer& answer) {
    State& state = states_[filter.topic];
    state = {};
    if (answer.verdict == Answer::Verdict::taken) {
        state.stage = Stage::granted;
        show();
    } else {
        give_up(state, fmt::format("the broker refuses the subscription to {}, so {}", filter.topic, filter.loss));
    }
}

bool Subscriptions::note_ending(const Connection::Ending& ending) {
    using enum Connection::Ending::Kind;
    const auto asked = std::ranges::find_if(
        filters_, [this](const Filter& each) { return states_[each.topic].stage == Stage::asked; });
    if (asked == filters_.end() || (ending.kind != closed && ending.kind != unacknowledged)) {
        return false;
    }
    State& state = states_[asked->topic];
    ++state.closings;
    if (state.closings > endings_that_raise_doubt) {
        give_up(state, fmt::format("the broker closes the connection on the subscription to {}, or does not "
                                   "answer it, so the gateway goes on without, and {}",
                                   asked->topic, asked->loss));
    }
    return true;
}

void Subscriptions::give_up(State& state, std::string trouble) {
    state.ask_at = clock_.now() + wait_to_subscribe_again;
    state.trouble = std::move(trouble);
    show();
}

void Subscriptions::show() {
    for (const Filter& filter : filters_) {
        if (const std::string& trouble = states_[filter.topic].trouble; !trouble.empty()) {
            conditions_.set(BrokerCondition::no_commands, trouble);
            return;
        }
    }
    conditions_.clear(BrokerCondition::no_commands);
}

} // namespace fg::mqtt
