#include "mqtt/conditions.hpp"

#include "support/log.hpp"

namespace fg::mqtt {
namespace {

constexpr Duration time_on_show = 5min;
/// Results go to topics that clients make up.
constexpr std::size_t most_denials = 1024;

} // namespace

void Conditions::set(BrokerCondition kind, const std::string& text) {
    if (std::string& standing = standing_[kind]; standing != text) {
        standing = text;
        log::warning("{}: {}", subject_, text);
        show();
    }
}

void Conditions::announce(BrokerCondition kind, const std::string& text) {
    // The first of a series speaks for the rest, or they would fill the log.
    if (!standing_.contains(kind)) {
        set(kind, text);
    }
    ends_[kind] = clock_.now() + time_on_show;
}

void Conditions::clear(BrokerCondition kind) {
    ends_.erase(kind);
    if (standing_.erase(kind) > 0) {
        log::info("{}: \"{}\" is over", subject_, to_string(kind));
        show();
    }
}

void Conditions::set_limits(const BrokerConditions& limits) {
    for (const auto& [kind, name] : names_of(BrokerCondition{})) {
        if (limits.contains(kind)) {
            set(kind, limits.at(kind));
        } else if (is_limit(kind)) {
            clear(kind);
        }
    }
}

void Conditions::note_denial(const std::string& topic, const std::string& reason, Refused fate) {
    if (denials_.size() < most_denials || denials_.contains(topic)) {
        denials_[topic] = {reason, fate, clock_.now() + time_on_show};
        show_denials();
    }
}

void Conditions::note_bar(const std::string& family, const std::string& reason, Duration time) {
    denials_[family] = {reason, Refused::kept, clock_.now() + time};
    show_denials();
}

bool Conditions::note_acceptance(const std::string& topic) {
    const bool was_denied = denials_.erase(topic) > 0;
    if (was_denied) {
        log::info("{}: it takes {} again", subject_, topic);
        show_denials();
    }
    return was_denied;
}

void Conditions::expire() {
    const Instant now = clock_.now();
    for (const auto& [kind, end] : std::map(ends_)) {
        if (now >= end) {
            clear(kind);
        }
    }
    if (std::erase_if(denials_, [&](const auto& entry) { return now >= entry.second.until; }) > 0) {
        show_denials();
    }
}

void Conditions::forget_all() {
    standing_.clear();
    ends_.clear();
    denials_.clear();
    show();
}

void Conditions::show_denials() {
    if (denials_.empty()) {
        clear(BrokerCondition::denied);
        return;
    }
    const auto kept =
        std::ranges::find(denials_, Refused::kept, [](const auto& entry) { return entry.second.fate; });
    const auto& [topic, denial] = kept == denials_.end() ? *denials_.begin() : *kept;
    std::string text = "the broker refuses " + topic;
    if (denials_.size() > 1) {
        text += fmt::format(" and {} more topic{}", denials_.size() - 1, denials_.size() == 2 ? "" : "s");
    }
    if (!denial.reason.empty()) {
        text += ": " + denial.reason;
    }
    if (denial.fate == Refused::kept) {
        text += fmt::format("; the backlog waits until {}, and other topics go on",
                            denial.reason.empty() ? "its access rules allow it" : "it is taken");
    }
    set(BrokerCondition::denied, text);
}

void Conditions::show() {
    board_.update_broker(broker_, [this](BrokerStatus& status) { status.conditions = standing_; });
}

} // namespace fg::mqtt
