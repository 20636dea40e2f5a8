#include "journal/counters.hpp"

#include <random>

namespace fg::journal {

Epoch new_epoch() {
    // It is in every record, where SQLite keeps such a number in four bytes.
    std::random_device source;
    return std::uniform_int_distribution<Epoch>(1, std::numeric_limits<std::int32_t>::max())(source);
}

void Counters::number(Record& record) {
    ++last_id[record.stream];
    ++seq[record.device][record.stream];
    record.id = last_id[record.stream];
    record.seq = seq[record.device][record.stream];
    record.epoch = epoch;
}

void Counters::pass(const Record& record) {
    last_id[record.stream] = std::max(last_id[record.stream], record.id);
    std::int64_t& last_seq = seq[record.device][record.stream];
    last_seq = std::max(last_seq, record.seq);
}

} // namespace fg::journal
