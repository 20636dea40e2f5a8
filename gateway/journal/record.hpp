#pragma once

#include "journal/stream.hpp"
#include "model/recorder.hpp"

namespace fg::journal {

/// One record cannot be decoded. The others are none the worse.
class BadRecord : public std::runtime_error {
public:
    BadRecord() : std::runtime_error("a record in it is damaged") {}
};

/// One point of a sample's layout.
struct Column {
    std::string name;
    bool is_bit = false;
    /// Empty if the scale was not known, and so no value either.
    std::optional<int> decimals;
    std::string unit;
    /// In quotes and escaped, which is done once for all its samples.
    std::string json_name{};
    std::string json_unit{};
    /// It was a main value when the sample was taken.
    bool is_main = false;
    bool is_text = false;
};

/// The names and scales of a sample's values. Thousands of samples share one.
struct Layout {
    std::string text;
    std::vector<Column> columns;

    /// Throws BadRecord if the text is damaged.
    explicit Layout(std::string stored);

    [[nodiscard]] std::optional<std::size_t> find(std::string_view point) const {
        const auto found = std::ranges::find(columns, point, &Column::name);
        return found == columns.end() ? std::nullopt
                                      : std::optional(static_cast<std::size_t>(found - columns.begin()));
    }
};

/// A random number, shown as eight hexadecimal digits.
using Epoch = std::int64_t;
/// Of a record in a journal of format 1.
inline constexpr Epoch no_epoch = 0;

/// An event or a sample, as the journal keeps it.
struct Record {
    Stream stream = Stream::events;
    std::string device;
    WallTime time;
    /// An event's type.
    std::string type{};
    /// An event's fields as JSON, or a sample's packed values.
    std::string body{};
    /// Null for an event, and for a sample whose layout is damaged.
    std::shared_ptr<const Layout> layout{};
    std::int64_t id = 0;
    std::int64_t seq = 0;
    Epoch epoch = no_epoch;
    /// The name that it was recorded under, if it is an event that a reader has found by a later name.
    std::string former_name{};

    /// Its `seq` counts under this one.
    [[nodiscard]] const std::string& name_then() const { return former_name.empty() ? device : former_name; }
};

struct SampledValue {
    Value value;
    Quality quality = Quality::bad;
};

struct RecordedEvent {
    std::string type;
    NamedValues fields;
    /// The members of its object `fields`.
    NamedValues free_fields{};

    /// Nothing, if it has no such field.
    [[nodiscard]] Value value(std::string_view field) const;
    [[nodiscard]] std::string text(std::string_view field) const { return to_string(value(field)); }
};

struct Sample {
    std::shared_ptr<const Layout> layout;
    /// One for each of the layout's columns.
    std::vector<SampledValue> values;
};

/// A record as its consumers get it. Each renders it in its own way.
struct DecodedRecord {
    Stream stream = Stream::events;
    /// Rises within a stream; 0 for a record that has no place in the journal.
    std::int64_t id = 0;
    std::string device;
    WallTime time;
    std::int64_t seq = 0;
    Epoch epoch = no_epoch;
    std::variant<RecordedEvent, Sample> content;
};

[[nodiscard]] Record record_of(const Event& event);
/// What `record_of` has kept of a write that tells it from others. Throws BadRecord.
[[nodiscard]] Event write_in(const Record& record);
/// The watched values. `layout` is as for a sample.
[[nodiscard]] Record watched_values_of(const DeviceSettings& device, const std::vector<Reading>& readings,
                                       std::shared_ptr<const Layout>& layout);
/// The live values. `layout` is the device's last one, and is replaced if it no longer fits.
[[nodiscard]] Record sample_of(const std::string& device, const Snapshot& snapshot, WallTime time,
                               std::shared_ptr<const Layout>& layout);
/// In the order of the layout's columns. Throws BadRecord.
[[nodiscard]] std::vector<SampledValue> values_of(const Record& sample);
/// As when its device was away. Throws BadRecord.
[[nodiscard]] bool has_no_value_at_all(const Record& sample);
/// Throws BadRecord.
[[nodiscard]] RecordedEvent event_in(const Record& record);
/// Throws BadRecord.
[[nodiscard]] DecodedRecord decode_record(const Record& record);

[[nodiscard]] inline std::int64_t milliseconds_of(WallTime time) {
    return time.time_since_epoch() / 1ms;
}

/// The nearest time that there can be, for the file may hold any number.
[[nodiscard]] inline WallTime time_at(std::int64_t milliseconds) {
    const std::int64_t most = milliseconds_of(WallTime::max()) / 10 * 9;
    return WallTime(std::clamp(milliseconds, -most / 10, most) * 1ms);
}

} // namespace fg::journal
