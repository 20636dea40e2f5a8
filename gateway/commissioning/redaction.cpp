#include "commissioning/redaction.hpp"

#include "support/text.hpp"

#include <algorithm>
#include <array>

namespace fg {
namespace {

/// Of the colon that ends the first ":NUMBER: ".
std::size_t end_of_a_line_number(const std::string& text) {
    for (std::size_t at = text.find(':'); at != std::string::npos; at = text.find(':', at + 1)) {
        const std::size_t end = text.find_first_not_of("0123456789", at + 1);
        if (end != std::string::npos && end > at + 1 && text.compare(end, 2, ": ") == 0) {
            return end;
        }
    }
    return std::string::npos;
}

/// A host and its port look the same as a file and its line. Under systemd a fault begins with a whole path.
std::size_t start_of_a_fault(const std::string& line) {
    return std::min(line.find("stays in force: "), line.find("]: /"));
}

} // namespace

std::string redacted_fault(const std::string& fault) {
    const std::size_t end = end_of_a_line_number(fault);
    return end == std::string::npos
               ? fault
               : fault.substr(0, end) + ": (the cause is left out, since it may quote a secret)";
}

bool is_about_a_load(std::string_view text) {
    return std::ranges::any_of(std::array{R"("point":"load")", R"( load {")", R"( note {")"},
                               [&](const char* sign) { return text.find(sign) != std::string_view::npos; });
}

std::string redacted_log(const std::string& log) {
    std::vector<std::string> lines = split(log, '\n');
    std::erase_if(lines, is_about_a_load);
    for (std::string& line : lines) {
        if (const std::size_t start = start_of_a_fault(line); start != std::string::npos) {
            line = line.substr(0, start) + redacted_fault(line.substr(start));
        }
    }
    return join(lines, "\n");
}

} // namespace fg
