#include "writes/story.hpp"

#include "support/text.hpp"

#include <rapidcheck.h>

namespace fg::test {
namespace {

enum class Variant : std::uint8_t { as_at_first, other_limit, other_parity, other_neighbour, read_only, count };

const Settings& settings_of(int baud, Variant variant) {
    static std::map<std::pair<int, Variant>, Settings> made;
    if (!made.contains({baud, variant})) {
        const std::string writes = fmt::format(
            R"(writes: {{key: 42, lease: 2s, permit: aux_input1, maintenance: true, allow: {{remote: {{}}, alarm_reset: {{}},
               start_burn_off: {{}}, setpoint: {{min: 0.4, max: 1.3}}, setpoint2: {{min: {}, max: 1.3}}}}}})",
            variant == Variant::other_limit ? 0.3 : 0.4);
        made[{baud, variant}] = settings_for(fmt::format(R"({{name: furnace, profile: ac20, address: 1, {}}},
                {{name: quench, profile: eurotherm_indicator, address: 2, writes: {{allow: {{alarm1_setpoint: {{min: 4, max: 13}}}}}}}},
                {{name: {}, profile: eurotherm_indicator, address: 3}})",
                                                         variant == Variant::read_only ? "" : writes,
                                                         variant == Variant::other_neighbour ? "oil" : "watched"),
                                             fmt::format("baud: {}, poll_interval: 1s, parity: {}", baud,
                                                         variant == Variant::other_parity ? "odd" : "even"));
    }
    return made.at({baud, variant});
}

template <typename T, std::size_t size>
T one_of(const std::array<T, size>& choices, int number) {
    return choices.at(static_cast<std::size_t>(number) % size);
}

} // namespace

Story::Story(const Move& setting)
    : baud_(one_of(std::array{19200, 1200, 9600, 115200, 2400, 38400}, std::get<0>(setting))),
      is_jbus_(std::get<2>(setting) % 2 == 1), rig_(settings_of(baud_, Variant::as_at_first)) {
    rig_.lock_group(1);
    rig_.instrument().set(bit(300), 1);
    rig_.instrument().set(word(526), is_jbus_ ? 2 : 1);
    for (const int address : {1, 2}) {
        rig_.wire.find(address)->turnaround = one_of(std::array{5ms, 250ms, 60ms, 2ms}, std::get<1>(setting));
        rig_.instrument(address).lag = one_of(std::array{0ms, 0ms, 200ms, 1000ms}, std::get<2>(setting) / 2);
    }
    rig_.start();
    rig_.on_frame = [this] { check_frame(); };
    rig_.on_publish = [this] { RC_ASSERT(rig_.number("carbon_potential").value_or(0.85) == 0.85); };
    rig_.on_kill = [this] { note_what_is_left(); };
    executed_ = {rig_.instrument(1).executed, rig_.instrument(2).executed};
}

void Story::play(const Move& move) {
    const auto [kind, a, b] = move;
    switch (kind % 24) {
    case 0:
    case 1: command(0, {{word(138), a % 8 == 0 ? 131 + b : fresh_value()}}, b); break;
    case 2: command(0, {{word(138), fresh_value()}, {word(139), a % 8 == 0 ? 131 + b : fresh_value()}}, b); break;
    case 3: command(1, {{word(58), a % 8 == 0 ? b % 40 : fresh_value()}}, b); break;
    case 4: command(0, {{bit(a % 2 == 0 ? 222 : 217), b % 4 == 0 ? 0 : 1}}, b / 4); break;
    case 5: command(0, {{bit(218), a % 2}}, b); break;
    case 6:
        command(a % 3, {{one_of(std::array{word(140), word(58), word(527), bit(223), word(4)}, b), 1}}, b);
        break;
    case 7:
    case 8: visit_the_menus(a, b); break;
    case 9: stop_and_start(); break;
    case 10: rig_.reload(settings_of(baud_, static_cast<Variant>(a % static_cast<int>(Variant::count)))); break;
    default: disturb(kind % 24, a, b);
    }
    // Slow lines need longer to get anywhere.
    rig_.run(b % 3 * (60ms + 2 * rig_.wire.find(1)->turnaround + Duration(600s) / baud_));
}

void Story::disturb(int kind, int a, int b) {
    const auto writes_only = a / 6 % 2 == 0 ? std::optional(true) : std::nullopt;
    switch (kind) {
    case 11:
    case 12:
    case 13:
        rig_.wire.faults.push_back({.kind = static_cast<Kind>(a % 6),
                                    .writes = writes_only,
                                    .times = 1 + b / 16 % 4,
                                    .spare = b % 8,
                                    .delay = 320ms + b * 4ms});
        break;
    case 14:
        rig_.wire.faults.push_back({.kind = a % 6 == 0 ? Kind::acknowledge : Kind::exception,
                                    .writes = a % 6 == 0 ? true : writes_only,
                                    .times = 1 + b / 16 % 3,
                                    .spare = b % 8,
                                    .code = one_of(std::array{6, 6, 4, 10, 3, 2}, a)});
        break;
    case 15: std::ignore = rig_.instrument(1 + a % 2).keypad(word(a % 2 == 0 ? 138 : 58), 150 + b % 50); break;
    case 16:
        if (rig_.instrument().keypad(word(349), a % 2 == 0 ? 42 : 0)) {
            may_be_unlocked_ = a % 2 == 0;
        }
        break;
    case 17: rig_.instrument(1 + a % 2).restart(b * 8ms); break;
    case 18: rig_.kill_after(1 + a % 20); break;
    case 19:
        rig_.recorder.fails = a % 4 == 0;
        rig_.recorder.sync_time = a % 4 == 1 ? 1h : b * 4ms;
        break;
    case 20:
        rig_.instrument().set(bit(300), a % 3 == 0 ? 0 : 1);
        for (Wish& wish : wishes_) {
            wish.is_forbidden = wish.is_forbidden && a % 3 == 0;
        }
        break;
    case 21: rig_.wire.find(1)->plugged = a % 3 != 0; break;
    default: rig_.run(a * 16ms);
    }
}

void Story::command(DeviceId device, const std::vector<std::pair<Address, int>>& words, int how) {
    const bool is_forbidden = device == 0 && rig_.instrument().get(bit(300)) == 0;
    Wish& wish = wishes_.emplace_back(Wish{device, words, rig_.boots, is_forbidden});
    Command command{device,
                    how % 2 == 0 ? Origin{Via::mqtt} : Origin{Via::modbus_tcp, std::to_string(wishes_.size())}};
    command.expiry = how % 2 == 0 ? 5s : 800ms;
    for (const auto& [address, raw] : words) {
        command.writes.push_back({address, static_cast<Word>(raw)});
    }
    rig_.dispatcher().submit(command, {[this, &wish](const Outcome& outcome) { check_result(wish, outcome); }});
}

std::vector<int> Story::menu_words() {
    return {rig_.instrument().get(word(2002)), rig_.instrument().get(word(2101)),
            rig_.instrument().get(word(2509))};
}

void Story::visit_the_menus(int a, int b) {
    if (is_visiting()) {
        return;
    }
    // A second main output is a conflict.
    visit_ = MenuVisit{menu_words(), {a % 8, b % 4 == 0 ? 1 : 2, b / 4 % 2}, rig_.boots};
    Command command{.origin = {Via::cli}, .disruptive = true};
    const std::array points{"probe_filter", "output2_function", "keypad_timeout"};
    for (std::size_t i = 0; i < points.size(); ++i) {
        command.writes.push_back({points.at(i), Value(static_cast<double>(visit_->asked[i]))});
    }
    rig_.dispatcher().submit(command, {[this](const Outcome& outcome) {
                                 RC_LOG() << to_string(outcome.result) << ": " << outcome.reason << "\n";
                                 RC_ASSERT(visit_.has_value());
                                 if (outcome.result != Result::unknown) {
                                     RC_ASSERT(menu_words() ==
                                               (outcome.result == Result::ok ? visit_->asked : visit_->before));
                                     RC_ASSERT(may_be_out_of_control_ || rig_.instrument().get(word(135)) < 6);
                                 }
                                 visit_.reset();
                             }});
}

void Story::stop_and_start() {
    RC_ASSERT(rig_.stop() < 60500ms);
    // A run need not have found yet what a killed one has left.
    if (!was_cut_off_) {
        check_given_back(join(rig_.log, "\n"));
    }
    for (const Wish& wish : wishes_) {
        RC_ASSERT(wish.result.has_value() || wish.run != rig_.boots);
    }
    RC_ASSERT(!is_visiting());
    if (!rig_.undone().empty()) {
        note_what_is_left();
    }
    may_be_unlocked_ = may_be_unlocked_ || rig_.log_lines_with("may not write") > 0;
    rig_.log.clear();
    rig_.clock.time += 100ms;
    rig_.boot();
}

void Story::note_what_is_left() {
    was_cut_off_ = true;
    may_be_out_of_control_ = may_be_out_of_control_ || rig_.instrument().get(word(135)) >= 6;
    may_be_unlocked_ = may_be_unlocked_ || (rig_.instrument().get(word(349)) == 3 &&
                                            !rig_.recorder.disk.devices["furnace at 1"].unlocked);
}

void Story::check_given_back(const std::string& reported) {
    const auto says = [&](const char* words) { return reported.find(words) != std::string::npos; };
    RC_ASSERT(rig_.instrument().get(word(135)) < 6 || may_be_out_of_control_ || says("NOT BE CONTROLLED"));
    RC_ASSERT(rig_.instrument().get(word(349)) == 2 || may_be_unlocked_ || says("UNLOCKED") ||
              says("left unlocked"));
    RC_ASSERT(rig_.instrument().get(bit(218)) == 0 || says("KEYPAD MAY BE LOCKED") || says("falls silent"));
}

void Story::finish() {
    rig_.run(3s);
    rig_.wire.faults.clear();
    rig_.wire.find(1)->plugged = true;
    rig_.kill_after(0);
    const auto is_at_rest = [&] {
        return std::ranges::all_of(wishes_,
                                   [&](const Wish& wish) { return wish.result || wish.run != rig_.boots; }) &&
               !is_visiting() &&
               rig_.state() ==
                   (rig_.instrument().get(word(135)) < 6 ? DeviceState::online : DeviceState::configuration) &&
               (rig_.undone().empty() || rig_.state() == DeviceState::configuration);
    };
    rig_.run_until(is_at_rest, 5min);
    rig_.run(10s);
    rig_.run_until(is_at_rest, 5min);
    const std::string log = join(rig_.log, "\n");
    RC_ASSERT(rig_.instrument().get(bit(218)) == 0);
    if (rig_.instrument().get(word(135)) >= 6) {
        RC_ASSERT(may_be_out_of_control_ || log.find("MAY NOT BE CONTROLLED") != std::string::npos);
        RC_ASSERT(rig_.state() == DeviceState::configuration);
        RC_ASSERT(log.find("IS NOT BEING CONTROLLED") != std::string::npos);
    } else {
        // Only a reload that takes the writes away makes it give a lock up.
        check_given_back(log.find("may not write") == std::string::npos ? "" : "UNLOCKED");
    }
}

void Story::check_result(Wish& wish, const Outcome& outcome) {
    const Result result = outcome.result;
    RC_LOG() << outcome.point << ": " << to_string(result) << ": " << outcome.reason << "\n";
    RC_ASSERT(!wish.result.has_value());
    wish.result = result;
    for (const auto& [address, raw] : wish.words) {
        if (address == bit(218)) {
            RC_ASSERT(result != Result::ok || wish.remote_seen_so || rig_.instrument().get(bit(218)) == raw ||
                      rig_.instrument().lag > 0s);
            continue;
        }
        // The instrument's count goes to a wish only now, because two wishes for a command look alike on the line.
        int& unclaimed = unclaimed_[{wish.device, address, raw}];
        const bool sends_nothing = address.table == Table::bit && raw == 0;
        if (result == Result::ok && !sends_nothing) {
            RC_ASSERT(unclaimed >= 1);
        }
        // Of several words, those before the one that failed stand, and have rows of their own.
        const bool came_before = wish.words.size() > 1 && address == word(138) && outcome.point == "setpoint2";
        if (result == Result::ok || result == Result::unknown || result == Result::mismatch || came_before) {
            unclaimed = 0;
        } else if (address.table == Table::word) {
            RC_ASSERT(unclaimed == 0);
        }
    }
}

void Story::check_frame() {
    const sim::Instrument& furnace = rig_.instrument();
    if (run_ != rig_.boots) {
        run_ = rig_.boots;
        unclaimed_.clear();
    }
    for (Wish& wish : wishes_) {
        wish.remote_seen_so = wish.remote_seen_so || furnace.get(bit(218)) == wish.words.front().second;
    }
    const sim::Heard& frame = rig_.wire.heard.back();
    if (!frame.is_write()) {
        return;
    }
    RC_LOG() << seconds(frame.time.time_since_epoch()) << " " << frame.device << ": " << frame.text() << "\n";
    RC_ASSERT(frame.device == 1 || frame.device == 2);
    const Address at{frame.at.table, static_cast<Word>(frame.at.number - (frame.device == 1 && is_jbus_ ? 1 : 0))};
    if (frame.device == 2 && (at == bit(12) || at == bit(13))) {
        RC_ASSERT(frame.operand == 0);
    } else if (frame.device == 2 || (at != bit(218) && at != word(349) && at != word(347) && at < word(2000))) {
        check_wished_for(static_cast<DeviceId>(frame.device - 1), at, frame.operand);
    } else if (at == word(347)) {
        RC_ASSERT(visit_.has_value());
        RC_ASSERT(!rig_.recorder.disk.attempts.empty());
    } else if (at >= word(2000)) {
        RC_ASSERT(at == word(2002) || at == word(2101) || at == word(2509) || at.number / 100 == 30);
    }
}

void Story::check_wished_for(DeviceId device, Address at, int value) {
    const bool is_command = at == bit(217) || at == bit(222);
    const bool is_a_set_point = device == 0 ? at == word(138) || at == word(139) : at == word(58);
    const bool is_allowed = is_command ? device == 0 && value == 1 : is_a_set_point && value >= 40 && value <= 130;
    RC_ASSERT(is_allowed);
    RC_ASSERT(std::ranges::any_of(wishes_, [&](const Wish& wish) {
        return wish.device == device && std::ranges::count(wish.words, std::pair(at, value)) > 0 && !wish.result &&
               wish.run == rig_.boots && !wish.is_forbidden;
    }));
    const sim::Instrument& instrument = rig_.instrument(static_cast<int>(device) + 1);
    const int count = instrument.executed.contains(at) ? instrument.executed.at(at) : 0;
    int& unclaimed = unclaimed_[{device, at, value}];
    unclaimed += count - std::exchange(executed_.at(device)[at], count);
    // A set point that is slow to show may be sent again after a lost reply.
    RC_ASSERT(unclaimed <= 1 || (!is_command && instrument.lag > 0s));
}

} // namespace fg::test
