#pragma once

#include "web/inquiry.hpp"

/// The answers that come from the journal. They throw as an `Inquiry` does.
namespace fg::web {

// In events.cpp.
[[nodiscard]] journal::EventFilter event_filter(Inquiry& inquiry);
[[nodiscard]] std::string events_json(Inquiry& inquiry);

// In trends.cpp.
[[nodiscard]] std::string device_trend_json(Inquiry& inquiry, const DeviceSettings& device);
[[nodiscard]] std::string trends_json(Inquiry& inquiry);

// In samples.cpp.
[[nodiscard]] std::string samples_json(Inquiry& inquiry);

// In loads.cpp.
[[nodiscard]] std::string loads_json(Inquiry& inquiry);

// In downloads.cpp. A stream keeps its inquiry.
[[nodiscard]] HttpAnswer events_csv(const std::shared_ptr<Inquiry>& inquiry);
[[nodiscard]] HttpAnswer device_history_csv(const std::shared_ptr<Inquiry>& inquiry, const DeviceSettings& device);
[[nodiscard]] HttpAnswer history_csv(const std::shared_ptr<Inquiry>& inquiry);
[[nodiscard]] HttpAnswer report_page(const std::shared_ptr<Inquiry>& inquiry);

} // namespace fg::web
