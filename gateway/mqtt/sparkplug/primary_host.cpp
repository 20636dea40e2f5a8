#include "mqtt/sparkplug/primary_host.hpp"

#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::mqtt::sparkplug {
namespace {

/// This also bounds the nesting.
constexpr std::size_t longest_state = 4096;
constexpr Duration time_for_a_retained_state = 3s;

} // namespace

void PrimaryHost::begin_session() {
    last_cause_ = presence_ == Presence::unheard ? last_cause_ : why_it_is_missed();
    presence_ = Presence::unheard;
    listening_since_ = clock_.now();
}

PrimaryHost::News PrimaryHost::receive(std::string_view payload) {
    const Json state = payload.size() <= longest_state ? Json::parse(payload, nullptr, false) : Json();
    if (!state.is_object() || !state.value("online", Json()).is_boolean() ||
        !state.value("timestamp", Json()).is_number()) {
        return News::none;
    }
    const bool says_online = state["online"] == true;
    const auto timestamp = state["timestamp"].get<double>();
    const bool was_online = presence_ == Presence::online;
    // A host's will has the time of its birth, so an equal one counts.
    if (timestamp < timestamp_) {
        if (!was_online) {
            presence_ = says_online ? Presence::online_too_old : Presence::offline;
        }
        return News::none;
    }
    const bool is_newer = timestamp > timestamp_;
    timestamp_ = timestamp;
    presence_ = says_online ? Presence::online : Presence::offline;
    if (was_online && !says_online) {
        return is_newer ? News::has_reconnected_and_gone : News::has_gone;
    }
    return was_online && is_newer ? News::has_reconnected : News::none;
}

void PrimaryHost::forgive_its_clock() {
    if (presence_ == Presence::online_too_old) {
        presence_ = Presence::online;
        timestamp_.reset();
    }
}

std::string PrimaryHost::why_it_is_missed() const {
    const auto waits_as = [this](std::string_view cause) {
        return fmt::format(R"(nothing is sent, and the records wait, because the primary host "{}" {})", id_,
                           cause);
    };
    if (is_online()) {
        return "";
    }
    if (presence_ == Presence::offline) {
        return waits_as("is offline");
    }
    if (presence_ == Presence::online_too_old) {
        return waits_as(
            "says online with an older time than before; if its clock was set back, reload the gateway");
    }
    return clock_.now() < listening_since_ + time_for_a_retained_state
               ? last_cause_
               : waits_as(R"(has no Sparkplug 3.0 STATE on this broker; check "primary_host")");
}

} // namespace fg::mqtt::sparkplug
