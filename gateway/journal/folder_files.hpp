#pragma once

#include "support/descriptor.hpp"

#include <array>
#include <string>

/// The journal's files as the file system sees them. Failures throw Error.
namespace fg::journal {

/// What follows the journal's name in those of its three files.
inline constexpr std::array file_suffixes{"", "-wal", "-shm"};

/// Makes the folder if need be, and keeps every other gateway out of it while the descriptor is open.
[[nodiscard]] Descriptor lock_state_dir(const std::string& state_dir);
/// Or a command under sudo would leave files that the service cannot write. One that exists is left alone.
void create_as_owner_of(const Descriptor& folder, const std::string& path);

void remove_with_log(const std::string& path);
void rename_with_log(const std::string& from, const std::string& to);
/// Such as journal.sqlite.corrupt-2026-03-14T053000.000Z.
[[nodiscard]] std::string name_to_set_aside(const std::string& path, std::string_view cause, WallTime now);

} // namespace fg::journal
