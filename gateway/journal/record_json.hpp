#pragma once

#include "journal/record.hpp"
#include "model/json.hpp"

namespace fg::journal {

/// The shape in which MQTT, the API and the audit all give a record.
[[nodiscard]] Json record_json(const DecodedRecord& record);

} // namespace fg::journal
