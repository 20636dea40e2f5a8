// What the sender learns of a broker from its answers, and from how a connection ends.
#include "mqtt/sender.hpp"

#include <fmt/core.h>

namespace fg::mqtt {
namespace {

constexpr std::size_t publications_that_may_exceed_a_quota = 20;

} // namespace

void Sender::note_answer(const std::string& topic, const Answer& answer, Conditions::Refused fate,
                         const std::string& device) {
    const std::string family = dialect_.family_of(topic);
    withheld_.note_answer(family);
    if (answer.verdict == Answer::Verdict::denied) {
        conditions_.note_denial(family, answer.reason, fate);
    } else if (answer.verdict == Answer::Verdict::taken && conditions_.note_acceptance(family)) {
        // The same rule has probably dropped the points beside it, which get no answer.
        dialect_.renew(device);
    }
}

bool Sender::note_ending(const Connection::Ending& ending) {
    using enum Connection::Ending::Kind;
    if (ending.kind == unacknowledged) {
        note_withholding(ending.topics);
        return false;
    }
    withheld_.note_other_ending();
    if (ending.kind == over_quota) {
        slow_down();
    }
    return ending.kind == closed && note_closing();
}

bool Sender::note_closing() {
    using enum Quarantine::Finding::Kind;
    const auto finding = quarantine_.note_closing(clock_.now() - connected_at_, clock_.now());
    if (finding.kind == barred) {
        conditions_.note_bar(finding.family,
                             "it closes the connection on it, for its access rules or for a message's size",
                             Quarantine::time_barred);
    }
    // A poor link looks the same, so this guess never makes it slow.
    if (finding.kind == no_topic && publications_ >= publications_that_may_exceed_a_quota && pace_.is_fast()) {
        slow_down();
    }
    return finding.kind == suspected || finding.kind == barred;
}

void Sender::note_withholding(const std::set<std::string>& topics) {
    std::set<std::string> families;
    for (const std::string& topic : topics) {
        families.insert(dialect_.family_of(topic));
    }
    const auto cause = withheld_.note_ending(families, clock_.now() - connected_at_);
    if (cause == Withheld::Cause::quota) {
        slow_down();
    } else if (cause == Withheld::Cause::topics) {
        pace_.forget_slowing();
        for (const std::string& family : families) {
            quarantine_.bar(family, clock_.now());
            conditions_.note_bar(family, "it never acknowledges it", Quarantine::time_barred);
        }
    }
}

void Sender::slow_down() {
    pace_.slow_down(clock_.now());
    show_pace();
    // What went at QoS 0 was dropped without a word.
    dialect_.renew("");
}

void Sender::show_pace() {
    if (const auto rate = pace_.lowered_rate()) {
        conditions_.set(
            BrokerCondition::slowed,
            fmt::format(R"(it has refused, dropped or cut off what exceeds its quota, so the gateway has slowed )"
                        R"(to {:g} publication{} a second; see "max_rate")",
                        *rate, *rate > 1 ? "s" : ""));
    } else {
        conditions_.clear(BrokerCondition::slowed);
    }
}

} // namespace fg::mqtt
