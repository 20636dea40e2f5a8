#pragma once

#include "instruments/driver.hpp"
#include "modbus/master.hpp"
#include "model/snapshot.hpp"
#include "polling/reply_check.hpp"
#include "status/trace.hpp"

namespace fg {

/// What answered at a device's address.
struct IdentityCheck {
    /// `online` if it is the configured instrument, and `offline` if nothing did.
    DeviceState state = DeviceState::offline;
    std::string reason{};
    /// It is not what answered last time, or it is addressed otherwise.
    bool changed = false;
};

/// The conversation with one device, in Modbus numbering.
///
/// It reads only from a device that has been identified, and gives only replies that `ReplyCheck` has passed.
/// After a lost exchange reads go on, but nothing is written until the device has shown again what it is.
class Link {
public:
    using Care = ReplyCheck::Care;

    Link(const DeviceSettings& device, Master& master, Trace& trace);

    [[nodiscard]] IdentityCheck identify();
    /// The last read has shown the identity too.
    void note_identity_shown();
    Reply read(Address first, int count, Care care = Care::always);
    Reply write(Address address, const std::vector<Word>& words);
    /// The device has given an answer that cannot be used.
    void fail(std::string_view cause);
    /// The device must be identified before anything more is sent.
    void invalidate() { trust_ = Trust::none; }
    /// What it has lost since its last answer was no chance.
    void note_absence();

    [[nodiscard]] bool is_identified() const { return trust_ >= Trust::identified; }
    [[nodiscard]] bool synchronised() const { return trust_ == Trust::synchronised; }
    [[nodiscard]] bool has_reconnected() const { return identified_on_ != master_.transport().connections(); }
    /// Its identity is as fresh as another identification would make it.
    [[nodiscard]] bool is_just_identified() const;
    [[nodiscard]] const std::optional<Identity>& identity() const { return identity_; }
    /// A device that is busy, or has failed often, is left alone for a while.
    [[nodiscard]] Instant ready_at() const { return ready_at_; }
    [[nodiscard]] int failures_in_a_row() const { return failures_in_a_row_; }
    /// It answers reads, but has lately left several writes in a row unanswered, or put them off.
    [[nodiscard]] bool takes_no_writes() const;
    /// How many failures in a row are met with another try at once.
    [[nodiscard]] int patience() const;
    /// The last exchange has failed, and another try may follow at once.
    [[nodiscard]] bool may_try_again() const;
    /// The last read has replies that wait for more. Another request now would waste them.
    [[nodiscard]] bool is_confirming() const;
    [[nodiscard]] Instant answered_at() const { return answered_at_; }
    [[nodiscard]] std::uint64_t failures() const { return failures_; }
    /// Counts the replies that were not taken because a further one differed.
    [[nodiscard]] std::uint64_t overruled() const { return overruled_; }
    /// Counts the replies that came unasked and were no copies. Each may be a true one, whose place another took.
    [[nodiscard]] std::uint64_t rivals() const { return strays_.others; }
    [[nodiscard]] const Traffic& traffic() const { return traffic_; }
    [[nodiscard]] Duration reply_time() const { return reply_time_; }
    /// What a usual exchange takes, with its share of timeouts.
    [[nodiscard]] Duration exchange_time() const;
    [[nodiscard]] std::string cause() const;
    [[nodiscard]] int last_exception() const { return last_exception_; }
    [[nodiscard]] bool is_busy() const { return is_busy_; }
    [[nodiscard]] const Master& master() const { return master_; }
    /// Whether a frame that got no reply may still reach the device.
    [[nodiscard]] bool may_deliver_late() const { return master_.transport().may_deliver_late(); }

private:
    enum class Trust : std::uint8_t {
        none,
        identified,
        /// Nothing has been lost since it was identified.
        synchronised,
    };

    Reply read_on_the_wire(Address first, int count, Duration pause, Care care);
    Reply exchange(const Request& request, Duration pause);
    [[nodiscard]] Duration pause_after(ReplyCheck::Finding finding) const;
    void note_answer();
    /// Returns whether any was a rival.
    bool note_strays();
    void trace(const Request& request, const Reply& reply, Duration took) const;
    [[nodiscard]] Word on_the_wire(Address address) const;

    const DeviceSettings& device_;
    Master& master_;
    const Clock& clock_;
    Trace& trace_;
    ReplyCheck check_;
    std::optional<Identity> identity_;
    Trust trust_ = Trust::none;
    Instant identified_at_;
    std::uint64_t identified_on_ = 0;
    unsigned unanswered_inquiries_ = 0;
    unsigned useless_inquiries_ = 0;
    int failures_in_a_row_ = 0;
    int vain_writes_in_a_row_ = 0;
    Instant last_write_at_;
    /// Since its last answer. Empty while it is away.
    std::optional<int> chance_losses_;
    Traffic traffic_;
    Strays strays_;
    std::uint64_t failures_ = 0;
    std::uint64_t overruled_ = 0;
    Duration reply_time_{};
    int last_exception_ = 0;
    /// An exception to an earlier write may come late, or again.
    bool has_failed_a_write_ = false;
    bool is_busy_ = false;
    std::string cause_;
    Instant answered_at_;
    Instant confirmed_at_;
    Instant ready_at_;
};

} // namespace fg
