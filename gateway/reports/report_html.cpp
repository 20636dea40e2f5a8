#include "embedded_files.inc"
#include "reports/chart.hpp"
#include "reports/html_parts.hpp"
#include "support/text.hpp"

#include <cmath>
#include <fmt/core.h>

namespace fg::reports {
namespace {

constexpr const char* with_date = "%Y-%m-%d %H:%M:%S";

template <typename T>
Html rest_of(const Listing<T>& listing) {
    return listing.count == listing.entries.size()
               ? Html()
               : element("p", fmt::format("{} more are not listed. A shorter period shows them.",
                                          listing.count - listing.entries.size()));
}

std::string share_in_words(Duration part, Duration whole) {
    // Rounded down, so that 100% means all of it.
    return fmt::format("{:.1f}%", std::floor(seconds(part) / seconds(whole) * 1000 + 1e-9) / 10);
}

std::string zone_in_words(const Zone& zone, WallTime from, WallTime to) {
    std::string words = zone.name_at(from);
    if (zone.offset_at(from) != zone.offset_at(to)) {
        const std::string later = zone.name_at(to);
        words += ", then " + later.substr(later.rfind('('));
    }
    // A line would break at a hyphen.
    for (std::size_t at = 0; (at = words.find("(UTC-")) != std::string::npos;) {
        words.replace(at, std::string_view("(UTC-").size(), "(UTC−");
    }
    return words;
}

/// Such as "Tc K" for tc_k. Any other text stays as it is.
std::string choice_in_words(const std::string& text) {
    if (text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") != std::string::npos) {
        return text;
    }
    std::vector<std::string> words = split(text, '_');
    for (std::string& word : words) {
        if (!word.empty() && (word.size() == 1 || &word == &words.front())) {
            word.front() = static_cast<char>(std::toupper(word.front()));
        }
    }
    return join(words, " ");
}

class Page {
public:
    explicit Page(const Report& report)
        : report_(report), furnace_(report.title_of(report.furnace)),
          title_(report.load ? "Load " + report.load->id : "Furnace record") {}

    [[nodiscard]] std::string text() const {
        const Html head =
            Html::trusted(R"(<meta charset="utf-8"><meta name="viewport" content="width=device-width">)"
                          R"(<meta http-equiv="Content-Security-Policy" content="default-src 'none'; )"
                          R"(style-src 'unsafe-inline'">)") +
            element("title", title_ + " · " + furnace_) +
            element("style", Html::trusted(std::string(embedded_files.front().second) +
                                           footer_rule(title_ + " · " + furnace_)));
        Html body = heading() + caveats() + facts() + chart_of(report_);
        const auto add = [&](const char* title, const Html& contents) {
            body += contents.markup().empty() ? Html() : "\n" + element("section", element("h2", title) + contents);
        };
        add("Values", values());
        add("Time within limits", bands());
        add("Loads", loads());
        add("Notes", notes());
        add("Alarms", alarms());
        add("Burn-offs and probe tests", procedures());
        add("Gaps, and times without good values", interruptions());
        add("Writes, keypad edits and other changes", changes());
        add("Instruments, and their settings at the start", instruments());
        add("The record", record());
        return "<!doctype html>\n" +
               element(R"(html lang="en")", element("head", head) + "\n" + element("body", body)).markup() + "\n";
    }

private:
    /// With the date where it is not the period's only one, and the zone where that is not its first.
    [[nodiscard]] std::string when(WallTime time) const {
        const auto differs = [&](WallTime other, const char* format) {
            return report_.zone.text(other, format) != report_.zone.text(report_.period.from, format);
        };
        const bool needs_date = differs(time, "%F") || differs(report_.period.to, "%F");
        const bool needs_zone = differs(time, "%z") || differs(report_.period.to, "%z");
        return report_.zone.text(time, needs_date ? with_date : "%H:%M:%S") +
               (needs_zone ? report_.zone.text(time, " %Z") : "");
    }

    [[nodiscard]] Html heading() const {
        const journal::Verdict& verdict = report_.verdict;
        const char* if_whole =
            verdict.unsealed > 0 ? "The record verifies as far as it is sealed" : "The record verifies";
        return element("header",
                       element("div", element("h1", title_) + element("p", furnace_ + " · " + report_.plant)) +
                           (verdict.holds()
                                ? element(R"(div class="verdict")", if_whole)
                                : element(R"(div class="verdict broken")", "THE RECORD DOES NOT VERIFY")));
    }

    [[nodiscard]] Html caveats() const {
        Html all;
        for (const std::string& caveat : report_.caveats) {
            all += element(R"(p class="caveat")", caveat);
        }
        return all;
    }

    [[nodiscard]] Html facts() const {
        const auto [from, to] = report_.period;
        const auto& load = report_.load;
        Html all = fact("Start", report_.zone.text(from, with_date) + report_.zone.text(from, " %Z"));
        all += fact(load && !load->to ? "Still running at" : "End",
                    report_.zone.text(to, with_date) + report_.zone.text(to, " %Z"));
        all +=
            fact("Length", length_in_words(to - from)) + fact("Time zone", zone_in_words(report_.zone, from, to));
        if (load) {
            for (const auto& [name, value] : load->fields) {
                all += fact(name, to_string(value));
            }
        }
        return element("dl", all) + (load ? remark(marking_in_words(*load)) : Html());
    }

    [[nodiscard]] std::string marking_in_words(const Load& load) const {
        if (load.added_at) {
            return fmt::format("Marked afterwards, on {}, by {}.", report_.zone.text(*load.added_at, with_date),
                               load.started_by.text());
        }
        return fmt::format("Started by {}{}.", load.started_by.text(),
                           load.to ? "; ended by " + load.ended_by.text() : "");
    }

    [[nodiscard]] Html values() const {
        HtmlTable table({"Instrument", "Value", "=Unit", ">Minimum", ">Maximum", ">Mean", ">Good for"});
        for (const Series& series : report_.series) {
            const auto figure = [&](double number, int more) {
                return series.good_samples > 0 ? number_text(number, series.decimals + more) : "–";
            };
            table.add({report_.title_of(series.device), series.label, series.unit, figure(series.min, 0),
                       figure(series.max, 0), figure(series.mean, 1),
                       share_in_words(series.good_time, report_.period.to - report_.period.from)});
        }
        return table.html() + remark("From good samples only. The last column is their share of the whole time.");
    }

    [[nodiscard]] Html bands() const {
        if (report_.bands.empty()) {
            return {};
        }
        HtmlTable table({"Limit", "Outside is", ">Within", ">Outside", ">Share within", ">Not judged"});
        for (const Band& band : report_.bands) {
            const Duration judged = band.within + band.outside;
            table.add({with_detail(band.label, report_.title_of(band.device)), band.breach,
                       length_in_words(band.within), length_in_words(band.outside),
                       judged > 0s ? share_in_words(band.within, judged) : "–",
                       length_in_words(report_.period.to - report_.period.from - judged)});
        }
        return table.html() + remark("Each good sample counts, whatever an alarm's delay or hysteresis.") +
               (report_.has_later_limits
                    ? element("p", "The limits have been changed since this period began. These are today's.")
                    : Html());
    }

    [[nodiscard]] Html loads() const {
        HtmlTable table({"Load", "=Start", "=End", "Fields"});
        for (const Load& load : report_.loads.entries) {
            table.add(
                {load.id, when(load.from), load.to ? when(*load.to) : "still running", load.fields_in_words()});
        }
        return report_.load ? Html() : table.html() + rest_of(report_.loads);
    }

    [[nodiscard]] Html notes() const {
        HtmlTable table({"=Added", "By", "Note"});
        for (const auto& [load, note] : report_.notes.entries) {
            table.add({report_.zone.text(note.time, with_date), note.by.text(),
                       with_detail(note.text, report_.load ? "" : "Load " + load)});
        }
        return table.html() + rest_of(report_.notes);
    }

    [[nodiscard]] Html alarms() const {
        HtmlTable table({"=Came", ">Stood for", "Where", "Alarm"});
        for (const AlarmSpell& alarm : report_.alarms.entries) {
            std::vector<std::string> details;
            for (const auto& [applies, words] :
                 {std::pair<bool, std::string>{alarm.label.find(alarm.reason) == std::string::npos, alarm.reason},
                  {alarm.level != "alarm", alarm.level},
                  {!alarm.to, "it still stood at the end"},
                  {alarm.is_unwatched, "its coming or going was found afterwards"}}) {
                details.insert(details.end(), applies ? 1 : 0, words);
            }
            table.add({when(alarm.from), length_in_words(alarm.to.value_or(report_.period.to) - alarm.from),
                       report_.title_of(alarm.device), with_detail(alarm.label, join(details, "; "))});
        }
        return table.html() + rest_of(report_.alarms);
    }

    [[nodiscard]] Html procedures() const {
        HtmlTable table({"=Began", ">Length", "What", "Started by", "Result"});
        for (const Procedure& each : report_.procedures.entries) {
            table.add({when(each.from), each.to ? length_in_words(*each.to - each.from) : "not ended",
                       with_detail(each.title, report_.title_of(each.device)), each.started_by,
                       with_detail(each.results_in_words(), each.is_unwatched ? "not watched throughout" : "")});
        }
        Html last_tests;
        for (const DeviceFacts& device : report_.devices) {
            const auto& test = device.last_probe_test;
            if (test || device.tests_a_probe) {
                last_tests += element(
                    "p", element("b", "Last probe test of " + report_.title_of(device.name) + ": ") +
                             (test ? report_.zone.text(test->from, with_date) + ", " + test->results_in_words()
                                   : "none is on record") +
                             ".");
            }
        }
        return last_tests.markup().empty() ? Html() : table.html() + rest_of(report_.procedures) + last_tests;
    }

    [[nodiscard]] Html interruptions() const {
        HtmlTable table({"=From", ">Length", "Instrument", "=Values", "Cause"});
        for (const Interruption& each : report_.interruptions.entries) {
            std::vector<std::string> titles;
            std::ranges::transform(each.devices, std::back_inserter(titles),
                                   [&](const std::string& device) { return report_.title_of(device); });
            const bool is_of_all = titles.size() > 1 && titles.size() == report_.devices.size();
            table.add({when(each.from), length_in_words(each.to - each.from),
                       is_of_all ? "All" : join(titles, ", "),
                       each.lack == Lack::gap ? "not recorded" : to_string(each.lack), each.cause});
        }
        return table.html() + rest_of(report_.interruptions);
    }

    [[nodiscard]] Html changes() const {
        HtmlTable table({"=Time", "Instrument", "What", "Change", "By"});
        for (const Change& change : report_.changes.entries) {
            const std::string arrow = change.before.empty() || change.after.empty() ? "" : " → ";
            table.add({when(change.time), report_.title_of(change.device), change.label,
                       with_detail(change.before + arrow + change.after, change.remark), change.by});
        }
        return table.html() + rest_of(report_.changes) +
               (report_.refused_writes == 0
                    ? Html()
                    : remark(fmt::format("Writes that were refused, and changed nothing: {}.",
                                         report_.refused_writes)));
    }

    [[nodiscard]] Html instruments() const {
        Html all;
        for (const DeviceFacts& device : report_.devices) {
            Html settings;
            for (const DeviceFacts::Setting& setting : device.settings) {
                settings += fact(setting.label, choice_in_words(setting.value));
            }
            all += element("h3", report_.title_of(device.name) + " " + soft(device.model));
            all +=
                device.settings_at ? element("dl", settings) : remark("No settings are on record for that time.");
            if (device.settings_at > report_.period.from) {
                all += remark("As first read, at " + when(*device.settings_at) + ".");
            }
        }
        return all;
    }

    [[nodiscard]] Html record() const {
        const journal::Verdict& verdict = report_.verdict;
        Html all =
            element("p", verdict.holds() ? fmt::format("The {} samples and {} events that were checked for this "
                                                       "report are as they were sealed.",
                                                       verdict.sealed.telemetry, verdict.sealed.events)
                                         : "The record has been altered or damaged, or is not sealed:");
        for (const std::string& finding : verdict.findings) {
            all += element("p", "– " + finding);
        }
        if (verdict.unsealed > 0) {
            all += element("p", fmt::format("Records that are not sealed yet: {}.", verdict.unsealed));
        }
        if (verdict.missing > 0) {
            all += element(
                "p", fmt::format("Records that were gone before they could be sealed, in this period or later: {}.",
                                 verdict.missing));
        }
        if (verdict.seal && verdict.holds()) {
            all +=
                element("p", Html(fmt::format("Seal {} of {}: ", verdict.seal->number,
                                              report_.zone.text(journal::time_at(verdict.seal->time), with_date))) +
                                 element("code", journal::hexadecimal(verdict.seal->digest)));
        }
        return all +
               remark(fmt::format("Made on {} by furnace-gateway {}. The seals show whether the record was changed "
                                  "after it was made. They say nothing of the instruments' calibration, and this "
                                  "report claims no compliance with any standard.",
                                  report_.zone.text(report_.made_at, with_date), FG_VERSION));
    }

    const Report& report_;
    std::string furnace_;
    std::string title_;
};

} // namespace

std::string report_html(const Report& report) {
    return Page(report).text();
}

} // namespace fg::reports
