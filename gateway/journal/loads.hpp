#pragma once

#include "journal/reader.hpp"
#include "model/load.hpp"

#include <tl/expected.hpp>

/// Loads are kept as events, so that the seals cover them. These find them again. Every failure throws Error.
namespace fg::journal {

/// A furnace's loads, in the order in which they were started or added, so that no run's number ever changes.
void each_load(Reader& reader, const std::string& furnace, const std::function<void(const Load&)>& visit);
/// Each use of that id, in the same order.
[[nodiscard]] std::vector<Load> runs_of(Reader& reader, const std::string& furnace, const std::string& id);
[[nodiscard]] bool is_note_on(const RecordedEvent& note, const Load& load);
/// The loads are one furnace's. The oldest note comes first.
void each_note_on(Reader& reader, std::span<const Load> loads,
                  const std::function<void(const Load&, const Note&)>& visit);
/// Picks a run by its number from 1, or without that the only one. The error says which there are.
[[nodiscard]] tl::expected<Load, std::string> find_load(Reader& reader, const std::string& furnace,
                                                        const std::string& id, std::optional<int> run);

/// By their present names.
[[nodiscard]] std::vector<std::string> devices_of(const Load& load, const Renames& renames);

/// When each device was part of a load.
class LoadTimes {
public:
    /// Those that ended before that time are left out.
    LoadTimes(Reader& reader, WallTime since);

    [[nodiscard]] bool overlap(const std::string& device, Period period) const;

private:
    /// By device, in order, and none overlaps another.
    std::map<std::string, std::vector<Period>> periods_;
};

} // namespace fg::journal
