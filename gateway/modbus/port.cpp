#include "modbus/port.hpp"

#include "support/descriptor.hpp"

#include <cerrno>

namespace fg {

bool receive_from(int descriptor, Bytes& received, Instant deadline) {
    if (wait_for(descriptor, POLLIN, deadline) == 0) {
        return true;
    }
    std::array<std::uint8_t, 512> chunk{};
    const ssize_t count = ::read(descriptor, chunk.data(), chunk.size());
    if (count <= 0) {
        // Ready with nothing to read is how both a terminal and a socket show a hang-up.
        return count < 0 && (errno == EAGAIN || errno == EINTR);
    }
    received.insert(received.end(), chunk.begin(), chunk.begin() + count);
    return true;
}

} // namespace fg
