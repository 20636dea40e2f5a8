#pragma once

#include "journal/record.hpp"
#include "model/json.hpp"

#include <span>

namespace fg::journal {

/// Which of a layout's columns a text gives.
struct Selection {
    std::vector<std::size_t> columns;
    /// Both count from 1, if a sample is split over several texts.
    std::size_t part = 1;
    std::size_t parts = 1;
};

/// The shape in which MQTT, the API and the audit all give an event.
[[nodiscard]] Json event_json(const DecodedRecord& record);
[[nodiscard]] std::string sample_text(const DecodedRecord& record, const Selection& selection);
/// Of samples that share an epoch and a layout, and whose seqs follow each other.
[[nodiscard]] std::string batch_text(std::span<const DecodedRecord> samples, const Selection& selection);

} // namespace fg::journal
