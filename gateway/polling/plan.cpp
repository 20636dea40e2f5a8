#include "polling/plan.hpp"

#include <algorithm>

namespace fg {
namespace {

constexpr Duration slow_period = 30s;
/// Where the changing values fall behind their 5 s, the slow ones keep this ratio to them.
constexpr int slow_to_changing = 6;

constexpr int catch_up_blocks_in_a_turn = 2;

bool spans_what_must_not_be_read(const Profile& profile, Table table, int from, int to) {
    return std::ranges::any_of(profile.points, [&](const Point& point) {
        const bool is_spanned =
            point.address.table == table && point.address.number >= from && point.address.number < to;
        return is_spanned && point.has_address_of_its_own() && !profile.driver->may_read_across(point);
    });
}

} // namespace

std::vector<Block> make_blocks(const Profile& profile, std::vector<PointId> points, int widest_gap) {
    for (PointId& id : points) {
        id = profile.points[id].repeats ? profile.points[id].repeats->source : id;
    }
    std::ranges::sort(points, {}, [&](PointId id) { return profile.points[id].address; });
    points.erase(std::ranges::unique(points).begin(), points.end());
    std::vector<Block> blocks;
    for (const PointId id : points) {
        const Address address = profile.points[id].address;
        const int width = profile.points[id].width();
        const auto fits = [&](const Block& block) {
            const int end = block.first.number + block.count;
            const int most = holds_bits(address.table) ? profile.max_bits : profile.max_words;
            return block.first.table == address.table && address.number - end <= widest_gap &&
                   address.number + width - block.first.number <= most &&
                   !spans_what_must_not_be_read(profile, address.table, end, address.number);
        };
        if (blocks.empty() || !fits(blocks.back())) {
            blocks.push_back({address, 0, {}});
        }
        blocks.back().count = address.number - blocks.back().first.number + width;
        blocks.back().points.push_back(id);
    }
    return blocks;
}

Plan::Plan(const Profile& profile, const PollRules& rules) : profile_(profile), rules_(rules) {
    rebuild();
}

void Plan::rebuild() {
    blocks_.clear();
    // Flags come before what they vouch for, so that no edit falls between the two.
    for (const PollClass poll_class : {PollClass::live, PollClass::slow, PollClass::changing, PollClass::setting}) {
        std::vector<PointId> points;
        for (PointId id = 0; id < profile_.points.size(); ++id) {
            const Point& point = profile_.points[id];
            if (point.poll_class == poll_class && !point.repeats &&
                (point.has_value() || point.access == Access::flag)) {
                points.push_back(id);
            }
        }
        std::ranges::move(make_blocks(profile_, points, profile_.max_gap), std::back_inserter(blocks_));
    }
}

bool Plan::split(std::size_t index) {
    const Block refused = blocks_[index];
    auto parts = make_blocks(profile_, refused.points, 0);
    if (parts.size() == 1) {
        parts = make_blocks(profile_, refused.points, -1);
    }
    if (parts.size() == 1) {
        return false;
    }
    const auto place = blocks_.erase(blocks_.begin() + static_cast<std::ptrdiff_t>(index));
    blocks_.insert(place, parts.begin(), parts.end());
    return true;
}

void Plan::need(PointId point, Block::Need need) {
    for (Block& block : blocks_) {
        if (std::ranges::count(block.points, point) > 0) {
            block.need = std::max(block.need, need);
        }
    }
}

void Plan::need_scales() {
    for (Block& block : blocks_) {
        block.need = holds_scale(block) ? Block::Need::now : block.need;
    }
}

void Plan::need_everything(Block::Need need) {
    for (Block& block : blocks_) {
        block.need = std::max(block.need, need);
    }
}

void Plan::need_live(Part part) {
    for (Block& block : blocks_) {
        block.need = poll_class(block) == PollClass::live && closes(block) == (part == Part::closing)
                         ? Block::Need::now
                         : block.need;
    }
}

void Plan::schedule_background(Instant now, Periods periods) {
    int catching_up = 0;
    Block* oldest_setting = nullptr;
    for (Block& block : blocks_) {
        const PollClass each = poll_class(block);
        const Duration age = now - block.read_at;
        const bool is_due =
            (each == PollClass::changing && age >= periods.changing) ||
            (each == PollClass::slow && age >= std::max(slow_period, slow_to_changing * periods.changing));
        const bool catches_up = !is_due && block.need == Block::Need::soon && each != PollClass::live &&
                                catching_up < catch_up_blocks_in_a_turn;
        if (catches_up) {
            ++catching_up;
        }
        if (is_due || catches_up) {
            block.need = Block::Need::now;
        }
        if (each == PollClass::setting && (!oldest_setting || block.read_at < oldest_setting->read_at)) {
            oldest_setting = &block;
        }
    }
    swept_at_ = swept_at_.value_or(now);
    if (oldest_setting != nullptr && now - *swept_at_ >= periods.sweep_step) {
        oldest_setting->need = Block::Need::now;
        swept_at_ = now;
    }
}

void Plan::was_read(std::size_t index, Instant now) {
    blocks_[index].need = Block::Need::none;
    blocks_[index].read_at = now;
}

std::optional<std::size_t> Plan::next_opening() const {
    const auto found = std::ranges::find_if(
        blocks_, [&](const Block& block) { return block.need == Block::Need::now && !closes(block); });
    return found == blocks_.end() ? std::nullopt : std::optional<std::size_t>(found - blocks_.begin());
}

std::optional<std::size_t> Plan::next_closing() const {
    const auto found = std::ranges::find_if(
        blocks_, [&](const Block& block) { return block.need == Block::Need::now && closes(block); });
    return found == blocks_.end() ? std::nullopt : std::optional<std::size_t>(found - blocks_.begin());
}

bool Plan::needs_scales() const {
    return std::ranges::any_of(
        blocks_, [&](const Block& block) { return block.need == Block::Need::now && holds_scale(block); });
}

bool Plan::holds_flags(const Block& block) const {
    return std::ranges::any_of(block.points,
                               [&](PointId id) { return profile_.points[id].access == Access::flag; });
}

bool Plan::holds_scale(const Block& block) const {
    return std::ranges::any_of(block.points, [&](PointId id) { return profile_.points[id].sets_scale; });
}

bool Plan::closes(const Block& block) const {
    return poll_class(block) == PollClass::live && !holds_bits(block.first.table);
}

} // namespace fg
