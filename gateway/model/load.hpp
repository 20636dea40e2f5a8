#pragma once

#include "model/event.hpp"

namespace fg {

// In bytes.
inline constexpr std::size_t longest_load_id = 64;
inline constexpr std::size_t longest_field_name = 32;
inline constexpr std::size_t longest_field_value = 200;
inline constexpr std::size_t longest_note = 2000;
inline constexpr std::size_t most_fields = 16;
inline constexpr std::size_t most_notes = 200;
/// A float holds every whole number up to this.
inline constexpr double largest_load_number = 16'777'215;

/// The `note` of a reply.
inline constexpr std::string_view not_saved_yet =
    "the journal has not saved it yet, so it is lost if the gateway ends before that";

/// What has ended a load whose own end is not on record.
inline constexpr std::string_view ended_for_a_loss =
    "the gateway, which found that its true end was lost with a part of the journal";

/// Who has done something.
struct Actor {
    /// The way, such as `cli root`.
    std::string source{};
    /// The person, as the client claims.
    std::string user{};

    [[nodiscard]] std::string text() const { return user.empty() ? source : user + " (" + source + ")"; }
    friend bool operator==(const Actor&, const Actor&) = default;
};

struct Load {
    std::string furnace;
    std::string id;
    NamedValues fields{};
    /// The furnace's, when the load was marked.
    std::vector<std::string> devices{};
    WallTime from{};
    /// Empty while it runs.
    std::optional<WallTime> to{};
    Actor started_by{};
    Actor ended_by{};
    /// When it was marked, if that was afterwards.
    std::optional<WallTime> added_at{};

    /// What a PLC reads: its id, or -1 if that is no number that a float can hold.
    [[nodiscard]] double number() const;
    [[nodiscard]] std::string fields_in_words() const;
    /// All but its furnace and its free fields.
    [[nodiscard]] NamedValues facts() const;
    /// Tells all that is known of it, as it starts, ends or is added.
    [[nodiscard]] Event event() const;
    friend bool operator==(const Load&, const Load&) = default;
};

/// From an object with its `facts` and `fields`. Empty if the text is none.
[[nodiscard]] std::optional<Load> parse_load(const std::string& furnace, const std::string& json);
[[nodiscard]] std::string load_json(const Load& load);

struct Note {
    WallTime time;
    Actor by;
    std::string text;
};

struct LoadRequest {
    enum class Kind : std::uint8_t { start, end, add, note };

    Kind kind = Kind::start;
    std::string furnace{};
    std::string id{};
    NamedValues fields{};
    Origin origin{};
    Attribution attribution{};
    /// The client's own name for the command, if it gave one.
    std::string command_id{};
    /// Of a load that is added.
    WallTime from{};
    WallTime to{};
    /// Of a note, and which use of the id it is about.
    std::string text{};
    std::optional<int> run{};

    [[nodiscard]] Actor actor() const { return {origin.source(), attribution.user}; }
};

/// The front ends' one way to mark a load. It may be called from any thread, and every request gets one reply.
class LoadSink {
public:
    virtual ~LoadSink() = default;

    virtual void submit(const LoadRequest& request, const Client& client) = 0;
    /// What would refuse a start or an end now.
    [[nodiscard]] virtual std::optional<Outcome> refusal_of(const LoadRequest& request) = 0;
    /// So that it is recorded.
    virtual void refuse(const LoadRequest& request, Outcome refusal, const Client& client) = 0;
};

} // namespace fg
