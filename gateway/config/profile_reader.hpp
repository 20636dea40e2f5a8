#pragma once

#include "config/node.hpp"
#include "model/profile.hpp"

namespace fg {

/// Throws FileError.
[[nodiscard]] std::shared_ptr<const Profile> load_profile(const std::string& path);

/// Any profile, in the language of docs/profiles.md. Throws FileError.
[[nodiscard]] Profile read_profile(const Node& root, const std::string& name);

/// The texts of `config/profiles/`, by name. A test may add one, while no thread runs.
[[nodiscard]] std::map<std::string, std::string_view, std::less<>>& builtin_profile_texts();
[[nodiscard]] std::vector<std::string> builtin_profile_names();
/// Null if there is none of that name.
[[nodiscard]] std::shared_ptr<const Profile> builtin_profile(std::string_view name);

/// The point of that name, or a FileError at the node, with a suggestion.
[[nodiscard]] PointId point_named(const Profile& profile, const std::string& name, const Node& place);

} // namespace fg
