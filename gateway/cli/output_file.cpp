#include "cli/output_file.hpp"

#include "backup/backup_folder.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

bool names_the_file(const Node& node, const std::filesystem::path& file) {
    std::error_code absent;
    if (node.kind == Node::Kind::scalar && (node.key == "profile" || node.key.ends_with("_file"))) {
        return std::filesystem::equivalent(node.path(), file, absent);
    }
    return std::ranges::any_of(node.children, [&](const Node& child) { return names_the_file(child, file); });
}

bool is_named_in(const std::string& config, const std::filesystem::path& file) {
    try {
        return names_the_file(parse_yaml(read_file(config), config), file);
    } catch (const FileError&) {
        return false;
    }
}

} // namespace

void refuse_to_overwrite_own_files(const std::string& output, const Options& options, const Settings& settings) {
    namespace fs = std::filesystem;
    std::error_code absent;
    const fs::path file = fs::weakly_canonical(fs::absolute(output, absent), absent);
    const bool is_the_journal = fs::equivalent(file.parent_path(), settings.state_dir, absent) &&
                                file.filename().string().starts_with("journal.sqlite");
    if (is_the_journal || fs::equivalent(file, options.config, absent)) {
        throw WrongCall(fmt::format("--output {} would overwrite the journal or the configuration", output));
    }
    if (fs::exists(file, absent) && is_named_in(options.config, file)) {
        throw WrongCall(fmt::format("--output {} would overwrite a file that the configuration names", output));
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
    return exists(status) ? std::filesystem::canonical(output) : std::filesystem::absolute(output);
}

} // namespace fg::cli
