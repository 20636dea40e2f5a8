// What is done to the journal's file from outside, and what a failing disk does to the numbers of its records.
#include "rig/journal_rig.hpp"

#include <fstream>
#include <thread>

namespace fg::test {
namespace {

namespace fs = std::filesystem;

struct Mishaps : testing::Test, JournalRig {
    Mishaps() { open(); }

    /// Delivers, and checks that no record has had two identities, and no identity two records.
    std::map<Stream, std::vector<Json>> deliver_and_check() {
        auto payloads = deliver();
        for (const Json& sample : payloads[Stream::telemetry]) {
            const std::string identity = sample["epoch"].get<std::string>() + "/" + sample["seq"].dump();
            const auto time = sample["ts"].get<std::string>();
            EXPECT_EQ(time_of.try_emplace(identity, time).first->second, time);
            EXPECT_EQ(identity_of.try_emplace(time, identity).first->second, identity);
        }
        return payloads;
    }
    /// Overwrites the page that holds the text, and returns how many reasons were in it. Only while the journal is
    /// closed.
    [[nodiscard]] std::size_t ruin_the_page_of(const std::string& text) const {
        std::fstream file(path(), std::ios::in | std::ios::out | std::ios::binary);
        const std::string bytes(std::istreambuf_iterator<char>(file), {});
        const std::size_t start = bytes.find(text) / 4096 * 4096;
        file.seekp(static_cast<std::streamoff>(start)) << std::string(4096, '\xAB');
        const std::string page = bytes.substr(start, 4096);
        std::size_t reasons = 0;
        for (auto at = page.find("<000"); at != std::string::npos; at = page.find("<000", at + 1)) {
            ++reasons;
        }
        return reasons;
    }
    /// Keeps the gateway from writing, as a read-only disk would.
    void block() {
        blocker = journal::open_to_write(path());
        blocker->run("BEGIN IMMEDIATE");
    }
    void unblock() {
        blocker.reset();
        clock.time += 3s;
    }
    void await_the_fault(const std::string& words) {
        // The check of the pages has a thread, in real time.
        const Instant deadline = system_clock().now() + 60s;
        while (now->board.journal_fault().find(words) == std::string::npos) {
            ASSERT_LT(system_clock().now(), deadline) << now->board.journal_fault();
            work();
        }
    }

    std::map<std::string, std::string> time_of;
    std::map<std::string, std::string> identity_of;
    std::optional<journal::Database> blocker;
};

TEST_F(Mishaps, NoneKeepsTheEpochAcrossAStopAndAKill) {
    sample(1);
    close();
    open();
    sample(1);
    open();
    sample(1);
    const auto samples = deliver()[Stream::telemetry];
    EXPECT_EQ(samples.at(2)["seq"], 3);
    EXPECT_EQ(samples.at(2)["epoch"], samples.at(0)["epoch"]);
    EXPECT_THAT(now->board.journal_fault(), IsEmpty());
}

TEST_F(Mishaps, RecordsThatWereSentAndNeverSavedKeepTheirIdentityToThemselves) {
    sample(3);
    block();
    sample(3);
    EXPECT_EQ(deliver_and_check()[Stream::telemetry].size(), 6U);
    unblock();
    open();
    sample(3);
    deliver_and_check();
    EXPECT_EQ(time_of.size(), 9U);
}

TEST_F(Mishaps, RecordsThatWereSentBeforeTheFileOpenedKeepTheirIdentityInIt) {
    sample(13);
    close();
    fs::rename(settings.state_dir, folder / "away");
    std::ofstream(settings.state_dir) << "in the way";
    open();
    sample(30);
    EXPECT_EQ(deliver_and_check()[Stream::telemetry].size(), 30U);
    fs::remove(settings.state_dir);
    fs::rename(folder / "away", settings.state_dir);
    clock.time += 3s;
    sample(2);
    deliver_and_check();
    open();
    sample(2);
    deliver_and_check();
    EXPECT_EQ(time_of.size(), 47U);
    EXPECT_EQ(number_in_file("SELECT count(*) FROM samples"), 47);
}

TEST_F(Mishaps, ADeletedJournalIsBegunAnewWithWhatWasUndelivered) {
    for (const std::string& victim : {path(), settings.state_dir}) {
        sample(5);
        deliver_and_check();
        sample(3);
        fs::remove_all(victim);
        record_write("later");
        EXPECT_THAT(now->board.journal_fault(), HasSubstr("was deleted"));
        EXPECT_EQ(audit("write").size(), 1U);
        EXPECT_EQ(audit("dropped").size(), 1U);
        EXPECT_EQ(deliver_and_check()[Stream::telemetry].size(), 3U);
    }
    clock.time += 10min;
    now->faults.tick();
    EXPECT_THAT(now->board.journal_fault(), IsEmpty());
}

TEST_F(Mishaps, ADeletedLogCostsNothing) {
    record_write();
    fs::remove(path() + "-wal");
    record_write();
    open();
    EXPECT_EQ(audit("write").size(), 2U);
    EXPECT_THAT(audit("dropped"), IsEmpty());
}

TEST_F(Mishaps, AnOlderCopyInItsPlaceIsNoticedWhileItRunsAndAtAStart) {
    sample(3);
    close();
    fs::copy_file(path(), folder / "copy");
    open();
    sample(3);
    deliver_and_check();
    fs::copy_file(folder / "copy", folder / "second");
    fs::rename(folder / "second", path());
    sample(3);
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("was replaced"));
    deliver_and_check();
    close();
    fs::copy_file(folder / "copy", path(), fs::copy_options::overwrite_existing);
    open();
    sample(3);
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("was replaced while the gateway was stopped"));
    EXPECT_EQ(deliver_and_check()[Stream::events].at(0)["type"], "dropped");
    EXPECT_EQ(time_of.size(), 12U);
}

TEST_F(Mishaps, ADamagedPageCostsOnlyItsOwnRecords) {
    for (int i = 0; i < 300; ++i) {
        now->inbox.record({.device = "furnace", .type = EventType::write, .reason = fmt::format("<{:0>300}>", i)});
    }
    sample(100);
    close();
    const std::size_t ruined = ruin_the_page_of("0150>");
    const std::size_t readable = audit("write").size();
    EXPECT_EQ(readable, 300 - ruined);
    {
        auto database = journal::open_to_read(path());
        journal::Reader reader(database);
        std::size_t newest_first = 0;
        reader.each_event_before(1LL << 53, {{}, {"furnace"}, {"write"}}, [&](const auto& /*event*/) {
            ++newest_first;
            return true;
        });
        EXPECT_EQ(newest_first, readable);
        EXPECT_TRUE(reader.has_met_damage());
    }
    open();
    await_the_fault("is set aside as " + path() + ".corrupt-");
    record_write();
    sample(1);
    EXPECT_EQ(audit("write").size(), readable + 1);
    EXPECT_EQ(audit("dropped").size(), 1U);
    EXPECT_EQ(deliver_and_check()[Stream::telemetry].at(100)["seq"], 101);
}

TEST_F(Mishaps, DamageToAnyOnePageLeavesAJournalThatGoesOn) {
    sample(300);
    record_write();
    deliver_and_check();
    sample(20);
    close();
    fs::copy(settings.state_dir, folder / "sound");
    const auto pages = static_cast<std::streamoff>(fs::file_size(path()) / 4096);
    int pages_that_cost_the_audit = 0;
    for (std::streamoff page = 0; page < pages; ++page) {
        SCOPED_TRACE(page);
        fs::remove_all(settings.state_dir);
        fs::copy(folder / "sound", settings.state_dir);
        std::fstream(path(), std::ios::in | std::ios::out | std::ios::binary).seekp(page * 4096)
            << std::string(4096, '\xAB');
        open();
        await_the_fault("is set aside");
        sample(1);
        EXPECT_EQ(deliver_and_check()[Stream::telemetry].back()["ts"].get<std::string>(), iso_time(clock.wall()));
        pages_that_cost_the_audit += audit("write").empty() ? 1 : 0;
        close();
    }
    // Its own, and those of the file's list of tables.
    EXPECT_LE(pages_that_cost_the_audit, 2);
}

TEST_F(Mishaps, AFileThatHasLostItsEndKeepsTheRest) {
    record_write();
    sample(1000);
    close();
    fs::resize_file(path(), fs::file_size(path()) - 4096);
    EXPECT_EQ(audit("write").size(), 1U);
    open();
    await_the_fault("is set aside");
    EXPECT_EQ(audit("write").size(), 1U);
    EXPECT_GT(number_in_file("SELECT count(*) FROM samples"), 800);
}

TEST_F(Mishaps, AFolderThatIsPutBackFromABackupGetsANewEpoch) {
    sample(3);
    close();
    fs::copy(settings.state_dir, folder / "backup");
    open();
    sample(3);
    deliver_and_check();
    close();
    // The file system's clock must be able to tell the copy from the original.
    const auto copied_at = fs::last_write_time(folder / "backup/journal.sqlite-mark");
    std::this_thread::sleep_until(copied_at + 200ms);
    fs::copy(folder / "backup", settings.state_dir,
             fs::copy_options::overwrite_existing | fs::copy_options::recursive);
    open();
    sample(3);
    deliver_and_check();
    EXPECT_EQ(time_of.size(), 9U);
}

TEST_F(Mishaps, AnOlderStateThatAnotherProgramWritesIntoItIsNoticed) {
    sample(5);
    journal::open_to_write(path()).script(
        "DELETE FROM samples WHERE id > 2; UPDATE streams SET last = 2 WHERE id = 1");
    sample(1);
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("was replaced"));
    EXPECT_EQ(audit("dropped").size(), 1U);
}

TEST_F(Mishaps, AReaderThatNeverEndsItsTransactionIsNamedAndCostsNothing) {
    settings.journal.max_size = 1'000'000;
    sample(1);
    auto reader = journal::open_to_read(path());
    reader.script("BEGIN; SELECT count(*) FROM samples");
    for (int i = 0; i < 100; ++i) {
        sample(1);
    }
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("keeps a transaction open"));
    EXPECT_LT(fs::file_size(path() + "-wal"), 400'000U);
    reader.script("COMMIT");
    clock.time += 3s;
    work();
    EXPECT_THAT(now->board.journal_fault(), IsEmpty());
    EXPECT_EQ(number_in_file("SELECT count(*) FROM samples"), 101);
}

TEST_F(Mishaps, NoRecordIsSkippedWhenTheBrokerMakesRoomWhileTheyAreFedFromMemory) {
    block();
    sample(2000);
    std::int64_t last_seq = 0;
    const auto take_all = [&] {
        while (const auto taken = now->outbox.take()) {
            now->outbox.acknowledge(taken->ticket);
            EXPECT_EQ(taken->parcel->records.at(0).seq, ++last_seq);
        }
    };
    now->outbox.set_connected(true);
    std::jthread broker([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            take_all();
        }
    });
    do {
        work();
    } while (now->board.broker("mqtt").backlog > 0);
    broker = {};
    EXPECT_EQ(last_seq, 2000);
}

TEST_F(Mishaps, ARecordThatCannotBeDecodedCostsOnlyItself) {
    sample(10);
    journal::open_to_write(path()).run("UPDATE samples SET body = x'FF' WHERE id = 4");
    auto payloads = deliver();
    EXPECT_EQ(payloads[Stream::telemetry].size(), 9U);
    EXPECT_EQ(payloads[Stream::events].at(0)["first_seq"], 4);
    EXPECT_EQ(payloads[Stream::events].at(0)["count"], 1);
    EXPECT_THAT(now->board.journal_fault(), HasSubstr("cannot be read"));
    sample(200);
    EXPECT_EQ(number_in_file("SELECT count(*) FROM samples"), 210);
}

TEST_F(Mishaps, AReceiptTellsAFailureFromASave) {
    const Receipt saved = now->inbox.set_unlocked("furnace", true);
    work();
    block();
    const Receipt failed = now->inbox.begin_attempt(1, {});
    work();
    EXPECT_EQ(*saved, Saving::saved);
    EXPECT_EQ(*failed, Saving::failed);
}

} // namespace
} // namespace fg::test
