#pragma once

#include "model/profile.hpp"

namespace fg {

/// Every point of a profile, with where it is served.
[[nodiscard]] std::string register_list_markdown(const Profile& profile);
[[nodiscard]] std::string register_list_json(const Profile& profile);

} // namespace fg
