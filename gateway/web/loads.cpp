#include "journal/loads.hpp"
#include "journal/members.hpp"
#include "model/json.hpp"
#include "support/text.hpp"
#include "web/records.hpp"

#include <fmt/core.h>
#include <set>

namespace fg::web {
namespace {

constexpr std::size_t longest_search = 200;

/// Each word of a search must be in a load's id or its fields, or be the date of its start or its end.
class LoadSearch {
public:
    explicit LoadSearch(const Parameters& parameters) : zone_(parameters.zone()) {
        const std::string text = parameters.text("search");
        if (text.size() > longest_search) {
            throw std::invalid_argument(fmt::format(R"("search" takes up to {} bytes)", longest_search));
        }
        whole_ = folded(trim(text));
        for (const std::string& word : split(text, ' ')) {
            words_.push_back(folded(word));
        }
    }

    [[nodiscard]] bool is_the_id_of(const Load& load) const { return folded(load.id) == whole_; }

    [[nodiscard]] bool finds(const Load& load) const {
        const std::wstring text = folded(load.id + " " + load.fields_in_words());
        return std::ranges::all_of(words_, [&](const std::wstring& word) {
            return text.find(word) != std::wstring::npos || is_date_of(word, load.from) ||
                   is_date_of(word, load.to.value_or(load.from));
        });
    }

private:
    [[nodiscard]] bool is_date_of(const std::wstring& word, WallTime time) const {
        return std::ranges::any_of(std::array{"%F", "%d.%m.%Y", "%-d.%-m.%Y", "%Y-%m"},
                                   [&](const char* format) { return folded(zone_.text(time, format)) == word; });
    }

    Zone zone_;
    std::wstring whole_;
    std::vector<std::wstring> words_;
};

Json entry_of(const Load& load, int run) {
    Json entry = Json::parse(load_json(load));
    entry["run"] = run;
    return entry;
}

std::string one_load_json(Inquiry& inquiry) {
    const auto [load, run] = inquiry.named_load();
    Json entry = entry_of(load, run);
    entry["notes"] = Json::array();
    journal::each_note_on(inquiry.reader(), std::span(&load, 1), [&](const Load& /*load*/, const Note& note) {
        entry["notes"].push_back({{"ts", iso_time(note.time)}, {"by", note.by.text()}, {"text", note.text}});
    });
    return dump({{"loads", Json::array({entry})}, {"count", 1}});
}

} // namespace

std::string loads_json(Inquiry& inquiry) {
    const Parameters& parameters = inquiry.parameters;
    const journal::Period period = parameters.open_period();
    const auto limit = static_cast<std::size_t>(parameters.whole("limit", 100, 1, 1000));
    const LoadSearch search(parameters);
    if (parameters.has("load")) {
        return one_load_json(inquiry);
    }
    std::vector<std::string> furnaces = inquiry.reader().device_names();
    if (const std::string named = parameters.text("furnace"); !named.empty()) {
        // A load outlasts its furnace.
        if (std::ranges::count(furnaces, named) == 0 &&
            !devices_of_furnace(inquiry.reader(), inquiry.sources.settings, named, {})) {
            throw inquiry.no_such_furnace(named);
        }
        furnaces = {named};
    }

    // Those with the very id that is searched for, and then the newest.
    std::multimap<std::pair<bool, WallTime>, std::pair<Load, int>, std::greater<>> best;
    std::int64_t count = 0;
    std::set<std::string> with_loads;
    for (const std::string& furnace : furnaces) {
        std::map<std::string, int> runs;
        each_load(inquiry.reader(), furnace, [&](const Load& load) {
            with_loads.insert(furnace);
            const int run = ++runs[load.id];
            if (load.from >= period.to || load.to.value_or(WallTime::max()) < period.from || !search.finds(load)) {
                return;
            }
            ++count;
            best.insert({{search.is_the_id_of(load), load.from}, {load, run}});
            if (best.size() > limit) {
                best.erase(std::prev(best.end()));
            }
        });
    }
    Json loads = Json::array();
    for (const auto& [rank, found] : best) {
        loads.push_back(entry_of(found.first, found.second));
    }
    return dump({{"loads", loads}, {"count", count}, {"furnaces", with_loads}});
}

} // namespace fg::web
