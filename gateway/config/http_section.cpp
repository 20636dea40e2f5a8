// The page's server: where it listens, and whom it answers.
#include "config/sections.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

namespace fg::sections {
namespace {

constexpr std::size_t most_host_names = 64;
constexpr std::size_t longest_host_name = 253;
constexpr std::size_t most_users = 200;
constexpr std::size_t longest_user_name = 64;

std::string read_host_name(const Node& node) {
    std::string name = lower(node.text());
    if (name.starts_with('[') && name.ends_with(']')) {
        name = name.substr(1, name.size() - 2);
    }
    if (IpAddress address{}; inet_pton(AF_INET6, name.c_str(), address.data()) == 1) {
        // As a browser spells it.
        std::array<char, INET6_ADDRSTRLEN> shortest{};
        return fmt::format("[{}]", inet_ntop(AF_INET6, address.data(), shortest.data(), shortest.size()));
    }
    name.erase(name.find_last_not_of('.') + 1);
    if (name.empty() || name.size() > longest_host_name ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") != std::string::npos) {
        node.fail(fmt::format(R"("{}" is no host name or IP address; give it in ASCII, with no scheme, port or *)",
                              node.text()));
    }
    return name;
}

std::vector<std::string> read_host_names(const Node& node) {
    std::vector<std::string> names;
    std::ranges::transform(node.one_or_more(), std::back_inserter(names), read_host_name);
    if (names.empty() || names.size() > most_host_names) {
        node.fail(fmt::format(R"("hosts" takes 1 to {} names; leave it out to answer to any)", most_host_names));
    }
    return names;
}

/// The highest take about a second, or 64 MB, for each login.
bool has_a_usual_cost(const std::string& kind, const std::string& cost) {
    constexpr std::string_view rounds = "rounds=";
    if (kind.starts_with('2')) {
        return cost.size() == 2 && parse_number(cost) >= 4 && parse_number(cost) <= 14;
    }
    if (kind == "y") {
        return std::ranges::count(std::array<std::string_view, 7>{"j75", "j85", "j7T", "j8T", "j9T", "jAT", "jBT"},
                                  cost) > 0;
    }
    const auto count = cost.starts_with(rounds) ? parse_number(cost.substr(rounds.size())) : 5000;
    return count >= 1000 && count <= 1'000'000;
}

/// Empty if it is a whole hash of a kind that is still sound.
std::string fault_of_hash(const std::string& hash) {
    static const std::map<std::string, std::size_t> lengths_of_last_parts{{"2a", 53}, {"2b", 53}, {"2y", 53},
                                                                          {"5", 43},  {"6", 86},  {"y", 43}};
    const std::vector<std::string> parts = split(hash, '$');
    if (parts.size() < 4 || !parts[0].empty() || !lengths_of_last_parts.contains(parts[1])) {
        return R"(has no hash of bcrypt, yescrypt, SHA-256 or SHA-512; make one with "htpasswd -B")";
    }
    const auto is_plain = [](char c) {
        return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
               std::string_view("./$=").find(c) != std::string_view::npos;
    };
    if (parts.back().size() != lengths_of_last_parts.at(parts[1]) || !std::ranges::all_of(hash, is_plain)) {
        return "has a hash that is cut short or damaged";
    }
    return has_a_usual_cost(parts[1], parts[2]) ? ""
                                                : "has a hash of an unusual cost: bcrypt may have 4 to 14, "
                                                  "yescrypt 1 to 7, and SHA a million rounds";
}

/// No message quotes the file, for a line may hold a password by mistake.
std::map<std::string, std::string> read_users(const Node& node) {
    std::map<std::string, std::string> users;
    int number = 0;
    for (const std::string& typed : split(read_secret_file(node), '\n')) {
        ++number;
        const std::string line(trim(typed));
        if (line.empty() || line.starts_with('#')) {
            continue;
        }
        const auto refuse = [&](std::string_view fault) {
            node.fail(fmt::format("line {} of {} {}", number, node.path(), fault));
        };
        const std::size_t colon = line.find(':');
        const std::string name(trim(line.substr(0, colon)));
        if (colon == std::string::npos || name.empty() || name.size() > longest_user_name) {
            refuse(fmt::format("is not NAME:HASH, with a name of up to {} bytes", longest_user_name));
        }
        const std::string hash(trim(line.substr(colon + 1)));
        if (const std::string fault = fault_of_hash(hash); !fault.empty()) {
            refuse(fault);
        }
        if (!users.emplace(name, hash).second) {
            refuse("names a user for the second time");
        }
    }
    if (users.empty() || users.size() > most_users) {
        node.fail(fmt::format("{} must hold 1 to {} users, each on a line as NAME:HASH", node.path(), most_users));
    }
    return users;
}

} // namespace

HttpSettings read_http(const Node& node) {
    node.allow_keys({"listen", "cert_file", "key_file", "users_file", "hosts"});
    HttpSettings http;
    if (const Node* listen = node.find("listen")) {
        http.listen = read_listen(*listen, http.listen.port);
    }
    if (const Node* certificate = node.find("cert_file")) {
        http.cert_file = readable_secret_path(*certificate);
    }
    if (const Node* key = node.find("key_file")) {
        if (http.cert_file.empty()) {
            key->fail(R"("key_file" needs "cert_file")");
        }
        http.key_file = readable_secret_path(*key);
    }
    if (const Node* users = node.find("users_file")) {
        http.users = read_users(*users);
    }
    if (const Node* hosts = node.find("hosts")) {
        http.hosts = read_host_names(*hosts);
    }
    return http;
}

} // namespace fg::sections
