#pragma once

#include "model/settings.hpp"
#include "model/snapshot.hpp"

namespace fg {

/// An instrument's words and bits, as they were last read.
class Image {
public:
    /// Why an instrument that answers gives no word for a point.
    enum class Lack : std::uint8_t { none, refused, ignored };

    struct Cell {
        std::optional<Raw> raw;
        /// False once the instrument may have changed it, or its scale, unseen.
        bool current = false;
        Lack lack = Lack::none;
        WallTime time;
        std::shared_ptr<const StringContents> string{};
    };

    explicit Image(const Profile& profile) : profile_(profile), cells_(profile.points.size()) {}

    [[nodiscard]] const Profile& profile() const { return profile_; }
    [[nodiscard]] const Cell& cell(PointId id) const { return cells_[id]; }
    [[nodiscard]] PointId id(Address address) const { return profile_.at_address(address).value(); }
    /// The point's word, if it has one that is current.
    [[nodiscard]] std::optional<Raw> of(PointId id) const;
    /// The same, by an address that the profile has.
    [[nodiscard]] std::optional<Raw> at(Address address) const { return of(id(address)); }

    void store(PointId id, Raw raw, WallTime time) { cells_[id] = {raw, true, Lack::none, time}; }
    /// From the start of these words.
    void store_words(PointId id, std::span<const Word> words, WallTime time);
    void store_lack(PointId id, Lack lack, WallTime time) { cells_[id] = {no_value, true, lack, time}; }
    /// The word, which then counts as unread: a flag is news only once.
    [[nodiscard]] std::optional<Raw> take(Address address);
    void forget(PointId id) { cells_[id].current = false; }

private:
    const Profile& profile_;
    std::vector<Cell> cells_;
};

/// Every point's value and quality, as far as the profile alone can tell. An earlier snapshot only makes it
/// quicker.
[[nodiscard]] std::vector<Reading> decode(const Image& image, const ExpectedUnits& expected_units = {},
                                          const Snapshot* earlier = nullptr);
/// The points that a quality rule is known to hold for, or that are calculated from a faulty one.
[[nodiscard]] std::vector<PointId> flagged_points(const Image& image);
/// The points that its decimals and unit follow from at present.
[[nodiscard]] std::vector<PointId> scale_of(const Point& point, const Image& image);

} // namespace fg
