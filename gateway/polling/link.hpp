#pragma once

#include "instruments/driver.hpp"
#include "modbus/master.hpp"
#include "model/snapshot.hpp"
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
/// A reply to a read does not name its addresses, so a late one would pass for the next. After any lost exchange
/// the link is therefore not synchronised, and sends nothing until the device has been identified again, by a
/// request whose reply looks like no other.
class Link {
public:
    Link(const DeviceSettings& device, Master& master, Trace& trace)
        : device_(device), master_(master), trace_(trace) {}

    [[nodiscard]] IdentityCheck identify();
    Reply read(Address first, int count);
    Reply write(Address address, Raw value);
    /// The device has given an answer that cannot be used.
    void fail(std::string_view cause);
    /// The device must be identified before anything more is sent.
    void invalidate() { synchronised_ = false; }

    [[nodiscard]] bool synchronised() const { return synchronised_; }
    [[nodiscard]] const std::optional<Identity>& identity() const { return identity_; }
    /// A device that has missed its time is left a while to finish.
    [[nodiscard]] Instant ready_at() const { return ready_at_; }
    [[nodiscard]] int failures_in_a_row() const { return failures_in_a_row_; }
    [[nodiscard]] std::uint64_t failures() const { return failures_; }
    [[nodiscard]] const Traffic& traffic() const { return traffic_; }
    [[nodiscard]] Duration reply_time() const { return reply_time_; }
    [[nodiscard]] std::string cause() const;
    [[nodiscard]] int last_exception() const { return last_exception_; }
    [[nodiscard]] bool is_busy() const { return is_busy_; }
    [[nodiscard]] const Master& master() const { return master_; }
    /// Whether a frame that got no reply may still reach the device.
    [[nodiscard]] bool may_deliver_late() const { return master_.transport().may_deliver_late(); }

private:
    Reply exchange(Function function, Word wire_address, Word operand, std::vector<Word> block = {},
                   Duration pause = 0s);
    void trace(const Request& request, const Reply& reply, Duration took) const;

    [[nodiscard]] Word on_the_wire(Address address) const;

    const DeviceSettings& device_;
    Master& master_;
    Trace& trace_;
    std::optional<Identity> identity_;
    bool synchronised_ = false;
    unsigned unanswered_inquiries_ = 0;
    int failures_in_a_row_ = 0;
    Traffic traffic_;
    std::uint64_t failures_ = 0;
    Duration reply_time_{};
    int last_exception_ = 0;
    bool is_busy_ = false;
    std::string cause_;
    Instant ready_at_;
};

} // namespace fg
