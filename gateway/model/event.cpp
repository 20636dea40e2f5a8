#include "model/event.hpp"

namespace fg {

std::string_view to_string(EventType type) {
    constexpr std::array names{"write",   "keypad_edit", "alarm",   "mode",          "state", "probe_test",
                               "warning", "dropped",     "gateway", "configuration", "clock"};
    return names.at(static_cast<std::size_t>(type));
}

} // namespace fg
