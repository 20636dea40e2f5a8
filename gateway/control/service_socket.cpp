#include "control/service_socket.hpp"

#include "support/local_name.hpp"

#include <array>
#include <fcntl.h>
#include <filesystem>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <system_error>

namespace fg::control {
namespace {

/// A socket's address holds only 107 bytes, so it is reached through the descriptor of its folder.
struct SocketAddress {
    explicit SocketAddress(const std::string& state_dir)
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

Descriptor connect_without_a_file(const std::string& state_dir) {
    Descriptor socket = name_for(state_dir).connect();
    const auto peer = peer_of(socket.get());
    if (!peer) {
        return {};
    }
    // Anybody could have taken the name.
    struct stat folder{};
    const bool owns_the_folder = ::stat(state_dir.c_str(), &folder) == 0 && *peer == folder.st_uid;
    if (!owns_the_folder && *peer != 0 && *peer != ::geteuid()) {
        return {};
    }
    return socket;
}

[[noreturn]] void fail(const std::string& state_dir, int error = errno) {
    throw std::system_error(error, std::generic_category(), socket_in(state_dir));
}

Descriptor connect_to_the_file(const std::string& state_dir) {
    const SocketAddress place(state_dir);
    Descriptor socket(place.folder ? ::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1);
    if (socket && ::connect(socket.get(), place.get(), sizeof place.address) == 0) {
        return socket;
    }
    if (errno != ENOENT && errno != ECONNREFUSED && errno != ENOTDIR) {
        fail(state_dir);
    }
    return {};
}

} // namespace

std::string socket_in(const std::string& state_dir) {
    return state_dir + "/control.sock";
}

ServiceSocket::ServiceSocket(std::string state_dir) : state_dir_(std::move(state_dir)) {
    if (connect_to_the_file(state_dir_)) {
        fail(state_dir_, EADDRINUSE);
    }
    std::filesystem::create_directories(state_dir_);
    const SocketAddress place(state_dir_);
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

Descriptor connect_to_service(const std::string& state_dir) {
    auto socket = connect_to_the_file(state_dir);
    return socket ? std::move(socket) : connect_without_a_file(state_dir);
}

Descriptor listen_without_a_file(const std::string& state_dir) {
    Descriptor socket = name_for(state_dir).bind();
    return socket && ::listen(socket.get(), 16) == 0 ? std::move(socket) : Descriptor();
}

std::optional<uid_t> peer_of(int socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    return ::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 ? std::optional(peer.uid)
                                                                            : std::nullopt;
}

std::pair<Descriptor, Descriptor> connected_pair() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error(errno, std::generic_category());
    }
    return {Descriptor(ends[0]), Descriptor(ends[1])};
}

std::string user_name(uid_t user) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> buffer{};
    ::getpwuid_r(user, &entry, buffer.data(), buffer.size(), &found);
    return found ? found->pw_name : std::to_string(user);
}

} // namespace fg::control
