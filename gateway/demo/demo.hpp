#pragma once

#include "support/time.hpp"

#include <string>

namespace fg {

/// Runs simulated instruments, Mosquitto and the gateway until that time, which `length` gives in words, or Ctrl-C.
/// True if good values have reached both Modbus TCP and MQTT.
[[nodiscard]] bool run_demo(Instant end, const std::string& length);

} // namespace fg
