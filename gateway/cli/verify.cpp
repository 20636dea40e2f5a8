#include "cli/export.hpp"
#include "journal/verification.hpp"
#include "support/text.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

void print_verdict(const journal::Verdict& verdict) {
    for (const std::string& finding : verdict.findings) {
        fmt::print("{}\n", printable(finding));
    }
    if (const auto more = verdict.finding_count - std::ssize(verdict.findings); more > 0) {
        fmt::print("... and {} more\n", more);
    }
    if (!verdict.holds()) {
        fmt::print("THE RECORD DOES NOT VERIFY.\n");
        return;
    }
    fmt::print("The record verifies: {} samples and {} events are as they were sealed, by seals from {} on.\n",
               verdict.sealed.telemetry, verdict.sealed.events, iso_time(verdict.chain_began_at));
    fmt::print("The last is seal {} of {}: {}\n", verdict.seal->number,
               iso_time(journal::time_at(verdict.seal->time)), journal::hexadecimal(verdict.seal->digest));
    if (verdict.kept_seal) {
        fmt::print(
            "The seal that was kept is seal {} of this chain.{}\n", *verdict.kept_seal,
            verdict.kept_seal_is_old
                ? " It is so old that what is left of its records has been sealed anew; a later one proves more."
                : "");
    }
    if (verdict.unsealed > 0) {
        fmt::print("Records that are not sealed yet: {}.\n", verdict.unsealed);
    }
    if (verdict.missing > 0) {
        fmt::print("Records that were gone before they could be sealed: {}. A failing disk can do that, and then "
                   "\"audit --type dropped\" tells of it.\n",
                   verdict.missing);
    }
}

} // namespace

Exit verify(const Options& options) {
    const std::string kept = lower(trim(options.seal.value_or("")));
    if (options.seal && (kept.size() != 2 * journal::digest_size ||
                         kept.find_first_not_of("0123456789abcdef") != std::string::npos)) {
        throw WrongCall("--seal takes the digest of a seal event, which has 64 hexadecimal digits");
    }
    journal::Verdict verdict;
    Export::read(options, [&](Export& source) {
        const journal::Transaction moment(source.reader().database(), journal::Transaction::Kind::read);
        verdict = verify_journal(source.reader().database(), kept);
    });
    if (options.json) {
        fmt::print("{}\n", verdict.json());
    } else {
        print_verdict(verdict);
    }
    return verdict.holds() ? Exit::done : Exit::failed;
}

} // namespace fg::cli
