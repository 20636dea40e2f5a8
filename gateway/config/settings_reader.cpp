#include "config/settings_reader.hpp"

#include "config/sections.hpp"
#include "config/text_file.hpp"
#include "config/yaml.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fmt/core.h>
#include <unistd.h>

namespace fg {

std::string sections::read_name(const Node& node) {
    const std::string& name = node.text();
    const auto fits = [](unsigned char c) {
        return c >= 0x80 || std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.';
    };
    if (name.empty() || name.size() > 64 || name.front() == '-' || !std::ranges::all_of(name, fits)) {
        node.fail(fmt::format(R"(the name "{}" must be 1 to 64 letters, digits, "_", "-" or ".")", name));
    }
    return name;
}

Endpoint sections::read_endpoint(const Node& node, std::string_view text, std::optional<int> default_port) {
    const std::size_t colon = text.ends_with(']') ? std::string_view::npos : text.rfind(':');
    std::string_view host = text.substr(0, colon);
    const double port = colon == std::string_view::npos ? default_port.value_or(0)
                                                        : parse_number(text.substr(colon + 1)).value_or(0);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) {
        host = host.substr(1, host.size() - 2);
    }
    if (host.empty() || host.find_first_of(bracketed ? " /@" : " /@:") != std::string_view::npos || port < 1 ||
        port > 65535 || port != std::floor(port)) {
        // The text is not repeated, for it may hold a password.
        node.fail(fmt::format("\"{}\" needs a host and a port from 1 to 65535, as in 192.0.2.1:502", node.key));
    }
    return {std::string(host), static_cast<std::uint16_t>(port)};
}

std::string sections::secret_path(const Node& node) {
    const std::filesystem::path path = node.path();
    const char* credentials = std::getenv("CREDENTIALS_DIRECTORY");
    if (!credentials || path.parent_path().filename() != "secrets" || ::access(path.c_str(), R_OK) == 0) {
        return path;
    }
    // systemd names each credential from a folder after that folder and the file.
    std::string copy = fmt::format("{}/secrets_{}", credentials, path.filename().string());
    if (::access(copy.c_str(), F_OK) != 0) {
        node.fail(fmt::format("{} was not there when the service started; restart it", path.string()));
    }
    return copy;
}

std::string sections::readable_secret_path(const Node& node) {
    std::string path = secret_path(node);
    if (::access(path.c_str(), R_OK) != 0) {
        node.fail(fmt::format("{} cannot be read: {}", path, error_text(errno)));
    }
    return path;
}

std::string sections::read_secret_file(const Node& node) {
    const std::string path = secret_path(node);
    try {
        std::string secret = decode_text(read_file(path), path);
        secret.erase(secret.find_last_not_of('\n') + 1);
        return secret;
    } catch (const FileError& error) {
        node.fail(error.what());
    }
}

namespace {

JournalSettings read_journal(const Node& node) {
    node.allow_keys({"sample_interval", "max_size"});
    JournalSettings journal;
    if (const Node* interval = node.find("sample_interval")) {
        journal.sample_interval = interval->duration(10ms, 24h);
    }
    if (const Node* size = node.find("max_size")) {
        journal.max_size = parse_size(size->text()).value_or(0);
        if (journal.max_size < 200'000) {
            size->fail(fmt::format(R"("max_size" must be a size from 200kB with its unit, such as 2GB, not "{}")",
                                   size->text()));
        }
    }
    return journal;
}

} // namespace

Settings parse_settings(std::string bytes, const std::string& file) {
    const Node root = parse_yaml(std::move(bytes), file);
    root.allow_keys({"name", "state_dir", "buses", "furnaces", "modbus_tcp", "mqtt", "http", "journal"});
    Settings settings;
    settings.name = sections::read_name(root.at("name"));
    if (const Node* node = root.find("state_dir")) {
        settings.state_dir = node->path();
    }
    settings.lines = sections::read_lines(root.at("buses"), root.find("modbus_tcp") != nullptr);
    if (const Node* node = root.find("furnaces")) {
        sections::read_furnaces(*node, settings);
    }
    if (const Node* node = root.find("modbus_tcp")) {
        settings.modbus_tcp = sections::read_modbus_tcp(*node, settings);
    }
    if (const Node* node = root.find("http")) {
        settings.http = sections::read_http(*node);
    }
    if (const Node* node = root.find("journal")) {
        settings.journal = read_journal(*node);
    }
    if (const Node* node = root.find("mqtt")) {
        settings.brokers = sections::read_brokers(*node, settings);
    }
    return settings;
}

Settings load_settings(const std::string& path) {
    return parse_settings(read_file(path), path);
}

} // namespace fg
