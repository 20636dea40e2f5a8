#pragma once

#include "support/time.hpp"

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace fg::cli {

enum class Exit : std::uint8_t { done = 0, failed = 1, wrong_call = 2 };

/// The command line asks for something that makes no sense.
using WrongCall = std::invalid_argument;

/// That of an installed box.
inline constexpr const char* usual_config = "/etc/furnace-gateway/gateway.yaml";

/// The arguments of all commands, as typed.
struct Options {
    std::string config;
    bool json = false;
    std::string device;
    std::vector<std::string> points;
    std::string profile;
    std::string point;
    std::string value;
    std::string file;
    std::string format;
    std::string tagged_points = "all";
    /// The copy that `restore --journal` takes.
    std::optional<std::string> journal_copy;
    bool all = false;
    bool journal = false;
    bool live = false;
    bool yes = false;
    bool disruptive = false;

    std::string port;
    std::optional<int> baud;
    std::string parity;
    std::string rts;
    std::string addresses;
    bool rs485 = false;

    bool still = false;
    std::string duration;
    std::string instruments;
    std::string link;

    std::string broker;
    std::string from;
    std::string to;
    std::string every;
    bool local = false;
    bool cancel = false;
    std::vector<std::string> types;

    std::string load;
    std::optional<int> run;
    std::vector<std::string> fields;
    std::optional<std::string> seal;
};

/// When `--for` is over; `never` without it. Throws WrongCall.
[[nodiscard]] Instant end_of(const Options& options);

Exit run(const Options& options);
Exit health(const Options& options);
Exit check(const Options& options);
Exit check_live(const Options& options);
Exit scan(const Options& options);
Exit read(const Options& options);
Exit write(const Options& options);
Exit trace(const Options& options);
Exit backup(const Options& options);
Exit backup_journal(const Options& options);
Exit restore_journal(const Options& options);
Exit diagnose(const Options& options);
Exit diff(const Options& options);
Exit restore(const Options& options);
Exit export_tags(const Options& options);
Exit demo(const Options& options);
Exit simulate(const Options& options);
Exit points(const Options& options);
Exit history(const Options& options);
Exit audit(const Options& options);
Exit resend(const Options& options);
Exit report(const Options& options);
Exit probe_log(const Options& options);
Exit verify(const Options& options);
Exit load_start(const Options& options);
Exit load_end(const Options& options);
Exit load_add(const Options& options);
Exit load_note(const Options& options);
Exit load_list(const Options& options);

} // namespace fg::cli
