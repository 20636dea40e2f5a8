#include "control/channel.hpp"

#include "support/local_name.hpp"

#include <array>
#include <fcntl.h>
#include <filesystem>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <system_error>

namespace fg::control {
namespace {

constexpr std::size_t longest_line = 1U << 20U;

/// A socket's address holds only 107 bytes, so it is reached through the descriptor of its folder.
struct Place {
    explicit Place(const std::string& state_dir)
        : folder(::open(state_dir.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)) {
        address.sun_family = AF_UNIX;
        socket_in("/proc/self/fd/" + std::to_string(folder.get()))
            .copy(address.sun_path, sizeof address.sun_path - 1);
    }
    [[nodiscard]] const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address); }

    Descriptor folder;
    sockaddr_un address{};
};

/// Zeros if there is none.
std::pair<dev_t, ino_t> identity_of_socket_in(const std::string& state_dir) {
    struct stat found{};
    ::stat(socket_in(state_dir).c_str(), &found);
    return {found.st_dev, found.st_ino};
}

LocalName name_for(const std::string& state_dir) {
    std::error_code ignored;
    return LocalName(std::filesystem::weakly_canonical(std::filesystem::absolute(socket_in(state_dir)), ignored));
}

std::optional<Channel> connect_without_a_file(const std::string& state_dir) {
    Descriptor socket = name_for(state_dir).connect();
    const auto peer = peer_of(socket);
    if (!peer) {
        return std::nullopt;
    }
    // Anybody could have taken the name.
    struct stat folder{};
    const bool owns_the_folder = ::stat(state_dir.c_str(), &folder) == 0 && *peer == folder.st_uid;
    if (!owns_the_folder && *peer != 0 && *peer != ::geteuid()) {
        return std::nullopt;
    }
    return Channel(std::move(socket));
}

[[noreturn]] void fail(const std::string& state_dir, int error = errno) {
    throw std::system_error(error, std::generic_category(), socket_in(state_dir));
}

std::optional<Channel> connect_to_the_file(const std::string& state_dir) {
    const Place place(state_dir);
    Descriptor socket(place.folder ? ::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1);
    if (socket && ::connect(socket.get(), place.get(), sizeof place.address) == 0) {
        return Channel(std::move(socket));
    }
    if (errno != ENOENT && errno != ECONNREFUSED && errno != ENOTDIR) {
        fail(state_dir);
    }
    return std::nullopt;
}

} // namespace

bool Channel::send(const std::string& line) {
    const std::string whole = line + "\n";
    for (std::string_view rest = whole; !rest.empty();) {
        const ssize_t sent = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent >= 0) {
            rest.remove_prefix(static_cast<std::size_t>(sent));
        } else if (errno != EAGAIN || (wait_for(socket_.get(), POLLOUT | POLLRDHUP, never) & POLLOUT) == 0) {
            return false;
        }
    }
    return true;
}

std::optional<std::string> Channel::receive(int interrupt, Instant deadline) {
    while (received_.find('\n') == std::string::npos) {
        std::array watched{pollfd{socket_.get(), POLLIN, 0}, pollfd{interrupt, POLLIN, 0}};
        wait_for_any(watched, deadline);
        std::array<char, 16384> chunk{};
        const ssize_t count = ::recv(socket_.get(), chunk.data(), chunk.size(), MSG_DONTWAIT);
        if (watched[1].revents != 0 || system_clock().now() >= deadline || count == 0 ||
            (count < 0 && errno != EAGAIN) || received_.size() > longest_line) {
            return std::nullopt;
        }
        received_.append(chunk.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
    std::string line = received_.substr(0, received_.find('\n'));
    received_.erase(0, line.size() + 1);
    return line;
}

bool Channel::is_open() const {
    return wait_for(socket_.get(), POLLRDHUP, Instant()) == 0;
}

void Channel::shut_down() const {
    // Sending stays possible, so that a last answer still gets out.
    ::shutdown(socket_.get(), SHUT_RD);
}

void Channel::stop_sending() const {
    ::shutdown(socket_.get(), SHUT_WR);
}

std::string socket_in(const std::string& state_dir) {
    return state_dir + "/control.sock";
}

ServiceSocket::ServiceSocket(std::string state_dir) : state_dir_(std::move(state_dir)) {
    if (connect_to_the_file(state_dir_)) {
        fail(state_dir_, EADDRINUSE);
    }
    std::filesystem::create_directories(state_dir_);
    const Place place(state_dir_);
    if (!place.folder) {
        fail(state_dir_);
    }
    ::unlink(place.address.sun_path);
    socket_ = Descriptor(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    // Nobody can connect before it listens, so the mode is in place first.
    if (!socket_ || ::bind(socket_.get(), place.get(), sizeof place.address) != 0 ||
        ::chmod(place.address.sun_path, 0660) != 0 || ::listen(socket_.get(), 16) != 0) {
        fail(state_dir_);
    }
    identity_ = identity_of_socket_in(state_dir_);
}

ServiceSocket::~ServiceSocket() {
    if (is_in(state_dir_)) {
        ::unlink(socket_in(state_dir_).c_str());
    }
}

bool ServiceSocket::is_in(const std::string& state_dir) const {
    return identity_of_socket_in(state_dir) == identity_;
}

std::optional<Channel> connect_to_service(const std::string& state_dir) {
    auto channel = connect_to_the_file(state_dir);
    return channel ? std::move(channel) : connect_without_a_file(state_dir);
}

Descriptor listen_without_a_file(const std::string& state_dir) {
    Descriptor socket = name_for(state_dir).bind();
    return socket && ::listen(socket.get(), 16) == 0 ? std::move(socket) : Descriptor();
}

std::optional<uid_t> peer_of(const Descriptor& socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    return ::getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 ? std::optional(peer.uid)
                                                                                  : std::nullopt;
}

std::pair<Channel, Channel> connected_pair() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error(errno, std::generic_category());
    }
    return {Channel(Descriptor(ends[0])), Channel(Descriptor(ends[1]))};
}

} // namespace fg::control
