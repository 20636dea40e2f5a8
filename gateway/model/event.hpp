#pragma once

#include "model/command.hpp"

namespace fg {

enum class EventType : std::uint8_t {
    write,
    keypad_edit,
    alarm,
    mode,
    state,
    probe_test,
    warning,
    dropped,
    gateway,
    configuration,
    clock,
    load,
    note,
    settings,
    seal,
};

constexpr auto names_of(EventType /*tag*/) {
    using enum EventType;
    return std::to_array<Name<EventType>>({{write, "write"},
                                           {keypad_edit, "keypad_edit"},
                                           {alarm, "alarm"},
                                           {mode, "mode"},
                                           {state, "state"},
                                           {probe_test, "probe_test"},
                                           {warning, "warning"},
                                           {dropped, "dropped"},
                                           {gateway, "gateway"},
                                           {configuration, "configuration"},
                                           {clock, "clock"},
                                           {load, "load"},
                                           {note, "note"},
                                           {settings, "settings"},
                                           {seal, "seal"}});
}

struct Event {
    /// Or a furnace. Empty for an event of the gateway itself.
    std::string device;
    EventType type = EventType::state;
    WallTime time;
    std::string point{};
    Value old_value{};
    Value new_value{};
    Value asked{};
    std::string unit{};
    std::string source{};
    std::string id{};
    std::optional<Result> result{};
    std::string reason{};
    /// Further fields, such as a probe test's measurements.
    NamedValues details{};
    /// A write that sent nothing. Its repeats are counted, not listed.
    bool countable = false;
    /// If not 0, it stands for this many attempts that are not listed, itself included.
    std::uint64_t repeats = 0;
    Attribution attribution{};
    /// Under names that are not the gateway's own: a load's fields, or settings by their points.
    NamedValues free_fields{};
};

} // namespace fg
