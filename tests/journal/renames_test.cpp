#include "journal/loads.hpp"
#include "journal/trend.hpp"
#include "rig/journal_rig.hpp"
#include "service/run_log.hpp"

namespace fg::test {
namespace {

/// Indicators by name and address. Each one's process value is ten times its address.
struct RenamedDevices : testing::Test, JournalRig {
    using Devices = std::map<std::string, int>;

    RenamedDevices() : JournalRig(indicator) {
        clock.wall_offset += journal::start_of_summary(clock.wall() + 10min) - clock.wall();
        open();
    }

    void configure(const Devices& next, const std::string& line = "", const std::string& port = "") {
        devices = next;
        std::string text;
        for (const auto& [name, address] : devices) {
            text += fmt::format("{{name: {}, profile: eurotherm_indicator, address: {}}},", name, address);
        }
        Settings described = settings_for(text);
        described.lines[0].name += line;
        described.lines[0].port += port;
        clock.wall_offset += 1s;
        if (run_log) {
            run_log->record_reload(described);
        } else {
            run_log.emplace(described, now->inbox, clock);
        }
        work();
    }
    void restart() {
        run_log.reset();
        close();
        open();
    }
    /// A minute apart.
    void take_samples(int count) {
        Snapshot shown = *snapshot();
        const PointId id = shown.profile->find("process_value").value();
        for (int i = 0; i < count; ++i) {
            clock.wall_offset += 1min;
            for (const auto& [name, address] : devices) {
                shown.readings[id] = reading_for(shown.profile->points[id], 10.0 * address, 1).value();
                now->inbox.add({journal::sample_of(name, shown, clock.wall(), layout)});
            }
            work();
        }
    }
    template <typename Job>
    auto with_a_reader(Job job) {
        auto database = journal::open_to_read(path());
        journal::Reader reader(database);
        reader.follow_renames();
        return job(reader);
    }
    std::vector<double> history(const std::string& device) {
        return with_a_reader([&](journal::Reader& reader) {
            std::vector<double> values;
            reader.each_sample({device}, {}, [&](const journal::Record& sample) {
                EXPECT_EQ(sample.device, device);
                values.push_back(
                    number_in(values_of(sample).at(*sample.layout->find("process_value")).value).value());
            });
            return values;
        });
    }

    Devices devices;
    std::optional<RunLog> run_log;
};

TEST_F(RenamedDevices, KeepTheirHistoryThroughReloadsAndRestartsAndEachOldNameKeepsItsOwn) {
    configure({{"a", 1}, {"other", 2}});
    take_samples(1);
    configure({{"b", 1}, {"other", 2}});
    take_samples(2);
    restart();
    configure({{"c", 1}, {"other", 2}});
    take_samples(1);
    EXPECT_THAT(history("c"), ElementsAre(10, 10, 10, 10));
    EXPECT_THAT(history("b"), ElementsAre(10, 10));
    EXPECT_THAT(history("a"), ElementsAre(10));
    EXPECT_THAT(history("other"), ElementsAre(20, 20, 20, 20));
}

TEST_F(RenamedDevices, CanHaveTheirOldNameBack) {
    for (const char* name : {"a", "b", "a", "b"}) {
        configure({{name, 1}});
        take_samples(2);
    }
    EXPECT_EQ(history("b"), std::vector<double>(8, 10));
}

TEST_F(RenamedDevices, LeaveNoneOfTheirRecordsToTheNextOwnerOfTheName) {
    configure({{"a", 1}});
    take_samples(2);
    configure({{"b", 1}});
    configure({{"b", 1}, {"a", 2}});
    take_samples(1);
    EXPECT_THAT(history("b"), ElementsAre(10, 10, 10));
    EXPECT_THAT(history("a"), ElementsAre(20));
}

TEST_F(RenamedDevices, CanSwapNamesByWayOfAThird) {
    for (const Devices& step :
         {Devices{{"a", 1}, {"b", 2}}, {{"c", 1}, {"b", 2}}, {{"c", 1}, {"a", 2}}, {{"b", 1}, {"a", 2}}}) {
        configure(step);
        take_samples(1);
    }
    EXPECT_THAT(history("b"), ElementsAre(10, 10, 10, 10));
    EXPECT_THAT(history("a"), ElementsAre(20, 20, 20, 20));
}

TEST_F(RenamedDevices, AreKnownByTheirLinesNameOrItsPort) {
    configure({{"a", 1}});
    take_samples(1);
    configure({{"b", 1}}, "_renamed");
    configure({{"c", 1}}, "_renamed", "_moved");
    EXPECT_THAT(history("c"), ElementsAre(10));
    configure({{"d", 1}}, "_another", "_elsewhere");
    EXPECT_THAT(history("d"), IsEmpty());
}

TEST_F(RenamedDevices, AreNotThoseAtAnotherAddressOrWithARemovedDevicesName) {
    configure({{"a", 1}, {"b", 2}, {"c", 3}});
    take_samples(1);
    configure({{"a", 1}, {"d", 4}});
    configure({{"b", 1}, {"d", 4}});
    EXPECT_THAT(history("d"), IsEmpty());
    EXPECT_THAT(history("b"), ElementsAre(20));
    EXPECT_THAT(history("a"), ElementsAre(10));
}

TEST_F(RenamedDevices, HaveEachTenMinutesOnceInALongTrend) {
    const WallTime start = clock.wall();
    for (const char* name : {"a", "b", "a"}) {
        configure({{name, 1}});
        take_samples(25);
    }
    const auto starts = with_a_reader([&](journal::Reader& reader) {
        std::vector<std::int64_t> minutes;
        reader.each_summary("a", {start, start + 24h}, [&](WallTime time, const std::string& /*body*/) {
            minutes.push_back((time - start) / 1min);
        });
        return minutes;
    });
    EXPECT_THAT(starts, ElementsAre(0, 10, 20, 30, 40, 50, 60));
}

TEST_F(RenamedDevices, HaveTheirEventsUnderTheNamesOfTheTime) {
    for (const char* name : {"a", "b"}) {
        configure({{name, 1}});
        now->inbox.record({name, EventType::keypad_edit, clock.wall()});
    }
    work();
    const auto names = with_a_reader([](journal::Reader& reader) {
        std::vector<std::string> found;
        reader.each_event({.devices = {"b"}}, [&](const journal::Record& event) {
            found.push_back(event.name_then() + " " + event.type);
        });
        return found;
    });
    EXPECT_THAT(names, ElementsAre("a keypad_edit", "b configuration", "b keypad_edit"));
}

TEST_F(RenamedDevices, StayPartOfTheLoadThatRunsWhenRoomIsMade) {
    configure({{"a", 1}});
    now->inbox.record(Load{.furnace = "f1", .id = "4711", .devices = {"a"}, .from = clock.wall()}.event());
    configure({{"b", 1}});
    auto database = journal::open_to_read(path());
    journal::Reader reader(database);
    EXPECT_TRUE(journal::LoadTimes(reader, {}).overlap("b", {clock.wall(), clock.wall() + 1min}));
}

} // namespace
} // namespace fg::test
