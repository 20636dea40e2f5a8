#include "cli/table.hpp"

#include "model/csv.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <unistd.h>

namespace fg::cli {
namespace {

std::size_t width_of(const std::string& text) {
    return static_cast<std::size_t>(
        std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0U) != 0x80; }));
}

} // namespace

void print_table(const std::vector<Row>& rows, std::string_view indent) {
    std::vector<std::size_t> widths;
    for (const Row& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], width_of(row[i]));
        }
    }
    for (const Row& row : rows) {
        std::string line(indent);
        for (std::size_t i = 0; i < row.size(); ++i) {
            line.append(row[i]).append(widths[i] - width_of(row[i]) + 2, ' ');
        }
        fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
    }
    std::fflush(stdout);
}

void print_differences(const Backup& differing, const Snapshot& snapshot) {
    std::vector<Row> rows{{"POINT", "KEYPAD", "INSTRUMENT", "BACKUP"}};
    for (const SavedSetting& saved : differing) {
        const Point& point = snapshot.profile->points[saved.point];
        rows.push_back({point.name, point.mnemonic,
                        setting_text(*snapshot.profile, point, snapshot.readings[saved.point]), saved.text});
    }
    print_table(rows);
}

void print_byte_order_mark() {
    fmt::print("{}", ::isatty(STDOUT_FILENO) == 0 ? byte_order_mark : "");
}

void print_csv_header(const Row& titles) {
    print_byte_order_mark();
    print_csv_row({titles.begin(), titles.end()});
}

void print_csv_row(const std::vector<Value>& cells) {
    fmt::print("{}", csv_row(cells));
}

} // namespace fg::cli
