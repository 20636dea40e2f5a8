#include "cli/output_file.hpp"

#include "support/descriptor.hpp"
#include "support/text.hpp"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>

namespace fg::cli {

void save_file(const std::string& path, const std::string& text) {
    const bool in_place =
        std::filesystem::exists(path) && !std::filesystem::is_regular_file(std::filesystem::symlink_status(path));
    const std::string draft = in_place ? path : fmt::format("{}.{}.part", path, ::getpid());
    const Descriptor file(::open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    errno = file ? ENOSPC : errno;
    if (!file || ::write(file.get(), text.data(), text.size()) != std::ssize(text) ||
        (!in_place && (::fsync(file.get()) != 0 || ::rename(draft.c_str(), path.c_str()) != 0))) {
        const std::string cause = error_text(errno);
        if (!in_place) {
            ::unlink(draft.c_str());
        }
        throw std::runtime_error(fmt::format("{} cannot be written: {}", path, cause));
    }
}

} // namespace fg::cli
