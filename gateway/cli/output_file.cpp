#include "cli/output_file.hpp"

#include "backup/backup_folder.hpp"

#include <fmt/core.h>

namespace fg::cli {

void refuse_to_overwrite_own_files(const std::string& output, const Options& options, const Settings& settings) {
    namespace fs = std::filesystem;
    std::error_code absent;
    const fs::path file = fs::weakly_canonical(fs::absolute(output, absent), absent);
    const bool is_the_journal = fs::equivalent(file.parent_path(), settings.state_dir, absent) &&
                                file.filename().string().starts_with("journal.sqlite");
    if (is_the_journal || fs::equivalent(file, options.config, absent)) {
        throw WrongCall(fmt::format("--output {} would overwrite the journal or the configuration", output));
    }
    if (BackupFolder(settings.state_dir).holds(file)) {
        throw WrongCall(fmt::format("--output {} is among the backups that the service keeps", output));
    }
}

std::string regular_file_at(const std::string& output) {
    std::error_code absent;
    const auto status = std::filesystem::status(output, absent);
    if (output.empty() || output.ends_with('/') || (exists(status) && !is_regular_file(status))) {
        throw WrongCall(fmt::format(R"(--output needs the name of a file, which "{}" is not)", output));
    }
    return exists(status) ? std::filesystem::canonical(output).string() : output;
}

} // namespace fg::cli
