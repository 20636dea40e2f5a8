#pragma once

#include <cstdint>
#include <string>

namespace fg::uplink {

/// A stream of bytes to a broker, from the attempt to its end. No call waits.
class Link {
public:
    enum class State : std::uint8_t { opening, open, closed };

    struct Failure {
        /// In words, with the broker as "it". Empty if a link that was open has simply gone.
        std::string cause;
        /// Somebody has said no, which a quick retry will not change.
        bool is_refusal = false;
    };

    virtual ~Link() = default;

    [[nodiscard]] virtual State state() const = 0;
    [[nodiscard]] virtual Failure failure() const = 0;
    /// What has come since the last call, even if it has closed since.
    [[nodiscard]] virtual std::string take() = 0;
    /// They leave when the thread next waits.
    virtual void send(std::string_view bytes) = 0;
};

} // namespace fg::uplink
