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
        /// It may be a copy of another read's. The true one then follows, and a short silence shows it as a stray.
        pause_and_ask_again,
        /// The device may be a reply behind, which only a silence as long as the timeout shows.
        listen_and_ask_again,
    };
    struct Verdict {
        Finding finding;
        std::vector<Word> values{};
    };

    /// For every request, before its reply is judged.
    void note_sent(const Request& request);
    /// For every reply, before it is judged.
    void note_answered(const Request& request, Duration waited);
    void note_unanswered(const Request& request, Instant now);
    /// A copy of the last reply has come.
    void note_copy(Instant now);
    /// Any other reply has come unasked, so one that was taken may have been the wrong one.
    void note_rival(Instant now);

    /// On a lossy line, a lost reply alone is no reason to doubt a later one to the same read.
    [[nodiscard]] Verdict judge(const Request& request, const std::vector<Word>& values, Instant now, Care care,
                                bool line_is_lossy);
    [[nodiscard]] bool has_candidates() const { return !candidates_.empty(); }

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
        /// How far the values have lately moved. They may move as far again without being another block's.
        int noise = 0;
        /// How long the latest replies took to begin, the oldest first.
        std::vector<Duration> waits;
        std::optional<Instant> unanswered_at;
        int lost = 0;
    };
    /// What the other reads whose replies look alike say about some values.
    struct Others {
        bool exist = false;
        /// To the nearest of their replies.
        std::optional<int> distance;
        /// How many of their replies have lately been lost.
        int lost = 0;
        /// How many of their replies may yet come.
        int owed = 0;
        bool owe_these_values = false;
        bool may_be_late = false;
    };

    void drop_candidates();
    [[nodiscard]] Others others_of(const Read& read, const std::vector<Word>& values, Instant now) const;
    [[nodiscard]] bool may_lag(Instant now) const;
    [[nodiscard]] Verdict judge_unchanged(const Read& read, const std::vector<Word>& values, Instant now);
    [[nodiscard]] Verdict judge_suspect(const Read& read, const std::vector<Word>& values, const Others& others,
                                        int own_distance, Instant now);
    /// Adds the values to the candidates, and accepts one if there are `needed` alike, or a majority of so many.
    [[nodiscard]] Verdict vote(const Read& read, const std::vector<Word>& values, const Others& others, int needed,
                               Finding otherwise);
    [[nodiscard]] Verdict accept(const Read& read, std::vector<Word> values, int replies);

    std::map<Read, History> histories_;
    /// The reads whose replies may yet come, the oldest first.
    std::vector<Read> owed_;
    std::optional<Read> last_sent_;
    /// The last request followed another read that looks like it.
    bool follows_its_like_ = false;
    /// The replies to the last read that wait for more to agree.
    std::vector<std::vector<Word>> candidates_;
    int votes_needed_ = 0;
    std::optional<Instant> stray_at_;
    Instant unanswered_at_;
};

} // namespace fg
