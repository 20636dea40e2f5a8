#pragma once

#include "journal/sqlite.hpp"
#include "support/time.hpp"

#include <future>
#include <optional>

namespace fg::journal {

/// Reads every page of a journal, in a thread of its own, to find damage before anybody needs what it hides.
class IntegrityCheck {
public:
    /// Throws Error if the file cannot be opened, and std::system_error if there is no thread for it.
    explicit IntegrityCheck(const std::string& path);
    IntegrityCheck(const IntegrityCheck&) = delete;
    IntegrityCheck& operator=(const IntegrityCheck&) = delete;
    ~IntegrityCheck();

    /// What is damaged, or an empty text. Nothing if it is not finished within that time. It answers only once.
    [[nodiscard]] std::optional<std::string> verdict(Duration patience);

private:
    [[nodiscard]] std::string run();

    Database database_;
    std::future<std::string> verdict_;
};

} // namespace fg::journal
