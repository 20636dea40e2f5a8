#include "journal/integrity_check.hpp"

namespace fg::journal {

IntegrityCheck::IntegrityCheck(const std::string& path)
    : database_(path, Database::Mode::read), verdict_(std::async(std::launch::async, [this] { return run(); })) {}

IntegrityCheck::~IntegrityCheck() {
    // An interrupt that comes before the statement has begun is lost.
    while (verdict_.valid() && verdict_.wait_for(1ms) != std::future_status::ready) {
        database_.interrupt();
    }
}

std::optional<std::string> IntegrityCheck::verdict(Duration patience) {
    return verdict_.wait_for(patience) == std::future_status::ready ? std::optional(verdict_.get()) : std::nullopt;
}

std::string IntegrityCheck::run() {
    try {
        database_.script("PRAGMA cache_size = -128");
        return database_.has_sound_pages() ? "" : "one of its pages is unsound";
    } catch (const Error& error) {
        return error.corrupt() ? error.what() : "";
    }
}

} // namespace fg::journal
