#include "backup/backup_file.hpp"
#include "backup/backup_keeper.hpp"
#include "rig/testing.hpp"
#include "support/files.hpp"

namespace fg::test {
namespace {

/// An AC20, whose set point (W138) is 0.85 %C.
struct KeptBackups : testing::Test {
    KeptBackups() { rig.start(); }

    void watch(Duration time) {
        for (Duration left = time; left > 0s; left -= 1s) {
            rig.run(1s);
            keeper->look(*rig.served.get()->plant);
        }
    }
    void edit_set_point(int hundredths) { ASSERT_TRUE(rig.instrument().keypad(word(138), hundredths)); }
    /// In each backup, the newest first.
    [[nodiscard]] std::vector<std::string> saved(const std::string& point = "setpoint") const {
        const DeviceSettings& device = *rig.settings.devices().front();
        std::vector<std::string> texts;
        for (const std::string& file : BackupFolder(rig.settings.state_dir).all_of(device.name)) {
            const Backup backup = load_backup(file, device).settings;
            const auto found = std::ranges::find(backup, device.profile->find(point), &SavedSetting::point);
            texts.push_back(found == backup.end() ? "left out" : found->text);
        }
        return texts;
    }
    void be_away_for(Duration time) {
        rig.wire.find(1)->plugged = false;
        watch(time);
        rig.wire.find(1)->plugged = true;
    }

    ScratchFolder folder{std::filesystem::temp_directory_path() / "furnace-gateway-test"};
    Rig rig{settings_for(ac20, "", "state_dir: " + (folder / ""))};
    std::optional<BackupKeeper> keeper{rig.clock};
};

TEST_F(KeptBackups, FollowTheKeypadWithinTenSecondsAndAreNotSavedMoreOften) {
    watch(1s);
    EXPECT_THAT(saved(), ElementsAre("0.85 %C"));
    edit_set_point(90);
    watch(5s);
    EXPECT_THAT(saved(), ElementsAre("0.85 %C"));
    watch(6s);
    EXPECT_THAT(saved(), ElementsAre("0.90 %C"));
}

TEST_F(KeptBackups, HaveTheLastEditBeforeTheInstrumentDiesOrTheServiceStops) {
    watch(1s);
    edit_set_point(90);
    watch(2s);
    be_away_for(5s);
    EXPECT_THAT(saved(), ElementsAre("0.90 %C"));
    watch(15s);
    edit_set_point(91);
    watch(2s);
    edit_set_point(92);
    watch(2s);
    keeper->finish();
    EXPECT_THAT(saved(), ElementsAre("0.92 %C"));
}

TEST_F(KeptBackups, AreSetAsideWhenAnInstrumentReturnsWithOtherSettings) {
    watch(1s);
    be_away_for(10s);
    edit_set_point(40);
    watch(15s);
    EXPECT_THAT(saved(), ElementsAre("0.40 %C", "0.85 %C"));
    EXPECT_EQ(rig.log_lines_with("kept in " + (folder / "backups/earlier/furnace@1.yaml")), 1);

    // Neither a day of recipes nor outages push that one out.
    for (int step = 0; step < 40; ++step) {
        edit_set_point(50 + step);
        watch(12s);
        be_away_for(5s);
        watch(10s);
    }
    EXPECT_THAT(saved(), ElementsAre("0.89 %C", "0.85 %C"));
}

TEST_F(KeptBackups, AreSetAsideWhenTheInstrumentHasChangedWhileTheServiceWasStopped) {
    watch(1s);
    keeper.emplace(rig.clock);
    watch(1s);
    EXPECT_THAT(saved(), ElementsAre("0.85 %C"));
    edit_set_point(40);
    rig.run(2s);
    keeper.emplace(rig.clock);
    watch(1s);
    EXPECT_THAT(saved(), ElementsAre("0.40 %C", "0.85 %C"));
}

TEST_F(KeptBackups, FollowARenameWithWhatWasNotSavedYet) {
    watch(1s);
    be_away_for(10s);
    edit_set_point(40);
    watch(8s);
    edit_set_point(41);
    watch(2s);
    rig.reload(settings_for("{name: carbon, profile: ac20, address: 1}", "", "state_dir: " + (folder / "")));
    keeper->rename(rig.settings.state_dir, "furnace", "carbon");
    watch(2s);
    EXPECT_THAT(saved(), ElementsAre("0.41 %C", "0.85 %C"));
    EXPECT_THAT(BackupFolder(rig.settings.state_dir).all_of("furnace"), IsEmpty());
}

TEST_F(KeptBackups, AreSetAsideWhenFiveSettingsChangeAtOnce) {
    watch(1s);
    for (const int address : {138, 139, 140, 141, 150}) {
        ASSERT_TRUE(rig.instrument().keypad(word(address), 47)) << address;
    }
    watch(11s);
    EXPECT_THAT(saved(), ElementsAre("0.47 %C", "0.85 %C"));
}

TEST_F(KeptBackups, KeepTheLastOfEachDayUpToThirty) {
    watch(1s);
    for (int day = 1; day <= 35; ++day) {
        rig.clock.wall_offset += 24h;
        edit_set_point(day);
        watch(12s);
    }
    const std::vector<std::string> all = saved();
    ASSERT_EQ(all.size(), 31);
    EXPECT_EQ(all.front(), "0.35 %C");
    EXPECT_EQ(all.back(), "0.05 %C");
}

TEST_F(KeptBackups, AreSavedOnceTheDiskTakesThemAndTheFaultIsLoggedOnce) {
    save_file(folder / "backups", "in the way");
    watch(35s);
    EXPECT_EQ(rig.log_lines_with("are not being backed up"), 1);
    std::filesystem::remove(folder / "backups");
    watch(10s);
    EXPECT_THAT(saved(), ElementsAre("0.85 %C"));
}

TEST_F(KeptBackups, LeaveOutOnlyWhatCannotBeRead) {
    Settings next = settings_for("{name: furnace, profile: ac20, address: 1, expect_units: {setpoint: mV}}", "",
                                 "state_dir: " + (folder / ""));
    rig.reload(next);
    rig.run(5s);
    watch(1s);
    EXPECT_THAT(saved(), ElementsAre("left out"));
    EXPECT_THAT(saved("setpoint2"), ElementsAre(HasSubstr("%C")));
}

} // namespace
} // namespace fg::test
