#include "rig/journal_rig.hpp"

#include <fstream>

namespace fg::test {
namespace {

struct Journal : testing::Test, JournalRig {
    [[nodiscard]] std::uintmax_t size_on_disk() const {
        std::uintmax_t sum = 0;
        for (const auto& file : std::filesystem::directory_iterator(settings.state_dir)) {
            sum += file.file_size();
        }
        return sum;
    }
};

TEST_F(Journal, CountsARecordDeliveredOnlyWhenItIsAcknowledged) {
    open();
    now->outbox.set_connected(true);
    sample(3);
    // The seal comes first, as events do.
    now->outbox.acknowledge(now->outbox.take()->ticket);
    const auto first = now->outbox.take();
    std::ignore = now->outbox.take();
    now->outbox.acknowledge(first->ticket);
    close();
    open();
    sample(1);
    const auto payloads = deliver()[Stream::telemetry];
    ASSERT_EQ(payloads.size(), 3U);
    EXPECT_EQ(payloads.front()["seq"], 2);
    EXPECT_EQ(payloads.back()["seq"], 4);
    EXPECT_THAT(payloads.front().dump(), HasSubstr(R"("carbon_potential":0.85,"dew_point":-5,)"));
    EXPECT_THAT(payloads.front().dump(), HasSubstr(R"("carbon_monoxide":null)"));
    EXPECT_EQ(payloads.front()["quality"]["carbon_monoxide"], "bad");
    EXPECT_EQ(payloads.front()["units"]["carbon_potential"], "%C");
    EXPECT_EQ(payloads.front()["units"]["probe_temperature"], "°C");
}

TEST_F(Journal, KeepsToItsSizeAccountsForEverySampleInOneEventAndKeepsTheAudit) {
    settings.journal.max_size = 400'000;
    open();
    record_write();
    for (int round = 0; round < 40; ++round) {
        sample(200);
        EXPECT_LE(size_on_disk(), 400'000U);
    }
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("is full"));
    close();
    open();
    auto payloads = deliver();
    std::erase_if(payloads[Stream::events], [](const Json& event) { return text_in(event, "stream") == "events"; });
    ASSERT_EQ(payloads[Stream::events].size(), 2U);
    EXPECT_EQ(payloads[Stream::events].front()["type"], "write");
    const Json loss = payloads[Stream::events].back();
    const auto& kept = payloads[Stream::telemetry];
    EXPECT_GT(kept.size(), 1000U);
    EXPECT_EQ(loss["first_seq"], 1);
    EXPECT_EQ(loss["last_seq"], loss["count"]);
    EXPECT_EQ(kept.front()["seq"], loss["count"].get<int>() + 1);
    EXPECT_EQ(std::ssize(kept) + loss["count"].get<int>(), 8000);
}

TEST_F(Journal, NeverChangesADroppedEventThatTheBrokerMayHave) {
    settings.journal.max_size = 300'000;
    open();
    sample(3000);
    now->outbox.set_connected(true);
    work();
    const Json first = lost_samples().at(0);
    clock.time += 11s;
    sample(3000);
    const auto events = lost_samples();
    ASSERT_EQ(events.size(), 2U);
    EXPECT_EQ(events[0], first);
    EXPECT_EQ(events[1]["first_seq"], first["last_seq"].get<int>() + 1);
}

TEST(CrowdedJournal, HasOneDroppedEventForEachOf32Devices) {
    std::string devices;
    for (int address = 1; address <= 32; ++address) {
        devices += fmt::format("{{name: d{0}, profile: ac20, address: {0}}},", address);
    }
    JournalRig rig(devices);
    rig.settings.journal.max_size = 200'000;
    rig.open();
    rig.sample(200);
    rig.close();
    const auto events = rig.lost_samples();
    EXPECT_EQ(events.size(), 32U);
    std::int64_t total = rig.number_in_file("SELECT count(*) FROM samples");
    for (const Json& event : events) {
        total += event["count"].get<int>();
    }
    EXPECT_EQ(total, 32 * 200);
}

TEST_F(Journal, DropsAuditRecordsLast) {
    settings.brokers.clear();
    settings.journal.max_size = 400'000;
    open();
    for (int i = 0; i < 2000; ++i) {
        now->inbox.record({.device = "furnace",
                           .type = i < 100 ? EventType::keypad_edit : EventType::alarm,
                           .reason = std::string(200, 'x')});
        if (i % 20 == 0) {
            work();
        }
    }
    close();
    EXPECT_EQ(audit("keypad_edit").size(), 100U);
    EXPECT_LT(number_in_file("SELECT count(*) FROM events"), 1000);
}

TEST_F(Journal, ShrinksWhenItsSizeIsLowered) {
    open();
    sample(10'000);
    settings.journal.max_size = 300'000;
    sample(50);
    close();
    EXPECT_LE(size_on_disk(), 300'000U);
}

TEST_F(Journal, KeepsSummariesWithTheirSamplesAfterTheClockHasBeenAhead) {
    settings.journal.max_size = 400'000;
    open();
    clock.wall_offset += 5 * 365 * 24h;
    sample(1500);
    clock.wall_offset -= 5 * 365 * 24h;
    while (number_in_file("SELECT min(id) FROM samples") < 500) {
        sample(100);
    }
    ASSERT_LT(number_in_file("SELECT min(id) FROM samples"), 1400);
    // All but the ten minutes that are not over.
    EXPECT_EQ(number_in_file("SELECT count(*) FROM summaries"),
              number_in_file("SELECT count(DISTINCT time / 600000) FROM samples") - 1);
}

TEST_F(Journal, HoldsABoundedNumberWhileItCannotWriteAndReportsTheRest) {
    std::ofstream(settings.state_dir) << "in the way";
    open();
    sample(10'100);
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("cannot be written"));
    std::filesystem::remove(settings.state_dir);
    clock.time += 3s;
    work();
    EXPECT_THAT(now->board.journal_fault(), IsEmpty());
    EXPECT_EQ(deliver()[Stream::events].at(0)["count"], 100);
}

TEST_F(Journal, ReportsWhatAHungDiskLeftNoRoomForAndKeepsItsEventsAndDebts) {
    open();
    now->inbox.record({.device = "furnace", .type = EventType::write});
    now->inbox.add(std::vector(10'099, journal::sample_of("furnace", *snapshot(), clock.wall(), layout)));
    now->inbox.set_unlocked("furnace", true);
    work();
    auto payloads = deliver();
    ASSERT_EQ(payloads[Stream::events].size(), 2U);
    EXPECT_EQ(payloads[Stream::events][1]["count"], 100);
    EXPECT_EQ(payloads[Stream::events][1]["last_seq"], 100);
    EXPECT_EQ(payloads[Stream::telemetry].front()["seq"], 101);
    open();
    EXPECT_EQ(now->inbox.left_unlocked("furnace"), true);
}

TEST(RepeatSuppressor, ListsEachOfAFewRefusedValuesAndCountsAFloodOfThem) {
    journal::RepeatSuppressor tally;
    std::vector<Event> listed;
    const auto refuse = [&](double value) {
        const Event refusal{
            .type = EventType::write, .asked = value, .result = Result::out_of_range, .countable = true};
        std::ranges::move(tally.add(refusal, Instant()), std::back_inserter(listed));
    };
    for (const double value : {2.0, 1.5, 0.2}) {
        refuse(value);
    }
    EXPECT_EQ(listed.size(), 3U);
    for (int value = 10; value < 107; ++value) {
        refuse(value);
    }
    EXPECT_EQ(listed.size(), 10U);
    const Event sum = tally.due(never).at(0);
    EXPECT_EQ(sum.repeats, 90U);
    EXPECT_EQ(sum.asked, Value());
}

TEST(RepeatSuppressor, ListsTheFirstAndCountsTheRestOfADayOfRewrites) {
    journal::RepeatSuppressor tally;
    Event rewrite{.device = "furnace",
                  .type = EventType::write,
                  .point = "setpoint",
                  .result = Result::ok,
                  .countable = true};
    std::vector<Event> listed;
    for (Instant now; now < Instant(24h); now += 1s) {
        std::ranges::move(tally.add(rewrite, now), std::back_inserter(listed));
        std::ranges::move(tally.due(now), std::back_inserter(listed));
    }
    rewrite.countable = false;
    std::ranges::move(tally.add(rewrite, Instant(24h)), std::back_inserter(listed));
    EXPECT_LT(listed.size(), 40U);
    EXPECT_FALSE(listed.back().countable);
    std::uint64_t total = 0;
    for (const Event& event : listed) {
        total += std::max<std::uint64_t>(event.repeats, 1);
    }
    EXPECT_EQ(total, 86'401U);
}

} // namespace
} // namespace fg::test
