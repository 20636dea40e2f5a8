#pragma once

#include <CLI/App.hpp>

namespace fg::cli {

/// What the last of the words could become, by the commands' definitions and the configuration. Empty for a file
/// or a free text. The words are those after the program's name.
[[nodiscard]] std::vector<std::string> completions(const CLI::App& program, const std::vector<std::string>& words);

} // namespace fg::cli
