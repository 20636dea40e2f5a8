#pragma once

#include "journal/record.hpp"
#include "model/json.hpp"

namespace fg::journal {

/// The shape in which MQTT, the API and the audit all give an event.
[[nodiscard]] Json event_json(const DecodedRecord& record);
/// An event or a sample, as JSON text.
[[nodiscard]] std::string record_text(const DecodedRecord& record);

} // namespace fg::journal
