// A broker's "sparkplug" key.
#include "config/sections.hpp"

#include <fmt/core.h>

namespace fg::sections {
namespace {

constexpr std::size_t longest_sparkplug_id = 64;
/// Twice a host's keep-alive of 30 s, for a broker may take one and a half to notice that the host has gone.
constexpr Duration least_usual_replay_window = 1min;

std::string read_sparkplug_id(const Node& node) {
    const std::string& id = node.text();
    if (id.empty() || id.size() > longest_sparkplug_id || id.find_first_of("/+#") != std::string::npos ||
        printable(id) != id || trim(id) != id) {
        node.fail(fmt::format(R"("{}" must be 1 to {} bytes of text, without "/", "+", "#" or a space at an end)",
                              node.key, longest_sparkplug_id));
    }
    return id;
}

} // namespace

SparkplugSettings read_sparkplug(const Node& broker, const Settings& settings, Duration keep_alive) {
    for (const char* key : {"topic_prefix", "batch", "retain"}) {
        if (const Node* other = broker.find(key)) {
            other->fail(fmt::format(R"("{}" acts only on the JSON topics, which "sparkplug" replaces)", key));
        }
    }
    const Node& node = broker.at("sparkplug");
    node.allow_keys({"group", "node", "primary_host", "quality_codes", "replay_window"});
    SparkplugSettings sparkplug{.group = read_sparkplug_id(node.at("group")),
                                .node = settings.name,
                                .replay_window = std::max(least_usual_replay_window, 2 * keep_alive)};
    if (sparkplug.group == "STATE") {
        node.at("group").fail(R"("group" cannot be STATE, for those topics are the hosts')");
    }
    if (const Node* id = node.find("node")) {
        sparkplug.node = read_sparkplug_id(*id);
    }
    if (const Node* id = node.find("primary_host")) {
        sparkplug.primary_host = read_sparkplug_id(*id);
    }
    if (const Node* codes = node.find("quality_codes")) {
        sparkplug.quality_codes = codes->choice<QualityCodes>();
    }
    if (const Node* time = node.find("replay_window")) {
        sparkplug.replay_window = time->duration(1s, 2h);
    }
    return sparkplug;
}

} // namespace fg::sections
