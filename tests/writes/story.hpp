#pragma once

#include "rig/testing.hpp"

namespace fg::test {

/// What to do, and two numbers that say how.
using Move = std::tuple<std::uint8_t, std::uint8_t, std::uint8_t>;

/// Plays moves on a line, and checks each frame and each result against what the instruments did. A broken promise
/// throws, as RapidCheck expects.
class Story {
public:
    /// Its numbers choose the baud rate, the turnaround, the addressing and how late writes show.
    explicit Story(const Move& setting);

    void play(const Move& move);
    /// Lets everything come to rest, and checks how it ends.
    void finish();

private:
    struct Wish {
        DeviceId device;
        std::vector<std::pair<Address, int>> words;
        int run;
        /// The permit switch has been off ever since it was made.
        bool is_forbidden;
        bool remote_seen_so = false;
        std::optional<Result> result{};
    };
    struct MenuVisit {
        std::vector<int> before;
        std::vector<int> asked;
        int run;
    };

    void disturb(int kind, int a, int b);
    /// Each value is asked for once, so a frame tells whose it is.
    int fresh_value() { return next_value_ += next_value_ == 84 || next_value_ == 69 ? 2 : 1; }
    void command(DeviceId device, const std::vector<std::pair<Address, int>>& words, int how);
    void visit_the_menus(int a, int b);
    [[nodiscard]] bool is_visiting() const { return visit_ && visit_->run == rig_.boots; }
    void stop_and_start();
    /// A run has ended without giving everything back.
    void note_what_is_left();
    [[nodiscard]] std::vector<int> menu_words();

    void check_frame();
    void check_wished_for(DeviceId device, Address at, int value);
    void check_result(Wish& wish, const Outcome& outcome);
    void check_given_back(const std::string& reported);

    int baud_;
    bool is_jbus_;
    Rig rig_;
    std::deque<Wish> wishes_;
    std::optional<MenuVisit> visit_;
    std::array<std::map<Address, int>, 2> executed_;
    /// Writes that took effect, and that no result has owned up to yet.
    std::map<std::tuple<DeviceId, Address, int>, int> unclaimed_;
    int run_ = 0;
    bool was_cut_off_ = false;
    int next_value_ = 40;
    /// By the operator, or by a run that was killed or gave up while it could not note its debt.
    bool may_be_unlocked_ = false;
    /// A run has been killed, or has said that it gave up, with the instrument out of control.
    bool may_be_out_of_control_ = false;
};

} // namespace fg::test
