#pragma once

#include "cli/commands.hpp"
#include "model/settings.hpp"
#include "support/files.hpp"

namespace fg::cli {

/// The configuration and its files, the journal and the service's backups. Throws WrongCall.
void refuse_to_overwrite_own_files(const std::string& output, const Options& options, const Settings& settings);

/// For what cannot go to a pipe or a device: the whole path of the file, behind any link. Throws WrongCall.
[[nodiscard]] std::string regular_file_at(const std::string& output);

} // namespace fg::cli
