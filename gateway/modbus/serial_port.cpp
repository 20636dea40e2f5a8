#include "modbus/port.hpp"
#include "support/descriptor.hpp"
#include "support/text.hpp"

#include <cerrno>
#include <fcntl.h>
#include <fmt/core.h>
#include <modbus.h>
#include <sys/file.h>
#include <termios.h>

namespace fg {
namespace {

char letter_of(Parity parity) {
    switch (parity) {
    case Parity::even: return 'E';
    case Parity::odd: return 'O';
    case Parity::none: break;
    }
    return 'N';
}

struct CloseContext {
    void operator()(modbus_t* context) const {
        modbus_close(context);
        modbus_free(context);
    }
};

/// libmodbus opens, configures and sends. It does not receive, because it loses the instruments' exception
/// codes and addresses above 247, and takes an echo for a reply.
class SerialPort final : public Port {
public:
    explicit SerialPort(LineSettings settings) : settings_(std::move(settings)) {}

    void set_framing(const LineSettings& settings) override { settings_ = settings; }

    Status open() override {
        // Locked first, for connecting would change the settings under whoever has the port.
        Descriptor lock(::open(settings_.port.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
        if (!lock || ::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
            return tl::unexpected(why_not_open(errno));
        }
        clear_clocal(lock.get());

        std::unique_ptr<modbus_t, CloseContext> context(modbus_new_rtu(
            settings_.port.c_str(), settings_.baud, letter_of(settings_.parity), 8, settings_.stop_bits));
        if (!context || modbus_connect(context.get()) != 0) {
            return failure("cannot be set up as a serial port");
        }
        if (settings_.kernel_rs485 && modbus_rtu_set_serial_mode(context.get(), MODBUS_RTU_RS485) != 0) {
            return failure("has no RS-485 mode; leave out \"rs485\" for a USB adapter");
        }
        const int rts = settings_.rts == Rts::up ? MODBUS_RTU_RTS_UP : MODBUS_RTU_RTS_DOWN;
        if (settings_.rts != Rts::none && modbus_rtu_set_rts(context.get(), rts) != 0) {
            return failure("cannot switch RTS");
        }
        lock_ = std::move(lock);
        context_ = std::move(context);
        return {};
    }

    void close() override {
        context_.reset();
        lock_ = {};
    }

    Status send(ByteView frame) override {
        // libmodbus appends the CRC itself.
        const auto size = static_cast<int>(frame.size());
        if (modbus_send_raw_request(context_.get(), frame.data(), size - 2) != size) {
            return failure("cannot send; the adapter may be unplugged");
        }
        return {};
    }

    Status receive(Bytes& received, Instant deadline) override {
        if (!receive_from(modbus_get_socket(context_.get()), received, deadline)) {
            return tl::unexpected(settings_.port + " has gone; the adapter may be unplugged");
        }
        return {};
    }

private:
    /// Connecting fails if it can change nothing, as on a pseudo-terminal that a killed gateway left set up.
    static void clear_clocal(int descriptor) {
        termios modes{};
        if (::tcgetattr(descriptor, &modes) == 0) {
            modes.c_cflag &= ~static_cast<tcflag_t>(CLOCAL);
            ::tcsetattr(descriptor, TCSANOW, &modes);
        }
    }

    [[nodiscard]] std::string why_not_open(int error) const {
        switch (error) {
        case ENOENT: return settings_.port + " does not exist; is the adapter plugged in?";
        case EACCES: return settings_.port + " may not be opened by this user, who needs the group dialout";
        case EBUSY:
        case EWOULDBLOCK: return settings_.port + " is in use by another process";
        default: return fmt::format("{} cannot be opened: {}", settings_.port, error_text(error));
        }
    }

    [[nodiscard]] Status failure(std::string_view what) const {
        return tl::unexpected(fmt::format("{} {} ({})", settings_.port, what, error_text(errno)));
    }

    LineSettings settings_;
    Descriptor lock_;
    std::unique_ptr<modbus_t, CloseContext> context_;
};

} // namespace

std::unique_ptr<Port> make_serial_port(const LineSettings& settings) {
    return std::make_unique<SerialPort>(settings);
}

} // namespace fg
