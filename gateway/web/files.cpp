#include "web/files.hpp"

#include "embedded_files.inc"
#include "web/sources.hpp"

#include <fmt/core.h>
#include <fstream>

namespace fg::web {
namespace {

constexpr std::string_view chart_library = "/usr/share/javascript/dygraphs";

const char* type_of(std::string_view file) {
    if (file.ends_with(".html")) {
        return "text/html; charset=utf-8";
    }
    return file.ends_with(".css") ? "text/css; charset=utf-8" : "text/javascript; charset=utf-8";
}

} // namespace

std::optional<HttpAnswer> file_of_the_page(const std::string& path) {
    for (const auto& [name, text] : embedded_files) {
        if (path == (name == "index.html" ? "/" : fmt::format("/{}", name))) {
            return HttpAnswer{200, type_of(name), std::string(text)};
        }
    }
    return std::nullopt;
}

HttpAnswer file_of_the_chart_library(const std::string& path) {
    if (path != "/dygraph.min.js" && path != "/dygraph.min.css") {
        throw NotFound("there is no such route");
    }
    std::ifstream file(std::string(chart_library) + path);
    if (!file) {
        throw NotFound("the package libjs-dygraphs is not installed");
    }
    return {200, type_of(path), std::string(std::istreambuf_iterator<char>(file), {})};
}

} // namespace fg::web
