#pragma once

#include "model/settings.hpp"

namespace fg {

/// A configuration in words, by paths such as `devices.DEVICE.writes.allow.POINT`, for the record of its
/// changes.
struct Description {
    std::map<std::string, std::string> shown;
    /// Keys and passwords, which are shown only as being set. These never reach the disk.
    std::map<std::string, std::string> secrets;
};

[[nodiscard]] Description describe(const Settings& settings);

/// From what is shown of one, as a JSON object.
[[nodiscard]] std::optional<Description> description_in(const std::string& note);

struct Difference {
    std::string path;
    /// Empty where there was none, or is none.
    std::optional<std::string> before;
    std::optional<std::string> after;
};

[[nodiscard]] std::vector<Difference> differences(const Description& before, const Description& after);

} // namespace fg
