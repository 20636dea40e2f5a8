#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace fg::journal {

/// A kind of record, with numbers of its own. The journal's file has these values.
enum class Stream : std::uint8_t { events, telemetry };

/// A number for each stream.
struct Counts {
    std::int64_t events = 0;
    std::int64_t telemetry = 0;

    [[nodiscard]] std::int64_t& operator[](Stream stream);
    [[nodiscard]] std::int64_t operator[](Stream stream) const;
    [[nodiscard]] bool reaches(Counts other) const {
        return events >= other.events && telemetry >= other.telemetry;
    }
};

struct StreamKind {
    Stream stream;
    /// In topics, and in a `dropped` event.
    std::string_view name;
    /// What its records are called in a message.
    std::string_view records;
    std::string_view table;
    /// The column that tells how to read a record's body.
    std::string_view type_column;
    std::int64_t Counts::* count;
};

/// In the order of `Stream`, which is also that of their importance.
inline constexpr auto stream_kinds = std::to_array<StreamKind>({
    {Stream::events, "events", "events", "events", "type", &Counts::events},
    {Stream::telemetry, "telemetry", "samples", "samples", "layout", &Counts::telemetry},
});

inline constexpr std::array all_streams{Stream::events, Stream::telemetry};

[[nodiscard]] constexpr const StreamKind& kind_of(Stream stream) {
    return stream_kinds.at(static_cast<std::size_t>(stream));
}

inline std::int64_t& Counts::operator[](Stream stream) {
    return this->*kind_of(stream).count;
}

inline std::int64_t Counts::operator[](Stream stream) const {
    return this->*kind_of(stream).count;
}

} // namespace fg::journal
