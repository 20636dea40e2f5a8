#pragma once

#include "journal/verification.hpp"

namespace fg::journal {

inline constexpr std::int64_t lowest_number = std::numeric_limits<std::int64_t>::min();
inline constexpr std::int64_t highest_number = std::numeric_limits<std::int64_t>::max();

[[nodiscard]] std::string owner_in_words(const std::string& device);
[[nodiscard]] std::string part_in_words(const Part& part);

/// Compares records with their parts, parts with their seals, and seals with each other.
class Verifier {
public:
    explicit Verifier(Database& database) : database_(database) {}

    /// Runs the checks, if anything is sealed.
    [[nodiscard]] Verdict judge(const std::function<void()>& checks);
    void check_everything(const std::string& kept_digest);

protected:
    void find(std::string text);
    void check_chain(std::int64_t from, std::optional<Digest> previous);
    /// Returns the parts, once it has compared them with their seal.
    [[nodiscard]] std::vector<Part> checked_parts_of(const Seal& seal);
    void check_count_of_parts();
    /// The parts share their block.
    void check_block(const std::vector<Part>& parts);
    /// Records that are in no part must be newer than the last seal.
    void check_unlisted(Block block);
    [[nodiscard]] std::int64_t last_id_given(Stream stream);

    Database& database_;
    Hasher hasher_;
    PartMaker maker_{database_};
    Seal last_;
    Verdict verdict_;
    /// It gets each record that is hashed.
    PartMaker::Visit count_;

private:
    void guarded(const std::string& what, const std::function<void()>& check);
    void compare_with_kept(std::int64_t number, const Digest& digest);
    [[nodiscard]] Digest old_chain_end();
    void check_parts_of_all_seals();
    void check_stream(Stream stream);
    [[nodiscard]] std::optional<Seal> seal_told_by(const Part& part);
    [[nodiscard]] bool tells_truly_of(const Seal& seal);
    /// A journal that was begun anew may hold such events of the one before, which are older than its own seals.
    [[nodiscard]] bool is_event_of_a_lost_seal(std::int64_t id);

    std::string kept_digest_;
};

} // namespace fg::journal
