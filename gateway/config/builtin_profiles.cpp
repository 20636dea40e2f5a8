#include "config/profile_parts.hpp"
#include "config/profile_reader.hpp"
#include "config/yaml.hpp"
#include "embedded_files.inc"

#include <mutex>

namespace fg {

std::vector<std::string> builtin_profile_names() {
    std::vector<std::string> names;
    names.reserve(embedded_files.size());
    for (const auto& [name, text] : embedded_files) {
        names.emplace_back(name.substr(0, name.find('.')));
    }
    return names;
}

std::shared_ptr<const Profile> builtin_profile(std::string_view name) {
    static std::mutex mutex;
    static std::map<std::string_view, std::shared_ptr<const Profile>> loaded;
    const std::lock_guard lock(mutex);
    for (const auto& [file, text] : embedded_files) {
        const std::string_view known = file.substr(0, file.find('.'));
        if (known == name && !loaded.contains(known)) {
            const std::string label(known);
            loaded[known] = std::make_shared<Profile>(
                profile_parts::read_draft(parse_yaml(std::string(text), label), label).profile);
        }
    }
    const auto found = loaded.find(name);
    return found == loaded.end() ? nullptr : found->second;
}

} // namespace fg
