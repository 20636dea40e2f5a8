#pragma once

#include "instruments/driver.hpp"

namespace fg {

/// Addresses that one request reads.
struct Block {
    enum class Need : std::uint8_t { none, soon, now };

    Address first;
    int count = 0;
    /// What it is read for, in the order of their addresses. It may span others.
    std::vector<PointId> points;
    Need need = Need::now;
    Instant read_at{};
};

/// As few blocks as cover the points, within the instrument's limits and with gaps of at most `widest_gap`.
/// None spans a secret, or a flag that it is not read for.
[[nodiscard]] std::vector<Block> make_blocks(const Profile& profile, std::vector<PointId> points, int widest_gap);

struct Periods {
    /// Of `PollClass::changing`.
    Duration changing;
    /// The safety net reads one block of settings this often.
    Duration sweep_step;
    /// No value is served once it is this old.
    Duration greatest_age;
};

/// Which blocks a device is read in, and which of them are due.
class Plan {
public:
    Plan(const Profile& profile, const PollRules& rules);

    /// Back to whole blocks, all of them unread.
    void rebuild();
    /// Replaces a block that the instrument has refused with smaller ones. False if it is one address.
    [[nodiscard]] bool split(std::size_t index);

    void need(PointId point, Block::Need need);
    void need_scales();
    void need_everything(Block::Need need);
    /// Marks the blocks whose time has come.
    void schedule_background(Instant now, Periods periods);
    void was_read(std::size_t index, Instant now);

    /// The next block to read, but for the live words, which close a turn.
    [[nodiscard]] std::optional<std::size_t> next_opening() const;
    [[nodiscard]] std::optional<std::size_t> next_closing() const;
    enum class Part : std::uint8_t { opening, closing };
    void need_live(Part part);
    [[nodiscard]] bool needs_scales() const;

    [[nodiscard]] const Block& operator[](std::size_t index) const { return blocks_[index]; }
    [[nodiscard]] PollClass poll_class(const Block& block) const {
        return rules_.poll_class(profile_.points[block.points.front()]);
    }
    [[nodiscard]] bool holds_flags(const Block& block) const;

private:
    [[nodiscard]] bool closes(const Block& block) const;
    [[nodiscard]] bool holds_scale(const Block& block) const;

    const Profile& profile_;
    const PollRules& rules_;
    std::vector<Block> blocks_;
    std::optional<Instant> swept_at_;
};

} // namespace fg
