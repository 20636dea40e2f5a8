#pragma once

#include "modbus/pdu.hpp"

#include <map>

namespace fg {

/// Decides whether a reply to a read is that read's own.
///
/// A reply does not name its addresses, so a late or repeated one passes for that of any read of the same function
/// and length. A reply that could be such a one, and that would change a value, stands only once further replies
/// agree with it. One that changes nothing costs no more than its own exchange.
class ReplyCheck {
public:
    enum class Care : std::uint8_t {
        always,
        /// Only once the device has lost replies or sent strays. For when each exchange is dear.
        after_trouble,
    };
    enum class Finding : std::uint8_t {
        its_own,
        ask_again,
        /// It looks like another read's. A silence before asking again lets the true one show itself as a stray.
        listen_and_ask_again,
    };
    struct Verdict {
        Finding finding;
        std::vector<Word> values{};
    };

    /// For every request, before its reply is judged.
    void note_sent(const Request& request);
    void note_unanswered(const Request& request, Instant now);
    /// A copy of the last reply has come.
    void note_copy(Instant now) { stray_at_ = now; }
    /// Any other reply has come unasked, so one that was taken may have been the wrong one.
    void note_rival(Instant now);

    /// On a lossy line, a lost reply alone is no reason to doubt a later one to the same read.
    [[nodiscard]] Verdict judge(const Request& request, const std::vector<Word>& values, Instant now, Care care,
                                bool line_is_lossy);
    /// Replies have lately been lost, or have strayed.
    [[nodiscard]] bool is_troubled(Instant now) const;

private:
    struct Read {
        Function function;
        Word address;
        Word count;
        std::size_t reply_size;

        explicit Read(const Request& request);
        [[nodiscard]] bool looks_like(const Read& other) const;
        friend auto operator<=>(const Read&, const Read&) = default;
    };
    struct History {
        /// The last that differed, the latest first.
        std::vector<std::vector<Word>> replies;
        std::optional<Instant> unanswered_at;
    };
    /// What the other reads whose replies look alike say about some values.
    struct Others {
        bool exist = false;
        /// To the nearest of their replies.
        std::optional<int> distance;
        bool have_lost_replies = false;
        /// How many of their replies may yet come.
        int owed = 0;
        bool owe_these_values = false;
        bool owe_unknown_values = false;
    };
    /// Values that wait for more replies to agree.
    struct Candidate {
        Read read;
        std::vector<Word> values;
        int agreed = 1;
        /// They have agreed only roughly, as a value does that moves between two reads.
        bool moves = false;
    };

    [[nodiscard]] Others others_of(const Read& read, const std::vector<Word>& values, Instant now) const;
    [[nodiscard]] bool is_near(const Candidate& candidate, const std::vector<Word>& values, const Others& others,
                               Instant now) const;
    [[nodiscard]] Verdict confirm(const Read& read, const std::vector<Word>& values, const Others& others,
                                  bool resembles_another, Instant now);
    [[nodiscard]] Verdict accept(const Read& read, std::vector<Word> values, int replies);

    std::map<Read, History> histories_;
    /// The reads whose replies may yet come, the oldest first.
    std::vector<Read> owed_;
    std::optional<Read> last_sent_;
    /// The last request followed another read that looks like it.
    bool follows_its_like_ = false;
    std::optional<Candidate> candidate_;
    std::optional<Instant> stray_at_;
    std::optional<Instant> unanswered_at_;
};

} // namespace fg
