#include "rig/journal_rig.hpp"

#include <random>

namespace fg::test {
namespace {

struct TwoBrokers : testing::Test, JournalRig {
    TwoBrokers() : JournalRig(both, "[{name: plant, url: 'mqtt://a'}, {name: cloud, url: 'mqtt://b'}]") {}

    /// Of the first device's samples.
    std::vector<int> numbers_for(const std::string& broker) {
        std::vector<int> numbers;
        auto payloads = deliver(broker);
        for (const Json& sample : payloads[Stream::telemetry]) {
            if (sample["values"].contains("probe_mv")) {
                numbers.push_back(sample["seq"]);
            }
        }
        return numbers;
    }

    void resend(const std::string& broker, journal::Period period) {
        auto database = journal::open_to_read(path());
        const journal::Extent extent = journal::Reader(database).extent(Stream::telemetry, period);
        std::ignore =
            now->inbox.resend({broker, {0, extent.first_id - 1}, journal::Excerpt{period, {0, extent.last_id}}});
        work();
    }
};

TEST_F(TwoBrokers, KeepTheirOwnPlacesAcrossARestart) {
    open();
    sample(1);
    EXPECT_THAT(numbers_for("cloud"), ElementsAre(1));
    sample(2);
    EXPECT_THAT(numbers_for("plant"), ElementsAre(1, 2, 3));
    EXPECT_EQ(now->board.broker("plant").backlog, 0);
    EXPECT_EQ(now->board.broker("cloud").backlog, 4);
    close();
    open();
    sample(1);
    EXPECT_THAT(numbers_for("plant"), ElementsAre(4));
    EXPECT_THAT(numbers_for("cloud"), ElementsAre(2, 3, 4));
}

TEST_F(TwoBrokers, AreToldWhichOfThemLacksWhatAFullJournalDrops) {
    settings.journal.max_size = 300'000;
    open();
    for (int round = 0; round < 30; ++round) {
        sample(100);
        EXPECT_EQ(numbers_for("plant").size(), 100U);
    }
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("records that cloud has not got"));
    close();
    // One for each device, although the plant's broker has been told.
    EXPECT_EQ(lost_samples().size(), 2U);
    int dropped = 0;
    for (const Json& event : lost_samples()) {
        EXPECT_EQ(event["brokers"], "cloud");
        dropped += event["count"].get<int>();
    }
    open();
    EXPECT_GT(dropped, 0);
    EXPECT_EQ(dropped + std::ssize(deliver("cloud")[Stream::telemetry]), 6000);
}

TEST_F(TwoBrokers, OneThatIsAddedStartsNowAndOneThatIsRenamedGoesOn) {
    open();
    sample(2);
    settings.brokers.push_back(settings.brokers.back());
    settings.brokers.back().name = "third";
    work();
    sample(1);
    settings.brokers[1].name = "sky";
    EXPECT_THAT(numbers_for("third"), ElementsAre(3));
    EXPECT_THAT(numbers_for("sky"), ElementsAre(1, 2, 3));
    EXPECT_THAT(audit("warning"), IsEmpty());
}

TEST_F(TwoBrokers, OneThatIsRemovedLeavesAnEventAndItsBacklogToNoOther) {
    open();
    sample(2);
    std::ignore = numbers_for("plant");
    close();
    settings.brokers[0].name = "works";
    settings.brokers[1].name = "lab";
    settings.brokers[1].route.broker.host = "c";
    open();
    sample(1);
    EXPECT_THAT(numbers_for("works"), ElementsAre(3));
    EXPECT_THAT(numbers_for("lab"), ElementsAre(3));
    // Four samples, and their seal.
    ASSERT_EQ(audit("warning").size(), 1U);
    EXPECT_THAT(audit("warning")[0]["reason"].get<std::string>(),
                HasSubstr(R"("cloud" will not get 5 records that waited, because it has left the configuration)"));
}

TEST_F(TwoBrokers, ABacklogThatPublishLeavesOutIsCountedOnce) {
    open();
    sample(2);
    settings.brokers[1].publish = {Published::events};
    sample(2);
    open();
    sample(1);
    ASSERT_EQ(audit("warning").size(), 1U);
    EXPECT_THAT(audit("warning")[0]["reason"].get<std::string>(),
                HasSubstr(R"("cloud" will not get 4 records that waited, because "publish")"));
}

TEST_F(TwoBrokers, APeriodOutlastsARenameButNotACancellation) {
    open();
    sample(2);
    for (const char* broker : {"plant", "cloud"}) {
        std::ignore = numbers_for(broker);
        resend(broker, {WallTime(), clock.wall() + 1s});
    }
    settings.brokers[1].name = "sky";
    now->outboxes.of("plant").set_connected(true);
    sample(1);
    std::ignore = now->inbox.resend({"plant"});
    EXPECT_THAT(numbers_for("plant"), ElementsAre(3));
    EXPECT_THAT(numbers_for("sky"), ElementsAre(3, 1, 2));
}

TEST_F(TwoBrokers, APeriodGoesAgainToOneOfThemAfterItsBacklogAndAcrossAKill) {
    open();
    sample(2);
    const WallTime from = clock.wall() + 1s;
    sample(2);
    const WallTime to = clock.wall() + 1s;
    sample(1);
    std::ignore = numbers_for("plant");
    std::ignore = numbers_for("cloud");
    resend("cloud", {from, to});
    sample(1);
    open();
    EXPECT_THAT(numbers_for("cloud"), ElementsAre(6, 3, 4));
    EXPECT_THAT(numbers_for("plant"), ElementsAre(6));
    close();
    EXPECT_EQ(number_in_file("SELECT count(DISTINCT consumer) FROM cursors"), 2);
}

/// Answers at random, as a broker might whose access rules, quota and connection come and go.
struct FickleBroker {
    void act(journal::Outbox& outbox) {
        outbox.set_connected(true);
        for (auto count = random() % 80; count > 0; --count) {
            if (const auto taken = outbox.take()) {
                in_flight.push_back(*taken);
            }
        }
        for (auto count = random() % 80; count > 0 && !in_flight.empty(); --count) {
            answer(outbox, in_flight.front());
            in_flight.pop_front();
        }
        const auto mishap = random() % 12;
        if (mishap == 0) {
            in_flight.clear();
            outbox.rewind();
        } else if (mishap == 1) {
            denied = std::array{"", "furnace", "quench"}.at(random() % 3);
        } else if (mishap == 2) {
            outbox.retry_refused();
        }
    }

    void answer(journal::Outbox& outbox, const journal::Outbox::Taken& taken) {
        if (taken.parcel->lane().device == denied) {
            outbox.refuse(taken.ticket);
        } else if (random() % 20 == 0) {
            outbox.put_back(taken.ticket);
        } else {
            accept(outbox, taken);
        }
    }

    void accept(journal::Outbox& outbox, const journal::Outbox::Taken& taken) {
        outbox.acknowledge(taken.ticket);
        for (const journal::Record& record : taken.parcel->records) {
            if (record.stream == Stream::telemetry) {
                got.emplace(record.device, record.seq);
            }
        }
    }

    std::mt19937 random;
    std::string denied{};
    std::deque<journal::Outbox::Taken> in_flight{};
    std::set<std::pair<std::string, std::int64_t>> got{};
};

TEST(FickleBrokers, LackNoSampleWhateverTheyAnswerAndWheneverTheGatewayIsKilled) {
    for (unsigned seed = 1; seed <= 6; ++seed) {
        JournalRig rig(both, seed % 2 == 0 ? "{url: 'mqtt://b', batch: 20s}" : "{url: 'mqtt://b'}");
        FickleBroker broker{std::mt19937(seed)};
        rig.open();
        std::size_t samples = 0;
        for (int step = 0; step < 120; ++step) {
            const auto count = broker.random() % 30;
            rig.sample(static_cast<int>(count));
            samples += 2 * count;
            broker.act(rig.now->outbox);
            if (broker.random() % 25 == 0) {
                broker.in_flight.clear();
                rig.open();
            }
        }
        rig.clock.wall_offset += 1min;
        rig.now->outbox.set_connected(true);
        rig.now->outbox.rewind();
        for (rig.work(); const auto taken = rig.now->outbox.take(); rig.work()) {
            broker.accept(rig.now->outbox, *taken);
        }
        EXPECT_EQ(broker.got.size(), samples) << seed;
        EXPECT_EQ(rig.now->board.broker("mqtt").backlog, 0) << seed;
    }
}

} // namespace
} // namespace fg::test
