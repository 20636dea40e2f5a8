#pragma once

#include "journal/sqlite.hpp"

namespace fg::journal {

[[nodiscard]] std::string file_in(const std::string& state_dir);
[[nodiscard]] int format_version();
inline constexpr int first_sealed_format = 5;

/// Creates the journal, or migrates it to the present format. Refuses a newer one untouched. Throws Error.
[[nodiscard]] Database open_to_write(const std::string& path);
/// Takes any format up to the present one as it is.
[[nodiscard]] Database open_to_read(const std::string& path, Database::Mode mode = Database::Mode::read);
/// The same, also on a disk that is read-only or full. Only for a process that never writes the journal.
[[nodiscard]] Database open_to_export(const std::string& path);

} // namespace fg::journal
