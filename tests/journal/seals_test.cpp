// The seals: what they survive, and that no alteration gets past them.
#include "journal/verification.hpp"
#include "rig/journal_rig.hpp"

#include <random>

namespace fg::test {
namespace {

struct Seals : testing::Test, JournalRig {
    Seals() : JournalRig(both) {}

    static journal::Verdict verdict_on(journal::Database& database, const std::string& kept = "") {
        return journal::verify_journal(database, kept);
    }
    [[nodiscard]] journal::Verdict verdict(const std::string& kept = "") const {
        auto database = journal::open_to_read(path());
        return verdict_on(database, kept);
    }
    void alter(const std::string& sql) const {
        journal::Database(path(), journal::Database::Mode::write).script(sql);
    }
    [[nodiscard]] std::string last_digest() const { return audit("seal").back()["digest"]; }
    /// A load of the AC20 alone, over the next so many samples.
    Load run_load(int samples) {
        Load load{"f1", "4711", {}, {"furnace"}, clock.wall() + 1s};
        now->inbox.record(load.event());
        sample(samples);
        load.to = clock.wall() + 1s;
        now->inbox.record(load.event());
        work();
        return load;
    }
    [[nodiscard]] std::int64_t samples_of(const std::string& device, const Load& load) const {
        auto database = journal::open_to_read(path());
        std::int64_t count = 0;
        journal::Reader(database).each_sample({device}, {load.from, *load.to},
                                              [&](const auto& /*sample*/) { ++count; });
        return count;
    }
};

TEST(Hasher, IsSha256OverLengthsAndBytes) {
    // printf '\x03\0\0\0\0\0\0\0abc' | sha256sum
    EXPECT_EQ(journal::hexadecimal(journal::Hasher().add("abc").finish()),
              "ce91dc5eec0139adf091900d225971d6ad246a845bad791b5693a9d0d55dd391");
}

TEST_F(Seals, ComeEveryTenMinutesAndCoverEverythingAfterACleanStop) {
    open();
    record_write();
    sample(10);
    EXPECT_EQ(verdict().unsealed, 20);
    clock.time += 10min;
    work();
    EXPECT_EQ(verdict().unsealed, 0);
    sample(3);
    close();
    const journal::Verdict found = verdict();
    EXPECT_THAT(found.findings, IsEmpty());
    EXPECT_EQ(found.unsealed, 0);
    EXPECT_EQ(found.sealed.telemetry, 26);
    EXPECT_EQ(found.sealed.events, number_in_file("SELECT count(*) FROM events"));
    const auto seals = audit("seal");
    ASSERT_EQ(seals.size(), 3U);
    EXPECT_EQ(seals[2]["previous"], seals[1]["digest"]);
    EXPECT_EQ(verdict(seals[0]["digest"]).kept_seal, 1);
    EXPECT_FALSE(verdict(std::string(64, 'a')).holds());
}

TEST_F(Seals, LeaveTheEventsOfWhatStillHoldsInAFullJournal) {
    settings.journal.max_size = 300'000;
    open();
    const auto alarm = [&](const std::string& name, bool is_active) {
        now->inbox.record({.device = "f1",
                           .type = EventType::alarm,
                           .time = clock.wall(),
                           .details = {{"name", name}, {"active", is_active}}});
    };
    alarm("hot", true);
    now->inbox.record(Load{"f1", "A", {}, {"furnace"}, clock.wall()}.event());
    for (int i = 0; i < 1500; ++i) {
        alarm("band", i % 2 == 0);
        now->inbox.record(
            {.device = "f1", .type = EventType::note, .time = clock.wall(), .reason = std::string(200, 'x')});
        work();
    }
    close();
    EXPECT_LT(audit("note").size(), 1000U);
    EXPECT_EQ(audit("alarm").at(0)["name"], "hot");
    EXPECT_EQ(audit("load").size(), 1U);
    EXPECT_THAT(verdict().findings, IsEmpty());
}

TEST_F(Seals, TakeInWhatAKilledRunLeftAndCountWhatWasRemovedFromIt) {
    open();
    sample(1);
    sample(10);
    now.reset();
    alter("DELETE FROM samples WHERE id IN (7, 8, 9)");
    open();
    const journal::Verdict found = verdict();
    EXPECT_TRUE(found.holds());
    EXPECT_EQ(found.unsealed, 0);
    EXPECT_EQ(found.missing, 3);
}

TEST_F(Seals, SayWhere) {
    open();
    sample(1);
    record_write();
    sample(10);
    close();
    alter("DELETE FROM events WHERE type = 'write'; DELETE FROM samples WHERE id IN (6, 8)");
    EXPECT_THAT(verdict().findings,
                ElementsAre(testing::ContainsRegex("^event 2 of furnace at 2026-01-01T.*: it has been removed"),
                            testing::ContainsRegex("^the samples of quench from .* to .*: 2 of 10 removed")));
}

TEST_F(Seals, SurvivePruningWhileABrokerIsAwayAndStillCoverTheOldestWrite) {
    settings.journal.max_size = 400'000;
    open();
    record_write("the first");
    const std::string kept = last_digest();
    for (int round = 0; round < 8; ++round) {
        sample(700);
        // It is killed every other time.
        round % 2 == 0 ? close() : now.reset();
        EXPECT_THAT(verdict(kept).findings, IsEmpty());
        open();
    }
    close();
    EXPECT_GT(number_in_file("SELECT min(id) FROM samples"), 8000);
    EXPECT_GT(number_in_file("SELECT count(*) FROM samples"), 1000);
    EXPECT_TRUE(verdict(kept).kept_seal_is_old);
    alter("UPDATE events SET body = replace(body, 'the first', 'the other')");
    EXPECT_THAT(verdict().findings, ElementsAre(HasSubstr("event 1 of furnace")));
}

TEST_F(Seals, SurviveAJournalThatIsFullOfEvents) {
    settings.journal.max_size = 250'000;
    open();
    sample(100);
    for (int round = 0; round < 40; ++round) {
        for (int i = 0; i < 25; ++i) {
            now->inbox.record({.device = "furnace",
                               .type = i % 2 == 0 ? EventType::write : EventType::state,
                               .time = clock.wall(),
                               .reason = std::string(200, 'x')});
        }
        work();
    }
    close();
    EXPECT_LE(std::filesystem::file_size(path()), 250'000U);
    EXPECT_GT(audit("write").size(), 20U);
    EXPECT_THAT(verdict().findings, IsEmpty());
}

TEST_F(Seals, OutlastTheSamplesThatAreDroppedBeforeThoseOfALoad) {
    settings.journal.max_size = 600'000;
    open();
    sample(300);
    const Load load = run_load(500);
    sample(5000);
    EXPECT_EQ(samples_of("furnace", load), 500);
    EXPECT_EQ(samples_of("quench", load), 0);
    EXPECT_THAT(verdict().findings, IsEmpty());
    const Load longer = run_load(5000);
    EXPECT_EQ(samples_of("furnace", load), 0);
    EXPECT_GT(samples_of("furnace", longer), 1500);
    EXPECT_THAT(verdict().findings, IsEmpty());
}

TEST_F(Seals, CoverAJournalOfTheFirstFormatOnceItIsMigrated) {
    std::filesystem::create_directories(settings.state_dir);
    std::filesystem::copy_file(FG_SOURCE_DIR "/tests/fixtures/journal-format-1.sqlite", path());
    EXPECT_THAT(verdict().findings, ElementsAre(HasSubstr("has no seal")));
    const std::int64_t samples = number_in_file("SELECT count(*) FROM samples");
    open();
    close();
    EXPECT_THAT(verdict().findings, IsEmpty());
    EXPECT_EQ(verdict().sealed.telemetry, samples);
    alter("UPDATE samples SET seq = seq + 1 WHERE id = 1");
    EXPECT_FALSE(verdict().holds());
}

/// Statements that each change a sealed journal in some way.
class Forger {
public:
    Forger(journal::Database& database, std::uint32_t seed) : database_(database), random_(seed) {}

    std::string alteration() {
        const std::string table = pick({"events", "samples"});
        const std::string row = fmt::format("WHERE id = {}", any_of("id", table));
        const std::string kind = table == "events" ? "type" : "layout";
        const std::string column = pick({"device", "seq", "time", "epoch"});
        const std::string copy = fmt::format("device, seq, time, {}, body, epoch FROM {} {}", kind, table, row);
        const std::string part =
            fmt::format("WHERE kept AND first_id = {}", any_of("first_id", "parts WHERE kept"));
        const std::string seal = fmt::format("WHERE id = {}", any_of("id", "seals"));
        return pick({
            fmt::format("DELETE FROM {} {}", table, row),
            fmt::format("DELETE FROM {} WHERE id >= {}", table, any_of("id", table)),
            fmt::format("DELETE FROM {} WHERE id <= {}", table, any_of("id", table)),
            fmt::format("UPDATE {0} SET {1} = {1} + {2} {3}", table, column, pick({"1", "-1", "0.5", "86400000"}),
                        row),
            fmt::format("UPDATE {0} SET {1} = {1} || '0' {2}", table, kind, row),
            fmt::format("UPDATE {0} SET {1} = CAST({1} AS BLOB) {2}", table, kind, row),
            fmt::format("UPDATE {} SET body = {} {}", table,
                        pick({"substr(body, 2)", "body || ' '", "zeroblob(length(body))"}), row),
            fmt::format("UPDATE {0} SET id = {1} {2}", table, free_id(table), row),
            fmt::format("INSERT INTO {} SELECT {}, {}", table, free_id(table), copy),
            fmt::format("UPDATE layouts SET points = replace(points, '°C', '°F') WHERE id = {}",
                        any_of("layout", "samples")),
            fmt::format("UPDATE devices SET name = name || '2' WHERE id = {}", any_of("device", table)),
            fmt::format("DELETE FROM seals {}", seal),
            fmt::format(
                "UPDATE seals SET {0} = {0} + 1 {1}",
                pick({"time", "first", "event", "last_event", "last_sample", "earliest", "parts_kept", "missing"}),
                seal),
            fmt::format("UPDATE seals SET {} = randomblob(32) {}",
                        pick({"events", "samples", "previous", "digest"}), seal),
            fmt::format("UPDATE old_seals SET digest = randomblob(32) WHERE id = {}", any_of("id", "old_seals")),
            fmt::format("UPDATE parts SET {0} = {0} + 1 {1}", pick({"last_id", "count", "latest", "seal"}), part),
            // As if it had been dropped for room.
            fmt::format("DELETE FROM samples WHERE EXISTS (SELECT 1 FROM parts {0} AND stream = 1 AND id BETWEEN "
                        "first_id AND last_id); DELETE FROM events WHERE id IN (SELECT first_id FROM parts {0} AND "
                        "stream = 0); {1} {0}",
                        part, pick({"UPDATE parts SET kept = 0", "DELETE FROM parts"})),
        });
    }

private:
    std::string pick(const std::vector<std::string>& choices) { return choices[random_() % choices.size()]; }
    std::int64_t any_of(const std::string& column, const std::string& rows) {
        return database_.number(
            fmt::format("SELECT {0} FROM {1} LIMIT 1 OFFSET ? % (SELECT count(*) FROM {1})", column, rows),
            static_cast<std::int64_t>(random_()));
    }
    std::string free_id(const std::string& table) {
        return pick({"-1", fmt::format("(SELECT max(id) + 1 FROM {})", table),
                     fmt::format("(SELECT max(id - 1) FROM {0} WHERE id - 1 NOT IN (SELECT id FROM {0}))", table)});
    }

    journal::Database& database_;
    std::mt19937 random_;
};

TEST_F(Seals, ShowEveryRandomAlteration) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    constexpr int alterations = 100;
#else
    constexpr int alterations = 2000;
#endif
    settings.journal.max_size = 300'000;
    open();
    run_load(60);
    for (int round = 0; round < 12; ++round) {
        record_write();
        sample(150);
    }
    close();
    ASSERT_GT(number_in_file("SELECT count(*) FROM old_seals"), 1);
    journal::Database database(path(), journal::Database::Mode::write);
    Forger forger(database, 20'260'314);
    for (int i = 0; i < alterations; ++i) {
        const journal::Transaction never_committed(database);
        const std::string sql = forger.alteration();
        database.script(sql);
        ASSERT_FALSE(verdict_on(database).holds()) << sql;
    }
    EXPECT_THAT(verdict_on(database).findings, IsEmpty());
}

} // namespace
} // namespace fg::test
