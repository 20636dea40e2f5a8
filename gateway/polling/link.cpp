#include "polling/link.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace fg {

namespace {

/// Keeps the count of a device that stays dead from overflowing.
constexpr int most_failures_counted = 1000;
constexpr int replies_in_the_mean = 16;
constexpr int least_patience = 4;
/// With 30% of the replies lost, fewer than one write in a thousand meets so many.
constexpr int vain_writes_beyond_chance = 6;
/// It may have recovered by then, and only a try can show that.
constexpr Duration vain_writes_count_for = 30s;
/// Another request then tells a dead device from one that ignores a block, and notices an instrument's swap.
constexpr int failures_before_identifying = 3;
constexpr int most_reads_for_one_reply = 20;
/// A device none of whose replies has passed the check for so long counts as silent.
constexpr Duration longest_doubt = 10s;
/// A request, a short reply, and the silence between.
constexpr int characters_of_a_usual_exchange = 30;
/// Enough for the journal to note a write. An identification that took longer would leave as wide a gap itself.
constexpr Duration life_of_an_identity = 50ms;
constexpr Duration margin_for_listening = 10ms;

} // namespace

Link::Link(const DeviceSettings& device, Master& master, Trace& trace)
    : device_(device), master_(master), clock_(master.clock()), trace_(trace),
      strays_(master.transport().strays_from(device.address)), answered_at_(clock_.now()) {}

IdentityCheck Link::identify() {
    std::optional<bool> is_answered;
    const auto read_raw = [&](Address first, int count, Duration pause) {
        Reply reply = read_on_the_wire(first, count, pause, Care::always);
        is_answered = is_answered.value_or(reply.answered());
        return reply;
    };
    Identification found = device_.profile->driver->identify(
        {device_, read_raw, unanswered_inquiries_, useless_inquiries_, master_.settings().timeout});
    unanswered_inquiries_ = is_answered == true ? 0 : unanswered_inquiries_ + 1;
    if (found.state == DeviceState::offline) {
        useless_inquiries_ += is_confirming() ? 0 : 1;
        if (!found.reason.empty()) {
            fail(found.reason);
        }
        return {};
    }
    const bool changed = !found.identity || !identity_ || found.identity->addressing != identity_->addressing;
    identity_ = std::move(found.identity);
    trust_ = identity_ ? Trust::synchronised : Trust::none;
    identified_at_ = clock_.now();
    identified_on_ = master_.transport().connections();
    return {found.state, std::move(found.reason), changed};
}

void Link::note_identity_shown() {
    trust_ = Trust::synchronised;
    identified_at_ = clock_.now();
}

bool Link::is_just_identified() const {
    return synchronised() && clock_.now() - identified_at_ <= std::max(life_of_an_identity, reply_time_);
}

Reply Link::read(Address first, int count, Care care) {
    return is_identified() ? read_on_the_wire({first.table, on_the_wire(first)}, count, 0s, care) : Reply{};
}

Reply Link::read_on_the_wire(Address first, int count, Duration pause, Care care) {
    const Request request{device_.address, function_to_read(first.table), first.number, static_cast<Word>(count)};
    std::optional<std::vector<Word>> earlier;
    for (int reads = 0; reads < most_reads_for_one_reply; ++reads) {
        Reply reply = exchange(request, pause);
        if (!reply.ok()) {
            overruled_ += earlier ? 1 : 0;
            return reply;
        }
        overruled_ += earlier && *earlier != reply.values ? 1 : 0;
        auto verdict = check_.judge(request, reply.values, clock_.now(), care, master_.is_lossy());
        if (verdict.finding == ReplyCheck::Finding::its_own) {
            reply.values = std::move(verdict.values);
            confirmed_at_ = clock_.now();
            note_answer();
            return reply;
        }
        earlier = std::move(reply.values);
        pause = pause_after(verdict.finding);
    }
    fail("replies to one request that keep differing; they may be other requests' replies, late or repeated");
    return {.status = Reply::Status::garbled, .cause = cause_};
}

Duration Link::pause_after(ReplyCheck::Finding finding) const {
    const LineSettings& line = master_.settings();
    const Duration on_the_wire = characters_of_a_usual_exchange * line.character_time();
    switch (finding) {
    case ReplyCheck::Finding::pause_and_ask_again: return 2 * reply_time_ + on_the_wire + margin_for_listening;
    case ReplyCheck::Finding::listen_and_ask_again: return line.timeout + on_the_wire;
    default: return 0s;
    }
}

Reply Link::write(Address address, const std::vector<Word>& words) {
    // The last guard, behind the allow list: no path may send a write to a device that has no `writes`.
    if (!synchronised() || !device_.writes) {
        return {};
    }
    const Profile& profile = *device_.profile;
    const bool is_bit = address.table == Table::bit;
    Request request{device_.address, is_bit ? Function::write_bit : Function::write_word, on_the_wire(address),
                    words.front()};
    if (words.size() > 1 || profile.writes_in_blocks) {
        request.function = is_bit ? Function::write_bits : Function::write_words;
        request.operand = static_cast<Word>(words.size());
        request.block = words;
    }
    const auto written = profile.at_address(address);
    request.is_secret = written && profile.points[*written].access == Access::key;
    request.distrusts_exceptions = has_failed_a_write_;
    request.has_own_exception_0a = profile.exceptions.contains(converter_has_no_path);
    Reply reply = exchange(request, 0s);
    has_failed_a_write_ = has_failed_a_write_ || !reply.ok();
    const bool is_vain = !reply.answered() || (reply.is_passing_state() && !reply.accepted());
    vain_writes_in_a_row_ = is_vain ? std::min(vain_writes_in_a_row_ + 1, vain_writes_beyond_chance) : 0;
    last_write_at_ = clock_.now();
    return reply;
}

bool Link::takes_no_writes() const {
    return vain_writes_in_a_row_ == vain_writes_beyond_chance &&
           clock_.now() - last_write_at_ < vain_writes_count_for;
}

void Link::trace(const Request& request, const Reply& reply, Duration took) const {
    const auto function = static_cast<int>(request.function);
    const Profile& profile = *device_.profile;
    // A driver may read holding registers through the function for inputs.
    const auto is_read_so = [&](const Point& point) {
        return function_to_read(point.address.table) == request.function;
    };
    const auto alike = std::ranges::find_if(profile.points, is_read_so);
    const Table plain_table = request.is_of_bits() ? Table::bit : Table::word;
    const Table table = alike == profile.points.end() ? plain_table : alike->address.table;
    const int offset = identity_ && identity_->addressing == Addressing::jbus ? 1 : 0;
    const bool single = request.is_write() && request.block.empty();
    Exchange entry{clock_.wall(),
                   device_.name,
                   device_.address,
                   device_.profile,
                   function,
                   {table, static_cast<Word>(request.address - offset)},
                   single ? 1 : request.operand,
                   reply.values,
                   reply.ok() ? "ok" : reply.cause,
                   took,
                   reply.received};
    if (request.is_write() && !request.is_secret) {
        entry.values = single ? std::vector{request.operand} : request.block;
    }
    if (reply.status == Reply::Status::exception) {
        entry.outcome = device_.profile->explain(reply.exception);
    }
    trace_.add(entry);
}

Reply Link::exchange(const Request& request, Duration pause) {
    const Instant began = clock_.now();
    Reply reply = master_.exchange(request, std::max(pause, device_.pause));
    ++traffic_.outcomes.at(static_cast<std::size_t>(reply.status));
    traffic_.time += clock_.now() - began;
    if (trace_.is_watched()) {
        trace(request, reply, clock_.now() - began);
    }
    const bool had_a_rival = note_strays();
    is_busy_ = reply.exception == device_is_busy;
    if (reply.status == Reply::Status::not_sent) {
        fail(reply.cause);
        ready_at_ = clock_.now() + master_.settings().timeout;
        return reply;
    }
    check_.note_sent(request);
    if (!reply.answered()) {
        check_.note_unanswered(request, clock_.now());
        chance_losses_ = chance_losses_ ? std::optional(*chance_losses_ + 1) : std::nullopt;
        fail(reply.cause);
        return reply;
    }
    master_.note_answer(chance_losses_.value_or(0) + (had_a_rival ? 1 : 0));
    chance_losses_ = 0;
    check_.note_answered(request, reply.waited);
    reply_time_ = running_mean(reply_time_, reply.waited, replies_in_the_mean);
    if (!reply.ok()) {
        last_exception_ = reply.exception;
    }
    const bool is_unchecked = !request.is_write() && reply.ok();
    if (!reply.is_passing_state() && (!is_unchecked || clock_.now() < confirmed_at_ + longest_doubt)) {
        note_answer();
    }
    return reply;
}

void Link::note_answer() {
    failures_in_a_row_ = 0;
    answered_at_ = clock_.now();
}

bool Link::note_strays() {
    const Strays before = strays_;
    strays_ = master_.transport().strays_from(device_.address);
    if (strays_.copies != before.copies) {
        check_.note_copy(clock_.now());
    }
    if (strays_.others != before.others) {
        check_.note_rival(clock_.now());
    }
    return strays_.others != before.others;
}

void Link::fail(std::string_view cause) {
    cause_ = cause;
    ++failures_;
    failures_in_a_row_ = std::min(failures_in_a_row_ + 1, most_failures_counted);
    const bool is_to_be_asked_again = (failures_in_a_row_ >= failures_before_identifying && !is_confirming()) ||
                                      (identity_ && identity_->is_in_doubt);
    trust_ = is_to_be_asked_again ? Trust::none : std::min(trust_, Trust::identified);
    if (is_busy_ || failures_in_a_row_ >= patience()) {
        ready_at_ = clock_.now() + master_.settings().timeout;
    }
}

bool Link::is_confirming() const {
    return check_.has_candidates() && failures_in_a_row_ < patience();
}

void Link::note_absence() {
    invalidate();
    chance_losses_.reset();
}

int Link::patience() const {
    return std::max(least_patience, master_.losses_beyond_chance());
}

bool Link::may_try_again() const {
    return failures_in_a_row_ > 0 && failures_in_a_row_ < patience() && clock_.now() >= ready_at_;
}

Duration Link::exchange_time() const {
    return characters_of_a_usual_exchange * master_.settings().character_time() + reply_time_ + device_.pause +
           master_.time_lost_per_exchange();
}

std::string Link::cause() const {
    if (!master_.transport().fault().empty()) {
        return master_.transport().fault();
    }
    return cause_.empty() ? "nothing on the line answers" : cause_;
}

Word Link::on_the_wire(Address address) const {
    return static_cast<Word>(address.number + (identity_->addressing == Addressing::jbus ? 1 : 0));
}

} // namespace fg
