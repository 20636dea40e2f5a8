#include "config/profile_parts.hpp"
#include "config/profile_reader.hpp"
#include "config/yaml.hpp"
#include "embedded_files.inc"

#include <mutex>

namespace fg {

std::map<std::string, std::string_view, std::less<>>& builtin_profile_texts() {
    static auto texts = [] {
        std::map<std::string, std::string_view, std::less<>> by_name;
        for (const auto& [file, text] : embedded_files) {
            by_name.emplace(file.substr(0, file.find('.')), text);
        }
        return by_name;
    }();
    return texts;
}

std::vector<std::string> builtin_profile_names() {
    std::vector<std::string> names;
    names.reserve(builtin_profile_texts().size());
    for (const auto& [name, text] : builtin_profile_texts()) {
        names.push_back(name);
    }
    return names;
}

std::shared_ptr<const Profile> builtin_profile(std::string_view name) {
    const auto found = builtin_profile_texts().find(name);
    if (found == builtin_profile_texts().end()) {
        return nullptr;
    }
    const auto& [label, text] = *found;
    static std::mutex mutex;
    static std::map<std::string, std::shared_ptr<const Profile>> loaded;
    const std::lock_guard lock(mutex);
    auto& profile = loaded[label];
    if (!profile) {
        profile = std::make_shared<Profile>(
            profile_parts::read_draft(parse_yaml(std::string(text), label), label).profile);
    }
    return profile;
}

} // namespace fg
