#include "journal/event_table.hpp"
#include "journal/plant_table.hpp"
#include "model/csv.hpp"
#include "reports/report.hpp"
#include "support/text.hpp"
#include "web/records.hpp"

#include <fmt/core.h>

namespace fg::web {
namespace {

constexpr std::size_t bytes_in_a_piece = 65536;
constexpr std::size_t longest_file_stem = 100;

/// Such as "f1_2026-03-28_2200_to_2026-03-29_0200". It has only what every file system takes.
std::string file_stem(const std::string& subject, journal::Period period, const Zone& zone) {
    std::string stem = subject.substr(0, longest_file_stem);
    std::ranges::replace_if(
        stem, [](char c) { return std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '_' && c != '-'; }, '-');
    const char* format = period.to < period.from + 10min ? "%F_%H%M%S" : "%F_%H%M";
    stem += period.from == WallTime::min() ? "" : "_" + zone.text(period.from, format);
    return stem + "_to_" + zone.text(period.to, format);
}

std::string name_of(const Subject& subject) {
    return subject.load ? subject.name + "_load_" + subject.load->id : subject.name;
}

/// In UTC, unless a zone is asked for.
struct TimeColumn {
    explicit TimeColumn(const Parameters& parameters)
        : is_zoned(parameters.has("zone")), zone(is_zoned ? parameters.zone() : Zone::named("UTC")),
          title(is_zoned ? fmt::format("time [{}]", parameters.text("zone")) : "time") {}

    [[nodiscard]] std::string text(WallTime time) const { return is_zoned ? zone.iso(time) : iso_time(time); }

    bool is_zoned;
    Zone zone;
    std::string title;
};

using RowSink = std::function<void(const std::vector<Value>&)>;

/// `each_row` passes the rows to what it is given.
HttpAnswer csv_answer(const std::string& stem, const std::vector<std::string>& titles,
                      std::function<void(const RowSink&)> each_row) {
    HttpAnswer answer{200, "text/csv; charset=utf-8"};
    answer.headers = {{"Content-Disposition", fmt::format(R"(attachment; filename="{}.csv")", stem)}};
    answer.stream = [titles, each_row = std::move(each_row)](const Sink& sink) {
        std::string piece = std::string(byte_order_mark) + csv_row({titles.begin(), titles.end()});
        try {
            each_row([&](const std::vector<Value>& cells) {
                piece += csv_row(cells);
                if (piece.size() < bytes_in_a_piece) {
                    return;
                }
                if (!sink(piece)) {
                    throw journal::Error("the client has gone");
                }
                piece.clear();
            });
        } catch (const journal::Error&) {
            return false;
        }
        return piece.empty() || sink(piece);
    };
    return answer;
}

HttpAnswer samples_csv(const std::shared_ptr<Inquiry>& inquiry, const Subject& subject,
                       const std::vector<std::string>& points) {
    using journal::PlantTable;
    const journal::Period period = subject.period;
    const TimeColumn time(inquiry->parameters);
    const bool is_one_device = subject.devices == std::vector{subject.name};
    PlantTable table(inquiry->reader(), inquiry->sources.settings, subject.devices, period,
                     is_one_device ? PlantTable::Names::plain : PlantTable::Names::with_device);
    table.narrow_to(points);
    const std::vector<std::string> titles = table.titles(time.title);
    return csv_answer(file_stem(name_of(subject), period, time.zone), titles, [=](const RowSink& add) mutable {
        inquiry->reader().each_moment(subject.devices, period, [&](std::span<const journal::Record> moment) {
            add(table.row(time.text(moment.front().time), moment));
        });
    });
}

} // namespace

HttpAnswer events_csv(const std::shared_ptr<Inquiry>& inquiry) {
    const Parameters& parameters = inquiry->parameters;
    const journal::EventFilter filter = event_filter(*inquiry);
    const TimeColumn time(parameters);
    std::vector<std::string> titles = journal::event_titles();
    titles.front() = time.title;
    std::vector<std::string> names = parameters.list(parameters.list("device").empty() ? "furnace" : "device");
    names.emplace_back("events");
    const journal::Period period{filter.period.from,
                                 filter.period.to == WallTime::max() ? parameters.now() : filter.period.to};
    return csv_answer(file_stem(join(names, "_"), period, time.zone), titles, [=](const RowSink& add) {
        inquiry->reader().each_event(
            filter, [&](const journal::Record& event) { add(event_row(event, time.text(event.time))); });
    });
}

HttpAnswer device_history_csv(const std::shared_ptr<Inquiry>& inquiry, const DeviceSettings& device) {
    return samples_csv(inquiry,
                       {device.name, {device.name}, inquiry->parameters.period(longest_period_of_a_device)},
                       inquiry->parameters.list("points"));
}

HttpAnswer history_csv(const std::shared_ptr<Inquiry>& inquiry) {
    Subject subject = inquiry->subject(longest_period);
    std::vector<std::string> points = inquiry->point_names();
    // As on the charts, a choice of points outlasts a move or the removal of their device.
    for (const std::string& device : inquiry->subject_of_all_time().devices) {
        const auto is_its_point = [&](const std::string& point) { return point.starts_with(device + "/"); };
        if (!inquiry->sources.settings.find_device(device) &&
            !inquiry->reader().sample_at(journal::Reader::End::latest, device, subject.period)) {
            std::erase_if(points, is_its_point);
        }
        if (std::ranges::any_of(points, is_its_point) && std::ranges::count(subject.devices, device) == 0) {
            subject.devices.push_back(device);
        }
    }
    return samples_csv(inquiry, subject, points);
}

HttpAnswer report_page(const std::shared_ptr<Inquiry>& inquiry) {
    const Parameters& parameters = inquiry->parameters;
    const Settings& settings = inquiry->sources.settings;
    if (!parameters.has("furnace") ||
        (parameters.has("load") ? parameters.has("from") || parameters.has("to") : !parameters.has("from"))) {
        throw std::invalid_argument(R"(a report needs "furnace", and either "load" or "from")");
    }
    const journal::Transaction moment(inquiry->reader().database(), journal::Transaction::Kind::read);
    const Subject subject = inquiry->subject(longest_period_of_a_device);
    const journal::Period period{subject.period.from, std::min(subject.period.to, parameters.now())};
    if (!subject.load && period.from >= period.to) {
        throw std::invalid_argument("the period has not begun yet");
    }
    // A load outlasts its furnace.
    const FurnaceSettings* present = settings.find_furnace(subject.name);
    FurnaceSettings furnace = present ? *present : FurnaceSettings{subject.name};
    furnace.devices = subject.devices;
    const reports::Report report = reports::make_report(inquiry->reader().database(), settings, furnace,
                                                        subject.load, period, parameters.now(), parameters.zone());
    HttpAnswer answer{200, "text/html; charset=utf-8", report_html(report)};
    answer.headers = {
        {"Content-Disposition",
         fmt::format(R"(inline; filename="{}.html")", file_stem(name_of(subject), report.period, report.zone))},
        // It is one file, with its own style and no script.
        {"Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"}};
    return answer;
}

} // namespace fg::web
