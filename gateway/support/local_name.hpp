#pragma once

#include "support/descriptor.hpp"
#include "support/text.hpp"

#include <sys/un.h>

namespace fg {

/// The address of a local socket that is no file. One process of the machine can hold it, and it goes with that.
class LocalName {
public:
    explicit LocalName(const std::string& of_what) {
        ("furnace-gateway " + checksum(of_what)).copy(&address_.sun_path[1], sizeof address_.sun_path - 1);
    }

    /// Both are empty on failure, and leave its cause in errno.
    [[nodiscard]] Descriptor bind() const { return make(::bind); }
    [[nodiscard]] Descriptor connect() const { return make(::connect); }

private:
    [[nodiscard]] Descriptor make(int (*attach)(int, const sockaddr*, socklen_t)) const {
        Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
        if (socket.get() < 0) {
            return {};
        }
        const bool is_attached =
            attach(socket.get(), reinterpret_cast<const sockaddr*>(&address_), sizeof address_) == 0;
        return is_attached ? std::move(socket) : Descriptor();
    }

    sockaddr_un address_{AF_UNIX, {}};
};

} // namespace fg
