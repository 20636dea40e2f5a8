#pragma once

#include <string>
#include <vector>

namespace fg::cli {

struct ProgramOutput {
    bool has_succeeded = false;
    /// Standard output and standard error together.
    std::string text;
};

/// Runs one of the system's programs, without a shell, for 20 s at most. Throws std::system_error.
[[nodiscard]] ProgramOutput run_program(std::vector<std::string> words);

} // namespace fg::cli
