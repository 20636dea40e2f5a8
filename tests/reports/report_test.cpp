#include "journal/loads.hpp"
#include "reports/report.hpp"
#include "reports/trend.hpp"
#include "rig/furnace_rig.hpp"
#include "rig/journal_rig.hpp"

namespace fg::test {
namespace {

/// A line and a real journal in one simulated time, with a sample each minute.
struct Reports : testing::Test, JournalRig {
    Reports() : JournalRig(both) {
        const std::string state_dir = settings.state_dir;
        Settings next = furnace_with(
            "label: <b>F1</b>, alarms: [{name: band, point: furnace/carbon_potential, deviates_from: "
            "furnace/operative_setpoint, by: 0.05}, {name: hot, point: quench/process_value, above: 70}]");
        next.state_dir = state_dir;
        next.journal.sample_interval = 1min;
        next.lines.front().poll_interval = 5s;
        next.lines.front().devices.front().settling_time = 90s;
        reload(next);
        run(30s);
        open();
        began = std::chrono::floor<std::chrono::milliseconds>(clock.wall()) + 1min;
        next_sample = began;
    }

    /// What has been set shows in the first of these samples.
    void minutes(int count) {
        for (int i = 0; i < count; ++i) {
            run(next_sample - clock.wall());
            std::ranges::for_each(recorder.events, [&](const Event& event) { now->inbox.record(event); });
            recorder.events.clear();
            for (const DeviceSettings* device : settings.devices()) {
                now->inbox.add({journal::sample_of(device->name, *snapshot(device->id), next_sample, layout)});
            }
            next_sample += 1min;
        }
        work();
    }
    void carbon(int value, int set_point, int count) {
        instrument().set(word(123), value);
        instrument().set(word(137), set_point);
        minutes(count);
    }
    reports::Report report(int from, int to, const std::optional<Load>& load = {}) {
        auto database = journal::open_to_read(path());
        return reports::make_report(database, settings, settings.furnaces.front(), load,
                                    {began + from * 1min, began + to * 1min}, clock.wall());
    }
    Json figures(int from, int to) { return Json::parse(report_json(report(from, to))); }

    WallTime began;
    WallTime next_sample;
};

TEST_F(Reports, HaveTheFiguresOfTheGoodSamplesAndTheCausesOfTheOthers) {
    carbon(100, 110, 2);
    carbon(110, 110, 6);
    instrument().set(word(135), 3);
    instrument().set(word(122), 120);
    carbon(0, 110, 3);
    instrument().set(word(135), 0);
    instrument().set(word(122), 1100);
    carbon(50, 85, 1);
    carbon(90, 85, 4);
    now->inbox.record({.type = EventType::gateway, .time = clock.wall() + 1s, .new_value = std::string("stopped")});
    next_sample += 3min;
    carbon(85, 85, 4);
    instrument().set(word(125), 30002);
    minutes(2);
    close();

    const Json all = figures(0, 25);
    const Json& value = all["values"][0];
    EXPECT_EQ(value["point"], "carbon_potential");
    EXPECT_EQ(value["min"], 0.85);
    EXPECT_EQ(value["max"], 1.1);
    EXPECT_NEAR(value["mean"].get<double>(), (2 * 1.0 + 6 * 1.1 + 4 * 0.9 + 4 * 0.85) / 16, 1e-12);
    EXPECT_EQ(value["good_s"], 16 * 60);
    EXPECT_EQ(all["bands"][0]["outside_s"], 2 * 60);
    EXPECT_EQ(all["bands"][0]["within_s"], 14 * 60);
    EXPECT_EQ(all["bands"][1]["within_s"], 22 * 60);
    std::vector<std::string> causes;
    for (const reports::Interruption& each : report(0, 25).interruptions.entries) {
        causes.push_back(fmt::format("{}-{} {}", (each.from - began) / 1min, (each.to - began) / 1min, each.cause));
    }
    EXPECT_THAT(causes,
                ElementsAre("8-11 Burn-off", "11-12 The probe settles", "16-19 The gateway was stopped",
                            testing::ContainsRegex("^23-25 .*Probe temperature is bad: the input is open")));
    EXPECT_EQ(all["procedures"][0]["lowest_mv"], 120);
    EXPECT_EQ(all["devices"][0]["settings"]["co_factor"], std::to_string(instrument().get(word(142))));
    EXPECT_EQ(all["record"]["verified"], true);
}

TEST_F(Reports, KeepAValueInEachOfItsUnitsApart) {
    minutes(2);
    std::ignore = instrument(2).keypad(word(22), 1);
    instrument(2).set(word(1), 1500);
    minutes(3);
    close();
    std::vector<std::string> found;
    for (const reports::Series& series : report(0, 5).series) {
        if (series.device == "quench") {
            found.push_back(fmt::format("{} {} {}", series.good_samples, series.mean, series.unit));
        }
    }
    EXPECT_THAT(found, ElementsAre("2 62.4 °C", "3 150 °F"));
    const Json bands = figures(0, 5)["bands"];
    EXPECT_EQ(bands[1]["outside_is"], "above 70 °C");
    EXPECT_EQ(bands[1]["within_s"], 2 * 60);
    EXPECT_EQ(bands[2]["outside_is"], "above 70 °F");
    EXPECT_EQ(bands[2]["outside_s"], 3 * 60);
}

TEST_F(Reports, ListAnAlarmThatStoodThroughoutAndNoneThatHadEnded) {
    instrument().set(word(113), 1);
    instrument().set(word(114), 1);
    minutes(2);
    instrument().set(word(114), 0);
    minutes(6);
    close();
    const Json alarms = figures(4, 6)["alarms"];
    ASSERT_EQ(alarms.size(), 1U);
    EXPECT_EQ(alarms[0]["name"], "alarm1_state");
    EXPECT_EQ(alarms[0]["to"], nullptr);
}

TEST_F(Reports, FailToVerifyOnlyIfTheirOwnRecordsAreAltered) {
    minutes(40);
    close();
    const auto at = [&](int minute) { return journal::milliseconds_of(began + minute * 1min); };
    open();
    minutes(10);
    close();
    journal::Database database(path(), journal::Database::Mode::write);
    database.run("DELETE FROM samples WHERE time = ?", at(45));
    EXPECT_TRUE(report(0, 30).verdict.holds());
    EXPECT_THAT(report_html(report(41, 50)), HasSubstr("THE RECORD DOES NOT VERIFY"));
    database.run("UPDATE samples SET time = ? WHERE time = ?", at(10) + 1, at(46));
    EXPECT_THAT(report(0, 30).verdict.findings, Contains(HasSubstr("that no seal covers: 1")));
}

TEST_F(Reports, FailToVerifyIfWhatTheyTakeFromBeforeOrAfterTheirPeriodIsAltered) {
    instrument(2).set(word(1), 800);
    minutes(10);
    const Load load{"f1", "A", {}, {"furnace", "quench"}, began + 4min, began + 6min};
    now->inbox.record({.device = "f1",
                       .type = EventType::note,
                       .time = clock.wall(),
                       .id = "A",
                       .details = {{"from", iso_time(load.from)}, {"note", std::string("FAILED")}}});
    now->inbox.record({.type = EventType::configuration,
                       .time = clock.wall(),
                       .point = "journal.sample_interval",
                       .old_value = std::string("1m")});
    close();
    journal::Database database(path(), journal::Database::Mode::write);
    const auto verifies = [&] {
        return reports::make_report(database, settings, settings.furnaces.front(), load, {}, clock.wall())
            .verdict.holds();
    };
    EXPECT_TRUE(verifies());
    const std::string unlist_notes =
        "DELETE FROM parts WHERE stream = 0 AND first_id IN (SELECT id FROM events WHERE type = 'note'); ";
    const std::string copy =
        "INSERT INTO events (device, seq, time, type, body) SELECT device, seq, time + 1, type, body FROM events ";
    for (const std::string& sql : std::vector<std::string>{
             "DELETE FROM events WHERE type = 'alarm'", "UPDATE events SET type = 'x' WHERE type = 'alarm'",
             copy + "WHERE type = 'note'", copy + "WHERE type = 'settings'",
             unlist_notes + "DELETE FROM events WHERE type = 'note'",
             "UPDATE events SET body = replace(body, '1m', '9m') WHERE type = 'configuration'",
             "DELETE FROM events WHERE type = 'configuration'"}) {
        database.script("BEGIN; " + sql);
        EXPECT_FALSE(verifies()) << sql;
        database.script("ROLLBACK");
    }
}

TEST_F(Reports, WarnIfTheSealsWereWipedAndMadeAnew) {
    minutes(1);
    minutes(2);
    close();
    EXPECT_THAT(report(1, 9).caveats, IsEmpty());
    journal::Database(path(), journal::Database::Mode::write).script("DELETE FROM seals; DELETE FROM parts");
    open();
    minutes(6);
    close();
    EXPECT_THAT(report(1, 9).caveats, ElementsAre(HasSubstr("The seals begin only on")));
}

TEST_F(Reports, WarnOfAStepBackOfTheClockAndListTheAlarmsThatItMisdates) {
    minutes(4);
    now->inbox.record({.type = EventType::clock,
                       .time = began - 1h,
                       .old_value = iso_time(began + 3min),
                       .new_value = iso_time(began - 1h)});
    for (const bool is_active : {true, false}) {
        now->inbox.record({.device = "f1",
                           .type = EventType::alarm,
                           .time = began - (is_active ? 50min : 40min),
                           .details = {{"name", std::string("hot")}, {"active", is_active}}});
    }
    close();
    EXPECT_THAT(report(0, 4).caveats, Contains(HasSubstr("set back by 1 h 03 min")));
    EXPECT_EQ(figures(0, 4)["alarms"][0]["name"], "hot");
    EXPECT_THAT(report(3, 4).caveats, Not(Contains(HasSubstr("set back"))));
}

TEST_F(Reports, SayWhatALossHasLeftOfALoadAndAnAlarmThatWereFollowedByOthers) {
    const auto record_coming = [&](int minute, NamedValues details) {
        details.insert(details.end(), {{"name", std::string("hot")}, {"active", true}, {"standing", 1.0}});
        now->inbox.record(
            {.device = "f1", .type = EventType::alarm, .time = began + minute * 1min, .details = details});
    };
    minutes(9);
    now->inbox.record(Load{"f1", "A", {}, {"quench"}, began}.event());
    record_coming(1, {});
    now->inbox.record(Load{"f1", "B", {}, {"quench"}, began + 5min}.event());
    record_coming(7, {{"repeated", true}, {"came", iso_time(began + 4min)}});
    close();
    auto database = journal::open_to_read(path());
    journal::Reader reader(database);
    const Load first = find_load(reader, "f1", "A", {}).value();
    EXPECT_THAT(report(0, 5, first).caveats, Contains(HasSubstr("true end of this load was lost")));
    EXPECT_EQ(figures(0, 9)["alarms"].size(), 2U);
    const Json later = figures(5, 9)["alarms"];
    ASSERT_EQ(later.size(), 1U);
    EXPECT_EQ(later[0]["from"], iso_time(began + 4min));
}

TEST_F(Reports, WarnIfAnAlarmThatStoodThroughoutMayHaveBeenDropped) {
    settings.journal.max_size = 300'000;
    instrument(2).set(word(1), 800);
    minutes(6);
    instrument(2).set(word(1), 600);
    minutes(40);
    for (int i = 0; i < 3000; ++i) {
        now->inbox.record({.device = "quench",
                           .type = EventType::warning,
                           .time = clock.wall(),
                           .reason = std::string(100, 'x')});
        if (i % 100 == 0) {
            work();
        }
    }
    close();
    EXPECT_THAT(report(2, 4).alarms.entries, IsEmpty());
    EXPECT_THAT(report(2, 4).caveats, Contains(HasSubstr("Events have been dropped")));
}

TEST_F(Reports, KeepUsersTextText) {
    minutes(2);
    const std::string text = "</title><script>alert(1)</script>&\"";
    const Load load{"f1", text, {{"<i>", text}}, {"furnace"}, began, began + 2min, {text, text}};
    now->inbox.record({.device = "f1",
                       .type = EventType::note,
                       .time = began,
                       .id = text,
                       .details = {{"from", iso_time(began)}, {"note", "Shim " + text}}});
    close();
    const std::string html = report_html(report(0, 2, load));
    EXPECT_THAT(html, HasSubstr("Shim &lt;/title&gt;&lt;script&gt;alert(1)&lt;/script&gt;&amp;&quot;"));
    for (const char* markup : {"<script", "<i>", "<b>F1"}) {
        EXPECT_THAT(html, Not(HasSubstr(markup)));
    }
}

struct ChartedTrends : Reports {
    reports::PointTrend trend(const char* device, const char* point, Duration length, Duration step) {
        auto database = journal::open_to_read(path());
        journal::Reader reader(database);
        return reports::trends_of(reader, settings, device, {point}, {{began, began + length}, step, next_sample})
            .front();
    }
    /// From and to in minutes.
    std::vector<std::string> marks(const reports::PointTrend& trend) {
        std::vector<std::string> all;
        all.reserve(trend.marks.size());
        for (const reports::TrendMark& mark : trend.marks) {
            all.push_back(fmt::format("{} {}-{} {}", to_string(mark.kind), (mark.period.from - began) / 1min,
                                      (mark.period.to - began) / 1min, mark.cause));
        }
        return all;
    }
};

TEST_F(ChartedTrends, AreMarkedToTheSampleAndScaledByGoodValuesFromSamplesAndFromSummariesAlike) {
    carbon(90, 90, 33);
    instrument().set(word(135), 3);
    carbon(2, 90, 4);
    instrument().set(word(135), 0);
    carbon(95, 90, 29);
    wire.find(1)->plugged = false;
    minutes(35);
    wire.find(1)->plugged = true;
    minutes(24);
    next_sample += 42min;
    minutes(25);
    for (const Duration length : {4h, 30 * 24h}) {
        const auto carbon = trend("furnace", "carbon_potential", length, 1min);
        // It settles for 90 s after the burn-off.
        EXPECT_THAT(marks(carbon),
                    ElementsAre("uncertain 33-38 Burn-off", testing::StartsWith("offline 66-101 Offline: no reply"),
                                testing::StartsWith("gap 125-167 ")));
        ASSERT_EQ(carbon.units.size(), 1U);
        const auto& good = carbon.units.front().good;
        EXPECT_EQ(std::ranges::min(good, {}, &reports::TrendRow::min).min, 0.9);
        EXPECT_EQ(std::ranges::count(good, true, &reports::TrendRow::follows_a_break), 4);
        EXPECT_EQ(carbon.units.front().uncertain.front().min, 0.02);
    }
}

TEST_F(ChartedTrends, ShowAStopBetweenTwoSummariesAndCountMarksThatAreTooCloseToTellApart) {
    minutes(31 + static_cast<int>(10 - (began.time_since_epoch() / 1min) % 10));
    for (const Duration stop : {18min, 3min}) {
        now->inbox.record({.type = EventType::gateway, .time = next_sample, .new_value = "stopped"});
        next_sample += stop;
        now->inbox.record({.type = EventType::gateway, .time = next_sample, .new_value = "started"});
        minutes(35);
    }
    const auto apart = trend("quench", "process_value", 30 * 24h, 1min).marks;
    ASSERT_EQ(apart.size(), 2U);
    EXPECT_EQ(apart[0].length, 18min);
    EXPECT_EQ(apart[1].length, 3min);
    const auto together = trend("quench", "process_value", 30 * 24h, 1h).marks;
    ASSERT_EQ(together.size(), 1U);
    EXPECT_EQ(std::tuple(together[0].count, together[0].length, together[0].cause),
              std::tuple(2, 21min, "The gateway was stopped"));
}

TEST_F(ChartedTrends, KeepEachUnitAndFindNoGapInAnIntervalThatIsNotOnRecord) {
    instrument(2).set(word(1), 624);
    minutes(45);
    ASSERT_TRUE(instrument(2).keypad(word(22), 1));
    instrument(2).set(word(1), 1443);
    minutes(45);
    settings.journal.sample_interval = 1s;
    next_sample -= 1min;
    for (const Duration length : {2h, 30 * 24h}) {
        const auto oil = trend("quench", "process_value", length, 1min);
        EXPECT_THAT(marks(oil), IsEmpty());
        ASSERT_EQ(oil.units.size(), 2U);
        for (const auto& [lines, unit, value] :
             {std::tuple{oil.units[0], "°C", 62.4}, {oil.units[1], "°F", 144.3}}) {
            EXPECT_EQ(lines.unit, unit);
            EXPECT_EQ(lines.good.back().max, value);
            EXPECT_EQ(std::ranges::count(lines.good, true, &reports::TrendRow::follows_a_break), 1);
        }
    }
}

} // namespace
} // namespace fg::test
