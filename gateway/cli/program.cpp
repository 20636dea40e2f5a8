#include "cli/program.hpp"

#include "support/descriptor.hpp"

#include <array>
#include <csignal>
#include <fcntl.h>
#include <sys/wait.h>
#include <system_error>

namespace fg::cli {
namespace {

constexpr Duration longest_run = 20s;
constexpr std::size_t most_output = 8U << 20U;

/// False if it has had to give up before the end.
bool read_to_the_end(const Descriptor& pipe, std::string& text) {
    const Instant deadline = system_clock().now() + longest_run;
    std::array<char, 16384> chunk{};
    while (text.size() < most_output && wait_for(pipe.get(), POLLIN, deadline) != 0) {
        const ssize_t count = ::read(pipe.get(), chunk.data(), chunk.size());
        if (count <= 0) {
            return true;
        }
        text.append(chunk.data(), static_cast<std::size_t>(count));
    }
    return false;
}

} // namespace

ProgramOutput run_program(std::vector<std::string> words) {
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    std::array<int, 2> ends{-1, -1};
    const pid_t process = ::pipe2(ends.data(), O_CLOEXEC) == 0 ? ::fork() : -1;
    if (process == 0) {
        ::dup2(ends[1], STDOUT_FILENO);
        ::dup2(ends[1], STDERR_FILENO);
        ::execvp(arguments[0], arguments.data());
        ::_exit(127);
    }
    const int cause = errno;
    const Descriptor pipe(ends[0]);
    ::close(ends[1]);
    if (process < 0) {
        throw std::system_error(cause, std::generic_category(), words[0] + " cannot be started");
    }
    ProgramOutput output;
    if (!read_to_the_end(pipe, output.text)) {
        ::kill(process, SIGKILL);
        output.text += "\n" + words[0] + " was cut off\n";
    }
    int status = 0;
    ::waitpid(process, &status, 0);
    output.has_succeeded = status == 0;
    if (WIFEXITED(status) && WEXITSTATUS(status) == 127) {
        output.text += words[0] + " is not installed\n";
    }
    return output;
}

} // namespace fg::cli
