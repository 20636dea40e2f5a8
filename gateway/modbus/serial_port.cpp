#include "modbus/port.hpp"
#include "support/descriptor.hpp"
#include "support/log.hpp"
#include "support/text.hpp"

#include <cerrno>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <modbus.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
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

bool is_pseudo_terminal(int descriptor) {
    struct stat status{};
    return ::fstat(descriptor, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/// Otherwise an FTDI adapter holds each reply back for up to 16 ms. A port without the setting needs none.
void ask_for_low_latency(int descriptor) {
    serial_struct serial{};
    if (::ioctl(descriptor, TIOCGSERIAL, &serial) == 0) {
        serial.flags |= ASYNC_LOW_LATENCY;
        ::ioctl(descriptor, TIOCSSERIAL, &serial);
    }
}

/// A driver may drop a setting without an error.
std::vector<std::string> settings_not_taken(int descriptor, const LineSettings& settings) {
    std::vector<std::string> dropped;
    termios modes{};
    ::tcgetattr(descriptor, &modes);
    const auto has = [&](tcflag_t flag) { return (modes.c_cflag & flag) != 0; };
    if (baud_rate_of(descriptor) != settings.baud) {
        dropped.push_back(fmt::format("{} baud", settings.baud));
    }
    const Parity with_parity = has(PARODD) ? Parity::odd : Parity::even;
    if ((has(PARENB) ? with_parity : Parity::none) != settings.parity) {
        dropped.push_back(fmt::format("parity {}", to_string(settings.parity)));
    }
    if (has(CSTOPB) != (settings.stop_bits == 2)) {
        dropped.push_back(fmt::format("stop_bits {}", settings.stop_bits));
    }
    if (int signals = 0; settings.rts != Rts::none && ::ioctl(descriptor, TIOCMGET, &signals) != 0) {
        dropped.emplace_back("the switching of RTS");
    }
    return dropped;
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
    SerialPort(const SerialPort&) = delete;
    SerialPort& operator=(const SerialPort&) = delete;
    ~SerialPort() override { SerialPort::close(); }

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
        ask_for_low_latency(lock.get());
        exclude_others(lock.get());
        report_settings_not_taken(lock.get());
        lock_ = std::move(lock);
        context_ = std::move(context);
        return {};
    }

    void close() override {
        if (lock_) {
            ::ioctl(lock_.get(), TIOCNXCL);
        }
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
    /// The lock binds only those who ask for it. This keeps out all but root.
    void exclude_others(int descriptor) const {
        ::ioctl(descriptor, TIOCEXCL);
        // A pseudo-terminal stays exclusive after a kill, and would keep out the next run too.
        if (is_pseudo_terminal(descriptor) &&
            !Descriptor(::open(settings_.port.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC))) {
            ::ioctl(descriptor, TIOCNXCL);
        }
    }

    void report_settings_not_taken(int descriptor) {
        const std::string dropped = join(settings_not_taken(descriptor, settings_), ", ");
        if (dropped.empty() || dropped == reported_) {
            return;
        }
        reported_ = dropped;
        if (is_pseudo_terminal(descriptor)) {
            log::info("line {}: {} has not taken {}; a pseudo-terminal needs none of that", settings_.name,
                      settings_.port, dropped);
        } else {
            log::warning("line {}: {} has not taken {}; its hardware or driver lacks that, so use another port or "
                         "another setting",
                         settings_.name, settings_.port, dropped);
        }
    }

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
    std::string reported_;
    Descriptor lock_;
    std::unique_ptr<modbus_t, CloseContext> context_;
};

} // namespace

int baud_rate_of(int terminal) {
    const std::map<speed_t, int> rates{{B600, 600},     {B1200, 1200},   {B2400, 2400},
                                       {B4800, 4800},   {B9600, 9600},   {B19200, 19200},
                                       {B38400, 38400}, {B57600, 57600}, {B115200, 115200}};
    termios modes{};
    ::tcgetattr(terminal, &modes);
    const auto found = rates.find(::cfgetospeed(&modes));
    return found == rates.end() ? 0 : found->second;
}

std::unique_ptr<Port> make_serial_port(const LineSettings& settings) {
    return std::make_unique<SerialPort>(settings);
}

} // namespace fg
