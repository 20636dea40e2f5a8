#include "mqtt/sparkplug/live_data.hpp"

namespace fg::mqtt::sparkplug {
namespace {

/// Requests that come in a burst share a rebirth.
constexpr Duration time_between_rebirths = 1s;
/// Each try keeps its cause on show.
constexpr Duration wait_after_too_large_a_birth = 1min;
/// The journal's fault is no snapshot that could be compared.
constexpr Duration time_between_looks_at_the_node = 1s;
/// A change that waits for longer may be overtaken, so the records of that time must follow as history.
constexpr Duration longest_prompt_wait = 2s;
constexpr std::size_t longest_text_of_all = 2000;
/// A birth has four free texts at most.
constexpr std::size_t texts_in_a_packet = 8;

} // namespace

void LiveData::follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker) {
    std::erase_if(subjects_, [](const Subject& subject) { return !subject.name.empty() && !subject.told; });
    for (const auto& names : {plant->settings.device_names(), plant->settings.furnace_names()}) {
        for (const std::string& name : names) {
            if (std::ranges::count(subjects_, name, &Subject::name) == 0) {
                subjects_.push_back({name});
            }
        }
    }
    for (Subject& subject : subjects_) {
        subject.device = plant->settings.find_device(subject.name);
        subject.furnace = plant->settings.find_furnace(subject.name);
        subject.due = Instant();
        subject.birth_barred_until = Instant();
    }
    plant_ = std::move(plant);
    broker_ = &broker;
}

void LiveData::begin_session(std::uint8_t session_number) {
    session_number_ = session_number;
    unsent_.clear();
    begin_rebirth();
}

void LiveData::begin_rebirth() {
    wants_a_rebirth_ = false;
    for (Subject& subject : subjects_) {
        subject = {.name = subject.name,
                   .device = subject.device,
                   .furnace = subject.furnace,
                   .last_result = subject.last_result,
                   .need = Need::birth};
    }
}

MetricLists LiveData::lists() const {
    return {*plant_, *broker_, std::min(longest_text_of_all, encoder_.max_packet_size / texts_in_a_packet)};
}

std::vector<std::shared_ptr<const void>> LiveData::sources_of(const Subject& subject) const {
    if (subject.device != nullptr) {
        return {plant_->cache.get(subject.device->id)};
    }
    std::vector<std::shared_ptr<const void>> sources{plant_->furnaces->alarms.get(), plant_->furnaces->loads.get()};
    if (subject.furnace != nullptr) {
        for (const AlarmRule& rule : subject.furnace->alarms) {
            sources.push_back(plant_->cache.get(rule.point.device));
            if (rule.reference) {
                sources.push_back(plant_->cache.get(rule.reference->device));
            }
        }
    }
    return sources;
}

std::optional<Metrics> LiveData::present_metrics(const Subject& subject) const {
    const auto snapshot = subject.device != nullptr ? plant_->cache.get(subject.device->id) : nullptr;
    Metrics metrics;
    if (subject.name.empty()) {
        metrics = lists().of_node(session_number_, board_.journal_fault());
    } else if (subject.furnace != nullptr) {
        metrics = lists().of_furnace(*subject.furnace);
    } else if (snapshot && snapshot->state == DeviceState::online) {
        metrics = lists().of_device(*subject.device, *snapshot);
    } else {
        return std::nullopt;
    }
    if (broker_->commands) {
        std::ranges::move(lists().of_result(subject.last_result ? &*subject.last_result : nullptr),
                          std::back_inserter(metrics));
    }
    return metrics;
}

std::set<std::size_t> LiveData::assess(Subject& subject, const std::optional<Metrics>& present) const {
    const Instant now = clock_.now();
    subject.need = Need::nothing;
    subject.due = subject.name.empty() ? now + time_between_looks_at_the_node : never;
    if (!present) {
        subject.need = subject.told ? Need::death : Need::nothing;
    } else if (now < subject.birth_barred_until) {
        subject.due = subject.birth_barred_until;
    } else if (!subject.told || !subject.told->describes(*present)) {
        subject.need = Need::birth;
    } else {
        ToldMetrics::Changes changes = subject.told->changes(*present, now, broker_->min_interval);
        subject.due = std::min(subject.due, changes.next_due);
        if (!changes.positions.empty()) {
            subject.need = changes.lowers_a_quality || subject.device == nullptr ? Need::warning : Need::data;
        }
        return std::move(changes.positions);
    }
    return {};
}

void LiveData::note_up_to_date(Subject& subject) const {
    const Instant now = clock_.now();
    if (now > subject.up_to_date_at + longest_prompt_wait) {
        subject.up_to_date_since = now;
    }
    subject.up_to_date_at = now;
    subject.need = Need::nothing;
}

Coverage LiveData::coverage_of(const std::string& device, Instant then) const {
    const auto subject = std::ranges::find(subjects_, device, &Subject::name);
    if (subject == subjects_.end() || then < subject->up_to_date_since) {
        return Coverage::missed;
    }
    if (then <= subject->up_to_date_at) {
        return Coverage::followed;
    }
    return clock_.now() > subject->up_to_date_at + longest_prompt_wait ? Coverage::missed : Coverage::not_yet_known;
}

void LiveData::look() {
    for (Subject& subject : subjects_) {
        if (auto sources = sources_of(subject); sources != subject.sources || clock_.now() >= subject.due) {
            subject.sources = std::move(sources);
            assess(subject, present_metrics(subject));
        }
        if (subject.need == Need::nothing) {
            note_up_to_date(subject);
        }
    }
}

std::vector<Message> LiveData::changes(std::size_t at_most) {
    look();
    std::vector<Message> messages;
    while (messages.size() < at_most && (!unsent_.empty() || step())) {
        if (!unsent_.empty()) {
            messages.push_back(std::move(unsent_.front()));
            unsent_.pop_front();
        }
    }
    return messages;
}

bool LiveData::step() {
    Subject& first = *std::ranges::min_element(
        subjects_, {}, [](const Subject& subject) { return std::pair(subject.need, subject.served_at); });
    Subject& own = subjects_.front();
    wants_a_rebirth_ = wants_a_rebirth_ || (own.told && own.need == Need::birth);
    // It would not mention a dead device. And under a rate, frequent ones would never get to the last device.
    const bool must_rebirth_wait = own.told && &first != &own && first.need <= Need::birth;
    if (wants_a_rebirth_ && !must_rebirth_wait) {
        const bool is_time = clock_.now() >= earliest_rebirth_;
        if (is_time) {
            begin_rebirth();
        }
        return is_time;
    }
    if (auto result = own.told && first.need > Need::warning ? results_.take() : std::nullopt) {
        answer(std::move(*result));
        return true;
    }
    Subject& next = own.told ? first : own;
    if (next.need == Need::nothing) {
        return false;
    }
    serve(next);
    return true;
}

void LiveData::serve(Subject& subject) {
    auto present = present_metrics(subject);
    const std::set<std::size_t> positions = assess(subject, present);
    if (subject.need == Need::death) {
        bury(subject);
    } else if (subject.need == Need::birth) {
        bear(subject, std::move(*present));
    } else if (subject.need != Need::nothing) {
        tell(subject, *present, positions);
    }
    note_up_to_date(subject);
    subject.served_at = clock_.now();
}

void LiveData::bear(Subject& subject, Metrics present) {
    ToldMetrics told(std::move(present), clock_);
    Message birth = encoder_.birth(subject.name, told.metrics());
    if (encoder_.fits(birth)) {
        subject.told = std::move(told);
    } else {
        bury(subject);
        subject.birth_barred_until = clock_.now() + wait_after_too_large_a_birth;
        subject.due = subject.birth_barred_until;
    }
    if (subject.name.empty()) {
        earliest_rebirth_ = clock_.now() + time_between_rebirths;
    }
    // The sender leaves out one that is too large, and says so.
    unsent_.push_back(std::move(birth));
}

void LiveData::bury(Subject& subject) {
    if (subject.told) {
        unsent_.push_back(encoder_.death(subject.name));
        subject.told.reset();
    }
}

void LiveData::answer(DeviceOutcome result) {
    auto subject = std::ranges::find(subjects_, result.device, &Subject::name);
    if (subject == subjects_.end() || !subject->told || !result.was_born) {
        // Nothing may be said on the topic of a device that is not alive.
        subject = subjects_.begin();
        result.outcome.point = result.device + "/" + result.outcome.point;
    }
    subject->last_result = result.outcome;
    const auto present = present_metrics(*subject);
    std::set<std::size_t> positions = assess(*subject, present);
    if (subject->need <= Need::birth) {
        // It has changed this moment. Its next birth has the result.
        return;
    }
    const Metrics of_result = lists().of_result(nullptr);
    for (std::size_t i = 0; i < present->size(); ++i) {
        const std::string& name = (*present)[i].name;
        if (name == result.outcome.point || find_metric(of_result, name) != nullptr) {
            positions.insert(i);
        }
    }
    tell(*subject, *present, positions);
    note_up_to_date(*subject);
}

void LiveData::tell(Subject& subject, const Metrics& present, const std::set<std::size_t>& positions) {
    std::ranges::move(encoder_.data(subject.name, subject.told->tell(present, positions, clock_), Tense::present),
                      std::back_inserter(unsent_));
}

LiveData::Need LiveData::most_urgent_need() const {
    return std::ranges::min_element(subjects_, {}, &Subject::need)->need;
}

Instant LiveData::next_due() const {
    if (wants_a_rebirth_) {
        return earliest_rebirth_;
    }
    const bool has_more = most_urgent_need() != Need::nothing || !results_.is_empty();
    if (!unsent_.empty() || (node().told && has_more)) {
        return clock_.now();
    }
    return std::ranges::min_element(subjects_, {}, &Subject::due)->due;
}

bool LiveData::is_settled() const {
    return node().told && !wants_a_rebirth_ && unsent_.empty() && most_urgent_need() > Need::birth;
}

const Metrics* LiveData::metrics_of(const std::string& device) const {
    const auto subject = std::ranges::find(subjects_, device, &Subject::name);
    return subject != subjects_.end() && subject->told ? &subject->told->metrics() : nullptr;
}

} // namespace fg::mqtt::sparkplug
