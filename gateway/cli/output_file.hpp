#pragma once

#include <string>

namespace fg::cli {

/// An earlier file of that name stays whole until the new one is. Throws std::runtime_error.
void save_file(const std::string& path, const std::string& text);

} // namespace fg::cli
