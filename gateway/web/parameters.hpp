#pragma once

#include "journal/cursor.hpp"
#include "support/zone.hpp"
#include "web/http.hpp"

namespace fg::web {

/// A request's query. All of it throws std::invalid_argument, with the cause, for what is malformed.
class Parameters {
public:
    /// A key that is nearly one of the known ones is taken for a slip, and refused. Others are left alone, for
    /// clients add their own to get past a cache.
    Parameters(Query query, const std::vector<std::string>& known);

    [[nodiscard]] bool has(const std::string& key) const { return query_.contains(key); }
    /// Empty if it is not given.
    [[nodiscard]] std::string text(const std::string& key) const;
    /// From repeated keys, and from commas.
    [[nodiscard]] std::vector<std::string> list(const std::string& key) const;
    [[nodiscard]] std::int64_t whole(const std::string& key, std::int64_t usual, std::int64_t least,
                                     std::int64_t most) const;
    /// In milliseconds since 1970 or before now, or as on the command line, in the `zone`.
    [[nodiscard]] WallTime time(const std::string& key, WallTime usual) const;
    /// From `from` and `to`; by default the last hour.
    [[nodiscard]] journal::Period period(std::chrono::days longest) const;
    [[nodiscard]] journal::Period period(std::chrono::days longest, journal::Period usual) const;
    /// Likewise; by default all time.
    [[nodiscard]] journal::Period open_period() const;
    /// By default the gateway's own.
    [[nodiscard]] const Zone& zone() const { return zone_; }
    [[nodiscard]] WallTime now() const { return now_; }

private:
    using TimeParser = std::function<WallTime(const std::string&)>;

    [[nodiscard]] WallTime given_time(const std::string& key, const TimeParser& parse) const;
    [[nodiscard]] WallTime given_start(WallTime end) const;
    [[nodiscard]] WallTime given_end() const;

    Query query_;
    Zone zone_;
    WallTime now_ = std::chrono::floor<std::chrono::milliseconds>(system_clock().wall());
};

} // namespace fg::web
