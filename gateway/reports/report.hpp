#pragma once

#include "journal/verification.hpp"
#include "model/load.hpp"
#include "reports/probe_log.hpp"
#include "support/zone.hpp"

/// What a furnace did in a period. Its size is bounded, however long that is.
namespace fg::reports {

inline constexpr std::size_t chart_columns = 640;

/// The first entries of a list, and how many there are in all.
template <typename T>
struct Listing {
    static constexpr std::size_t most = 500;

    std::vector<T> entries{};
    std::size_t count = 0;

    /// Null if there is no room for it.
    T* add(T entry) {
        ++count;
        if (entries.size() == most) {
            return nullptr;
        }
        entries.push_back(std::move(entry));
        return &entries.back();
    }
};

/// Why there is no good value. The later ones are the graver.
enum class Lack : std::uint8_t { none, uncertain, bad, gap };

constexpr auto names_of(Lack /*tag*/) {
    using enum Lack;
    return std::to_array<Name<Lack>>({{none, "none"}, {uncertain, "uncertain"}, {bad, "bad"}, {gap, "gap"}});
}

/// What a value did within one column of the chart.
struct ChartColumn {
    struct Good {
        double first, min, max, last;
    };
    std::optional<Good> good{};
    Lack lack = Lack::none;
};

/// One main value, in one unit. All figures are of its good samples.
struct Series {
    std::string device;
    std::string point;
    std::string label;
    std::string unit;
    int decimals = 0;
    /// The point that it is controlled to; empty if there is none.
    std::string set_point{};
    /// It was a main value, and was not only read beside one.
    bool is_main = false;
    std::int64_t good_samples = 0;
    Duration good_time{};
    double min = 0;
    double max = 0;
    double mean = 0;
    /// In seconds: the sum of its samples' intervals, by which the mean is weighted.
    double weight = 0;
    std::vector<ChartColumn> chart = std::vector<ChartColumn>(chart_columns);
};

/// How a value kept to one of the user's limits or bands.
struct Band {
    std::string name;
    std::string label;
    std::string device;
    std::string point;
    /// What lies outside it, in words.
    std::string breach{};
    std::int64_t samples_within = 0;
    std::int64_t samples_outside = 0;
    Duration within{};
    Duration outside{};
};

/// A time in which some main value has no good sample.
struct Interruption {
    std::vector<std::string> devices;
    Lack lack = Lack::gap;
    WallTime from;
    WallTime to;
    std::string cause{};
};

struct AlarmSpell {
    /// Its furnace, if it is one of the user's own; otherwise its device.
    std::string owner;
    std::string device;
    std::string name;
    std::string label;
    std::string reason;
    std::string level;
    WallTime from;
    /// Empty if it still stood at the period's end.
    std::optional<WallTime> to{};
    bool is_unwatched = false;
};

/// A write, a keypad edit, or a change of mode, clock or configuration.
struct Change {
    WallTime time;
    std::string device;
    std::string type;
    std::string point;
    std::string label;
    std::string before;
    std::string after;
    std::string by;
    /// Whatever is not plain about it.
    std::string remark;
};

struct DeviceFacts {
    struct Setting {
        std::string point;
        std::string label;
        std::string value;
    };

    std::string name;
    std::string label;
    std::string model;
    std::vector<Setting> settings{};
    /// When they were recorded; empty if they never were.
    std::optional<WallTime> settings_at{};
    bool tests_a_probe = false;
    /// Before the period's end.
    std::optional<Procedure> last_probe_test{};
};

struct Report {
    std::string plant;
    std::string furnace;
    std::string furnace_label;
    journal::Period period;
    WallTime made_at;
    Zone zone{};
    /// Empty for the report of a period.
    std::optional<Load> load{};
    std::vector<DeviceFacts> devices{};

    std::vector<Series> series{};
    std::vector<Band> bands{};
    /// The furnace's limits have been changed since the period began.
    bool has_later_limits = false;
    Listing<Procedure> procedures{};
    Listing<Interruption> interruptions{};
    Listing<AlarmSpell> alarms{};
    Listing<Change> changes{};
    std::int64_t refused_writes = 0;
    /// Those that overlap the period, unless it is a load's own.
    Listing<Load> loads{};
    /// With the ids of their loads.
    Listing<std::pair<std::string, Note>> notes{};
    journal::Verdict verdict{};
    /// What a reader must know before trusting the figures.
    std::vector<std::string> caveats{};

    [[nodiscard]] std::vector<std::string> device_names() const;
    /// Its label, or else its name.
    [[nodiscard]] std::string title_of(const std::string& owner) const;
};

/// Of the load, or without one of the period. Call it within a transaction that reads. Throws journal::Error.
[[nodiscard]] Report make_report(journal::Database& database, const Settings& settings,
                                 const FurnaceSettings& furnace, const std::optional<Load>& load,
                                 journal::Period period, WallTime now, const Zone& zone = {});

[[nodiscard]] std::string report_json(const Report& report);
[[nodiscard]] std::string report_html(const Report& report);

} // namespace fg::reports
