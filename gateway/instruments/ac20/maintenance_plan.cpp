// The phases of maintenance that decide what to send, and in which scale.
#include "instruments/ac20/maintenance.hpp"
#include "writes/write_check.hpp"

#include <algorithm>

namespace fg::ac20 {
namespace {

constexpr Duration longest_wait_for_the_record = 5s;
/// The state that a key reads as, and also the lowest key.
constexpr Raw protected_by_key = 2;

/// The decimals are variables, which an instrument out of control mode does not give. They follow from its menus.
void infer_decimals(Image& image) {
    const auto variable = image.at(controlled_variable).value_or(no_value);
    const Raw of_process = variable == 0 ? 2 : 0;
    image.store(image.id(process_decimals), variable == no_value ? no_value : of_process, {});
    image.store(image.id(main_output_decimals), image.at(main_output_decimal_point).value_or(no_value), {});
    image.store(image.id(secondary_output_decimals), image.at(secondary_output_decimal_point).value_or(no_value),
                {});
}

Snapshot snapshot_of(Image& image, const DeviceSettings& device) {
    infer_decimals(image);
    return {.profile = device.profile, .readings = decode(image)};
}

} // namespace

Maintenance::Mode Maintenance::mode_for(const Point& point) {
    if (point.is_bit() || point.address < first_menu_word || point.address == resume_control) {
        return Mode::control;
    }
    return point.address >= first_security_word ? Mode::security : Mode::configuration;
}

bool Maintenance::is_needed_for(const QueuedWrite& queued, const Snapshot& snapshot) {
    if (!queued.disruptive) {
        return false;
    }
    const auto changes_mode = [&](const AllowedWrite& allowed) {
        const Point& point = snapshot.profile->points[allowed.point];
        return mode_for(point) != Mode::control || point.address == resume_control;
    };
    return snapshot.state == DeviceState::error ||
           ((snapshot.is_live || snapshot.state == DeviceState::configuration) &&
            std::ranges::any_of(queued.writes, changes_mode));
}

Maintenance::Maintenance(QueuedWrite queued, WriteContext context) : PhasedTask(std::move(queued), context) {
    // Defaults come before what overrides them, keys before what they protect, and each menu in one piece.
    std::ranges::stable_sort(writes_, {}, [&](const WriteProgress& write) {
        return std::pair(point_of(write).has_value(), point_of(write).address);
    });
    mode_ = mode_for(point_of(writes_.front()));
}

bool Maintenance::only_gives_back() const {
    return std::ranges::all_of(
        writes_, [&](const WriteProgress& write) { return point_of(write).address == resume_control; });
}

Maintenance::Next Maintenance::prepare() {
    if (auto refusal = guard_allow_list()) {
        return fail(std::move(*refusal));
    }
    // A write before it may have left the lock open, which cannot be closed out of control mode.
    if (context_.session.due() <= context_.clock.now()) {
        context_.session.settle();
        return Wait{Phase::prepare};
    }
    Poller& poller = context_.poller;
    Image image(*poller.device().profile);
    std::vector<PointId> points{image.id(setpoint_low_limit), image.id(setpoint_high_limit)};
    for (const WriteProgress& write : writes_) {
        if (point_of(write).has_value()) {
            points.push_back(write.allowed.point);
        }
    }
    if (!read_menus(image, points)) {
        return lost(Phase::prepare);
    }
    // Last, so that the permit switch is fresh however long the menus took.
    const auto permit = poller.device().writes->permit;
    if (poller.is_live() &&
        !poller.refresh(permit ? std::vector{*permit} : std::vector<PointId>{}, Poller::Depth::whole_turn)) {
        return lost(Phase::prepare);
    }
    if (auto refusal = why_not_now()) {
        return fail(std::move(*refusal));
    }
    is_repair_ = !poller.is_live();
    for (WriteProgress& write : writes_) {
        if (auto refusal = plan(write, image)) {
            return fail(std::move(*refusal));
        }
    }
    if (!is_repair_ && (only_gives_back() || std::ranges::none_of(writes_, &WriteProgress::is_needed))) {
        return Done{sum_up()};
    }
    context_.session.announce_remote();
    record_intent(longest_wait_for_the_record);
    prepared_at_ = context_.clock.now();
    return Phase::await_journal;
}

std::optional<Outcome> Maintenance::why_not_now() const {
    const Snapshot& snapshot = context_.poller.snapshot();
    if (!is_needed_for(queued_, snapshot)) {
        return refusal_for_state(snapshot).value_or(
            Outcome{Result::wrong_mode, "the instrument's error has just ended; try again"});
    }
    const auto does_not_belong = [&](const WriteProgress& write) {
        return mode_for(point_of(write)) != mode_ ||
               (point_of(write).address == resume_control && writes_.size() > 1);
    };
    if (std::ranges::any_of(writes_, does_not_belong)) {
        return Outcome{Result::invalid, "the points of one write must all belong to the same mode"};
    }
    return guard_permit();
}

Maintenance::Next Maintenance::await_journal() {
    if (only_gives_back()) {
        control_ = Control::stopped;
        current().effect = Effect::doubtful;
        return Phase::leave;
    }
    if (waits_for_journal_since()) {
        return Wait{Phase::await_journal, 1ms};
    }
    if (auto refusal = guard_record()) {
        return fail(std::move(*refusal));
    }
    if (context_.clock.now() - prepared_at_ > life_of_a_check()) {
        return Phase::prepare;
    }
    if (mode_ == Mode::control) {
        return Phase::write;
    }
    const std::string& device = context_.poller.device().name;
    const std::string message = fmt::format("entering {} mode, which stops control of the furnace",
                                            mode_ == Mode::security ? "security" : "configuration");
    log::warning("{}: {}", device, message);
    context_.recorder.record({.device = device,
                              .type = EventType::warning,
                              .time = context_.clock.wall(),
                              .source = queued_.origin.source(),
                              .reason = message});
    return Phase::enter;
}

Maintenance::Next Maintenance::check_scale() {
    if (std::ranges::none_of(writes_, [&](const WriteProgress& write) { return point_of(write).is_scaled(); })) {
        return Phase::leave;
    }
    Image image(*context_.poller.device().profile);
    if (!read_menus(image, {})) {
        return lost(Phase::check_scale);
    }
    const Snapshot now = snapshot_of(image, context_.poller.device());
    for (const WriteProgress& write : writes_) {
        if (point_of(write).is_scaled() && !now.readings[write.allowed.point].has_scale_of(write.expected)) {
            const std::string& name = point_of(write).name;
            return fail({Result::mismatch, "the scale of " + name + " changed while it was written", name});
        }
    }
    return Phase::leave;
}

bool Maintenance::read_menus(Image& image, std::vector<PointId> points) {
    // What the scales follow from.
    for (const Address address :
         {controlled_variable, thermocouple_type, main_output_decimal_point, secondary_output_decimal_point}) {
        points.push_back(image.id(address));
    }
    Link& link = context_.poller.link();
    for (const Block& block : make_blocks(image.profile(), points, 0)) {
        const bool gives_way = link.master().is_stopping() && !has_stopped_control();
        Reply reply = gives_way ? Reply{} : link.read(block.first, block.count);
        // To begin again after each loss would never get through them all on a lossy line.
        for (int tries = 1; !reply.answered() && link.may_try_again() && tries < link.patience(); ++tries) {
            context_.session.invalidate_remote();
            reply = context_.poller.synchronise() ? link.read(block.first, block.count) : Reply{};
        }
        if (!reply.answered() || reply.is_passing_state()) {
            return false;
        }
        for (std::size_t i = 0; i < reply.values.size(); ++i) {
            image.store(block.points[i], reply.values[i], {});
        }
    }
    return true;
}

std::optional<Outcome> Maintenance::plan(WriteProgress& write, Image& image) {
    const DeviceSettings& device = context_.poller.device();
    const Point& point = point_of(write);
    const PointId id = write.allowed.point;
    // What is absent now may be brought in by an earlier word of the same write, so the instrument decides.
    const bool is_absent = !image.cell(id).current || image.cell(id).raw == no_value;
    if (is_absent) {
        image.store(id, 0, {});
    }
    if (auto refusal = plan_word(write, snapshot_of(image, device))) {
        return refusal;
    }
    // In the scale that it had then, which an earlier word of this write may change.
    write.record.old_value = reading_of(write).current ? reading_of(write).value(point) : write.record.old_value;
    if (is_absent) {
        write.old = {};
        write.record.old_value = {};
        write.is_needed = true;
    }
    image.store(id, write.word, {});
    if (point.access == Access::key && write.word == protected_by_key) {
        const bool of_control = point.address == control_key_state;
        write.word = (of_control ? device.writes->key : device.writes->configuration_key).value_or(0);
        if (write.word < protected_by_key) {
            return Outcome{Result::locked,
                           fmt::format(R"(protecting it needs a "{}" from 2 to 250 in the configuration)",
                                       of_control ? "key" : "configuration_key"),
                           point.name};
        }
    }
    return std::nullopt;
}

} // namespace fg::ac20
