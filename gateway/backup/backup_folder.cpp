#include "backup/backup_folder.hpp"

#include "backup/backup_file.hpp"
#include "config/text_file.hpp"
#include "support/files.hpp"

#include <algorithm>
#include <charconv>
#include <fmt/core.h>
#include <ranges>
#include <set>

namespace fg {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_earlier_backups = 30;
/// More than a person or a recipe changes between two saves. Factory values have been loaded, perhaps.
constexpr std::ptrdiff_t many_settings = 5;

/// As `backup_text` lays it out.
struct BackupLines {
    std::string day;
    std::set<std::string> settings;

    explicit BackupLines(const std::string& text) {
        for (const std::string& line : split(text, '\n')) {
            if (line.starts_with("time: ")) {
                day = line.substr(0, line.find('T'));
            } else if (line.starts_with("  ")) {
                settings.insert(line);
            }
        }
    }
};

void make_folder(const fs::path& path) {
    // Not its parents: a state_dir that has been unmounted is the journal's to notice.
    std::error_code error;
    fs::create_directory(path, error);
    if (error) {
        throw std::runtime_error(fmt::format("{} cannot be made: {}", path.string(), error.message()));
    }
}

} // namespace

BackupFolder::BackupFolder(const std::string& state_dir)
    : path_(fs::path(state_dir) / "backups"), earlier_(path_ / "earlier") {}

std::string BackupFolder::save(const std::string& device, const std::string& text, Instrument instrument) const {
    make_folder(path_);
    const std::string path = latest_of(device);
    std::string needed;
    if (fs::exists(path)) {
        const std::string old_text = read_file(path);
        const BackupLines before(old_text);
        const BackupLines now(text);
        if (before.settings == now.settings) {
            return "";
        }
        const auto is_gone = [&](const std::string& line) { return !now.settings.contains(line); };
        if (instrument == Instrument::perhaps_another ||
            std::ranges::count_if(before.settings, is_gone) >= many_settings) {
            needed = set_aside(device, old_text);
        } else if (before.day != now.day) {
            std::ignore = set_aside(device, old_text);
        }
    }
    save_file(path, text);
    return needed;
}

void BackupFolder::rename(const std::string& from, const std::string& to) const {
    const std::vector<std::string> files = all_of(from);
    for (const std::string& file : std::views::reverse(files)) {
        const std::string text = renamed_backup(read_file(file), from, to);
        if (file == latest_of(from) && !fs::exists(latest_of(to))) {
            save_file(latest_of(to), text);
        } else {
            std::ignore = set_aside(to, text);
        }
        fs::remove(file);
    }
}

std::string BackupFolder::set_aside(const std::string& device, const std::string& text) const {
    make_folder(earlier_);
    const std::vector<std::int64_t> numbers = numbers_of(device);
    std::string path = earlier_one(device, numbers.empty() ? 0 : numbers.front());
    // A save that fails after this is tried again and again, and must not push the older ones out.
    if (!numbers.empty() && read_file(path) == text) {
        return path;
    }
    path = earlier_one(device, numbers.empty() ? 1 : numbers.front() + 1);
    save_file(path, text);
    for (const std::int64_t number : numbers | std::views::drop(most_earlier_backups - 1)) {
        fs::remove(earlier_one(device, number));
    }
    return path;
}

std::string BackupFolder::earlier_one(const std::string& device, std::int64_t number) const {
    return earlier_ / fmt::format("{}@{}.yaml", device, number);
}

std::vector<std::int64_t> BackupFolder::numbers_of(const std::string& device) const {
    std::vector<std::int64_t> numbers;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(earlier_, absent)) {
        const std::string name = entry.path().filename();
        int number = 0;
        std::from_chars(name.data() + (name.find('@') + 1), name.data() + name.size(), number);
        if (entry.path() == earlier_one(device, number)) {
            numbers.push_back(number);
        }
    }
    std::ranges::sort(numbers, std::greater());
    return numbers;
}

std::vector<std::string> BackupFolder::all_of(const std::string& device) const {
    std::vector<std::string> paths;
    if (fs::exists(latest_of(device))) {
        paths.push_back(latest_of(device));
    }
    for (const std::int64_t number : numbers_of(device)) {
        paths.push_back(earlier_one(device, number));
    }
    return paths;
}

bool BackupFolder::holds(const fs::path& file) const {
    std::error_code absent;
    const fs::path folder = fs::weakly_canonical(fs::absolute(file, absent), absent).parent_path();
    return folder == fs::weakly_canonical(path_, absent) || folder == fs::weakly_canonical(earlier_, absent);
}

} // namespace fg
