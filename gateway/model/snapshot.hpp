#pragma once

#include "model/profile.hpp"
#include "support/time.hpp"

#include <array>
#include <memory>
#include <variant>

namespace fg {

/// Numbered as in the quality view.
enum class Quality : std::uint8_t { good, uncertain, bad };

constexpr auto names_of(Quality /*tag*/) {
    using enum Quality;
    return std::to_array<Name<Quality>>({{good, "good"}, {uncertain, "uncertain"}, {bad, "bad"}});
}

/// Numbered as in the status view.
enum class DeviceState : std::uint8_t { offline, online, configuration, error, wrong_instrument };

constexpr auto names_of(DeviceState /*tag*/) {
    using enum DeviceState;
    return std::to_array<Name<DeviceState>>({{offline, "offline"},
                                             {online, "online"},
                                             {configuration, "configuration"},
                                             {error, "error"},
                                             {wrong_instrument, "wrong_instrument"}});
}

/// As people read it, such as "Configuration mode".
[[nodiscard]] std::string title_of(DeviceState state);

/// What a point of the type `string` holds.
struct StringContents {
    std::vector<Word> words;
    std::string text;
};

/// From the start of these words.
[[nodiscard]] std::shared_ptr<const StringContents> string_in(const Point& point, std::span<const Word> words);

/// A decoded point. Its texts are constants, or belong to the profile or to `string`.
struct Reading {
    Quality quality = Quality::bad;
    /// Whether `raw` was read from the instrument as it is now.
    bool current = false;
    bool off = false;
    /// Empty while the scale is not known.
    std::optional<std::uint8_t> decimals;
    /// The word for the raw view: the last one known.
    std::optional<Raw> raw;
    /// Empty when it is bad or off.
    std::optional<double> number;
    std::string_view unit;
    std::string_view text;
    std::string_view reason;
    WallTime time;
    /// The instrument refuses or ignores the read of it.
    bool is_unreadable = false;
    /// Its word is sound, but a rule of the profile or the configuration makes it bad.
    bool is_ruled_out = false;
    /// `raw` is `no_value`, in place of a word that would pass for a value.
    bool is_raw_withheld = false;
    /// The last one known; null for any other type.
    std::shared_ptr<const StringContents> string;

    /// Makes it good, with what `raw`, `string` and `decimals` say. An earlier reading of the point can spare it
    /// the search among the choices.
    void take_value(const Point& point, const Reading* earlier = nullptr);
    [[nodiscard]] Value value(const Point& point) const;
    [[nodiscard]] bool has_scale_of(const Reading& other) const {
        return decimals == other.decimals && unit == other.unit;
    }
    [[nodiscard]] bool has_value_of(const Reading& other) const;
    /// Whether a client would see no difference but the time.
    [[nodiscard]] bool same_as(const Reading& other) const;
    /// Takes the number away, so that it cannot be shown.
    void mark_bad(std::string_view why);
    /// Only a good one becomes so.
    void mark_uncertain(std::string_view why);
};

/// How the point reads when it holds a bit, a number, "off" or a text. Empty if it cannot hold that.
[[nodiscard]] std::optional<Reading> reading_for(const Point& point, const Value& value, int decimals);
/// As the instrument would show it, without the unit: `0.80`, `off`, `burn_off`. Empty if it is bad.
[[nodiscard]] std::string value_text(const Point& point, const Reading& reading);
/// With a space between, if there is a unit.
[[nodiscard]] std::string with_unit(const std::string& value, std::string_view unit);

enum class Addressing : std::uint8_t { modbus, jbus };

constexpr auto names_of(Addressing /*tag*/) {
    using enum Addressing;
    return std::to_array<Name<Addressing>>({{modbus, "modbus"}, {jbus, "jbus"}});
}

struct Identity {
    std::string model;
    std::string revision;
    Addressing addressing = Addressing::modbus;
    /// It has not answered the question whether it is one of the models that its profile is unsafe for.
    bool is_in_doubt = false;
    friend bool operator==(const Identity&, const Identity&) = default;
};

enum class ExchangeOutcome : std::uint8_t {
    ok,
    exception,
    timeout,  ///< Sent, and nothing came back.
    garbled,  ///< Sent, and what came back was no reply to it.
    not_sent, ///< No port, or no silence.
};

constexpr auto names_of(ExchangeOutcome /*tag*/) {
    using enum ExchangeOutcome;
    return std::to_array<Name<ExchangeOutcome>>(
        {{ok, "ok"}, {exception, "exception"}, {timeout, "timeout"}, {garbled, "garbled"}, {not_sent, "not_sent"}});
}

/// What a device has cost its line, since the gateway started.
struct Traffic {
    std::array<std::uint64_t, names_of(ExchangeOutcome{}).size()> outcomes{};
    Duration time{};

    [[nodiscard]] std::uint64_t count(ExchangeOutcome outcome) const {
        return outcomes.at(static_cast<std::size_t>(outcome));
    }
};

/// All that is known of one device at one moment.
struct Snapshot {
    std::shared_ptr<const Profile> profile;
    /// `online` only once everything has been read, which is what clients wait for.
    DeviceState state = DeviceState::offline;
    /// Its live values are served, and it can be written. That comes before `online`.
    bool is_live = false;
    std::string reason;
    std::optional<Identity> identity;
    std::vector<std::string> warnings;
    /// Those of the warnings that name points which cannot be read.
    std::vector<std::string> unreadable;
    /// One for each of the profile's points.
    std::vector<Reading> readings;
    std::optional<Instant> live_at;
    /// When the turn began that read the live values, and how long after that they may be served.
    Instant turn_began_at;
    Duration greatest_age{};
    WallTime time;
    std::uint64_t rounds = 0;
    std::uint64_t setting_changes = 0;
    /// Set by the cache, while its line's thread makes no progress.
    bool line_is_stuck = false;
    /// Its last answer was that it is busy.
    bool is_busy = false;
    Traffic traffic;
    /// The mean time from one reading of its live values to the next.
    Duration round_time{};
    std::uint64_t exchanges = 0;
    std::uint64_t failed_exchanges = 0;
    /// The mean time from the end of a request to the start of its reply.
    Duration reply_time{};
    /// What its live values take of the line in each round.
    Duration live_time{};
    /// What a usual exchange takes, with its share of timeouts.
    Duration exchange_time{};
    /// The latest call to read everything afresh that it has answered.
    std::uint64_t rereads = 0;
    int last_exception = 0;

    [[nodiscard]] bool is_starting() const { return is_live && state != DeviceState::online; }
    /// Of an address that the profile has.
    [[nodiscard]] const Reading& at(Address address) const {
        return readings[profile->at_address(address).value()];
    }
    /// The word at an address that the profile has, if it is current and usable.
    [[nodiscard]] std::optional<Raw> raw(Address address) const;
    [[nodiscard]] bool holds(const Condition& condition) const;
    /// For a point that has `decimals_as_word`, by the last known words. Empty if none fit, or it has no word.
    [[nodiscard]] std::optional<int> decimals_as_word(const Point& point) const;
    /// Makes every reading bad, as of `time`. The reason must be a constant.
    void mark_all_bad(std::string_view why);
};

} // namespace fg
