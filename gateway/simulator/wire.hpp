#pragma once

#include "simulator/instrument.hpp"

#include <deque>
#include <random>

namespace fg::sim {

/// A mishap that strikes the next exchanges that fit it.
struct Fault {
    enum class Kind : std::uint8_t {
        lose_request,
        lose_reply,
        corrupt,
        truncate,
        wrong_address,
        delay,
        exception,
        acknowledge,
        /// The reply comes again after `delay`, as from a device server or a radio.
        repeat,
        /// It is late by `delay`, and later replies pass it.
        overtaken,
    };

    Kind kind = Kind::lose_reply;
    std::optional<int> device{};
    /// The request's first address, as it is on the wire.
    std::optional<Address> at{};
    std::optional<bool> writes{};
    int times = 1;
    /// How many fitting exchanges it lets pass first.
    int spare = 0;
    Duration delay{};
    int code = 0;
    /// An address that the read must include.
    std::optional<Address> over{};
};

/// One request, as a listener on the line would note it.
struct Heard {
    Instant time;
    int device = 0;
    int function = 0;
    Address at;
    /// The count of a read, or the value of a write.
    int operand = 0;
    int exception = 0;

    [[nodiscard]] bool is_write() const {
        return function == 5 || function == 6 || function == 15 || function == 16;
    }
    /// `bit 218 = 1`, `word 138 = 115: exception 10` or `read word 121 x17`.
    [[nodiscard]] std::string text() const;
};

/// An RS-485 line with instruments on it. It knows when each byte would arrive, and leaves the waiting to its user.
class Wire {
public:
    struct Drop {
        std::unique_ptr<Instrument> instrument;
        bool plugged = true;
        Duration turnaround = 5ms;
        /// It misses a request that follows other traffic sooner than this.
        Duration needs_pause{};
        Instant busy_until{};
    };

    explicit Wire(int baud) : baud_(baud), character_(Duration(11s) / baud) {}

    [[nodiscard]] int baud() const { return baud_; }

    Instrument& add(std::unique_ptr<Instrument> instrument);
    /// Null if no instrument has that address.
    [[nodiscard]] Drop* find(int address);

    /// The master starts to send a frame.
    void transmit(ByteView frame, Instant start);
    /// A frame starts on its way to the master. Returns when its last byte arrives.
    Instant deliver(const Bytes& frame, Instant start);
    /// When more bytes reach the master.
    [[nodiscard]] Instant next_arrival() const;
    /// The bytes that have reached the master by now.
    [[nodiscard]] Bytes arrivals(Instant now);
    void advance(Instant now);

    std::vector<Fault> faults;
    bool echoes = false;
    bool stray_bytes = false;
    bool noise = false;
    /// Replies come in pieces this far apart, as through a USB adapter.
    Duration piece_interval{};
    /// Replies are handed over 16 bytes at a time, as from a UART's buffer.
    bool buffers = false;
    /// The share of replies that are lost at random.
    double loss = 0;
    std::minstd_rand chance{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp): a run can be repeated

    /// The latest requests.
    std::deque<Heard> heard;
    /// Frames that started before 3.5 characters of silence.
    int early_frames = 0;

private:
    [[nodiscard]] std::optional<Fault> strike(const Heard& request);
    void reply(Drop& drop, Bytes frame, Instant request_end, const std::optional<Fault>& fault);
    [[nodiscard]] Duration time_of(std::size_t bytes) const {
        return character_ * static_cast<Duration::rep>(bytes);
    }

    int baud_;
    Duration character_;
    std::deque<Drop> drops_;
    std::multimap<Instant, Bytes> on_their_way_;
    Instant last_traffic_;
    Instant next_noise_;
    std::uint32_t noise_state_ = 1;
};

} // namespace fg::sim
