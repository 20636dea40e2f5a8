#include "simulator/terminal.hpp"

#include "modbus/port.hpp"

#include <cstdlib>
#include <fcntl.h>
#include <filesystem>
#include <termios.h>

namespace fg::sim {
namespace {

/// A pseudo-terminal keeps no timing, so requests are told apart by their length.
std::size_t request_size(const Bytes& bytes) {
    if (bytes.size() >= 7 && (bytes[1] == 15 || bytes[1] == 16)) {
        return 9U + bytes[6];
    }
    const bool has_operands =
        bytes.size() < 2 || bytes[1] <= 6 || bytes[1] == 8 || bytes[1] == 15 || bytes[1] == 16;
    return has_operands ? 8 : std::max<std::size_t>(bytes.size(), 4);
}

} // namespace

Terminal::Terminal(Wire& wire, std::string link) : wire_(wire), link_(std::move(link)) {
    plug();
}

void Terminal::plug() {
    unplug();
    ours_ = Descriptor(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    std::array<char, 64> name{};
    if (!ours_ || ::unlockpt(ours_.get()) != 0 || ::ptsname_r(ours_.get(), name.data(), name.size()) != 0) {
        throw std::system_error(errno, std::generic_category(), "no pseudo-terminal can be opened");
    }
    device_ = name.data();
    theirs_ = Descriptor(::open(device_.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    termios modes{};
    ::tcgetattr(theirs_.get(), &modes);
    ::cfmakeraw(&modes);
    ::cfsetspeed(&modes, static_cast<speed_t>(wire_.baud()));
    ::tcsetattr(theirs_.get(), TCSANOW, &modes);
    if (!link_.empty()) {
        std::filesystem::create_symlink(device_, link_);
    }
}

void Terminal::unplug() {
    std::error_code ignored;
    if (std::filesystem::is_symlink(link_, ignored)) {
        std::filesystem::remove(link_, ignored);
    }
    ours_ = {};
    theirs_ = {};
}

std::optional<std::size_t> Terminal::serve(Instant deadline, const std::vector<int>& others) {
    for (Instant now = system_clock().now(); now < deadline;) {
        std::vector<pollfd> watched{{ours_.get(), POLLIN, 0}};
        for (const int other : others) {
            watched.push_back({other, POLLIN, 0});
        }
        // A timer wakes late, which would add to the time on the wire, so the last stretch is spent awake.
        const Instant arrival = wire_.next_arrival();
        wait_for_any(watched, std::min(deadline, arrival - (wire_.noise ? 0us : 400us)));
        now = system_clock().now();
        if (watched.front().revents != 0) {
            take_in(now);
        }
        if (const Bytes bytes = wire_.arrivals(now); !bytes.empty() && ours_) {
            // Bytes that nobody reads are lost, as on a real line.
            std::ignore = ::write(ours_.get(), bytes.data(), bytes.size());
        }
        for (std::size_t index = 0; index < others.size(); ++index) {
            if (watched[index + 1].revents != 0) {
                wire_.advance(now);
                return index;
            }
        }
    }
    return std::nullopt;
}

void Terminal::take_in(Instant now) {
    if (now - last_byte_ > 50ms) {
        request_.clear();
    }
    last_byte_ = now;
    std::ignore = receive_from(ours_.get(), request_, now);
    // At another baud rate the instruments make no sense of it. A pseudo-terminal has no parity to get wrong.
    if (baud_rate_of(theirs_.get()) != wire_.baud()) {
        request_.clear();
    }
    for (std::size_t size = request_size(request_); request_.size() >= size; size = request_size(request_)) {
        wire_.transmit(ByteView(request_).first(size), now);
        request_.erase(request_.begin(), request_.begin() + static_cast<std::ptrdiff_t>(size));
    }
}

} // namespace fg::sim
