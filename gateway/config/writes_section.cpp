#include "config/profile_reader.hpp"
#include "config/sections.hpp"
#include "instruments/driver.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fg::sections {
namespace {

std::optional<Word> read_key(const Node& writes, const std::string& name, Word largest) {
    const Node* typed = writes.find(name);
    const Node* file = writes.find(name + "_file");
    if (typed && file) {
        file->fail(fmt::format(R"(give "{0}" or "{0}_file", not both)", name));
    }
    if (!typed && !file) {
        return std::nullopt;
    }
    const double key = parse_number(typed ? typed->text() : read_secret_file(*file)).value_or(-1);
    if (key < 0 || key > largest || key != std::floor(key)) {
        // What was typed is not repeated: it may be the key with a slip in it.
        (typed ? typed : file)->fail(fmt::format("the {} must be a whole number from 0 to {}", name, largest));
    }
    return static_cast<Word>(key);
}

void require_allowable(const Node& node, const Point& point) {
    if (point.disruptive) {
        node.fail(fmt::format("\"{}\" is disruptive (it stops control, cuts the link, erases settings or "
                              "recalibrates), so it cannot be allowed",
                              point.name));
    }
    if (point.access == Access::key || point.access == Access::secret) {
        node.fail(fmt::format("\"{}\" takes a key or a password, so it cannot be allowed", point.name));
    }
    if (point.access != Access::write && point.access != Access::command) {
        node.fail(fmt::format("\"{}\" is read-only, so it cannot be allowed", point.name));
    }
}

WriteRule read_rule(const Node& node, const Point& point) {
    require_allowable(node, point);
    node.allow_keys({"min", "max", "unit", "off", "via"});
    WriteRule rule;
    if (const Node* min = node.find("min")) {
        rule.min = min->number();
    }
    if (const Node* max = node.find("max")) {
        rule.max = max->number();
    }
    if (rule.min && rule.max && *rule.min > *rule.max) {
        node.fail(fmt::format(R"("min" ({}) is above "max" ({}))", *rule.min, *rule.max));
    }
    rule.off = !rule.min && !rule.max;
    if (!rule.off && (point.is_button() || point.is_text())) {
        node.fail(
            fmt::format("\"{}\" is a {}, which has no limits", point.name, point.is_text() ? "string" : "command"));
    }
    if (const Node* off = node.find("off")) {
        if (!point.off) {
            off->fail(fmt::format(R"("{}" has no "off")", point.name));
        }
        rule.off = off->boolean();
    }
    if (const Node* unit = node.find("unit")) {
        rule.unit = read_unit(*unit, point);
    }
    if (const Node* via = node.find("via")) {
        rule.via.emplace();
        for (const Node& item : via->one_or_more()) {
            rule.via->push_back(item.choice<Via>());
        }
    }
    return rule;
}

PointId read_permit(const Node& node, const Profile& profile) {
    const PointId id = point_named(profile, node.text(), node);
    const Point& point = profile.points[id];
    // A bit that the gateway can write would let a client give itself permission.
    if (!point.is_bit() || point.access != Access::read) {
        node.fail(fmt::format(R"("permit" must name an input bit, which "{}" is not)", point.name));
    }
    return id;
}

bool read_accept_handshake(const Node& node, const WriteSettings& writes, const Profile& profile) {
    const AccessControl control = profile.driver->access_control(profile);
    if (node.boolean() && !control.remote && !control.lock) {
        node.fail(fmt::format("the {} has no remote mode and no key, so it has no handshake", profile.model));
    }
    if (node.boolean() && writes.remote == RemotePolicy::manual) {
        node.fail(R"(with "accept_handshake" SCADA cannot hold remote mode, which "remote: manual" needs)");
    }
    return node.boolean();
}

} // namespace

std::string read_unit(const Node& node, const Point& point) {
    const auto units = point.units();
    if (units.empty()) {
        node.fail(fmt::format("\"{}\" has no unit", point.name));
    }
    const auto unit = point.unit_typed_as(node.text());
    if (!unit) {
        node.fail(
            fmt::format(R"(the unit of "{}" is one of {}, not "{}")", point.name, join(units, ", "), node.text()));
    }
    return *unit;
}

WriteSettings read_writes(const Node& node, const Profile& profile) {
    node.allow_keys({"remote", "lease", "permit", "key", "key_file", "configuration_key", "configuration_key_file",
                     "maintenance", "accept_handshake", "allow"});
    WriteSettings writes;
    if (const Node* remote = node.find("remote")) {
        writes.remote = remote->choice<RemotePolicy>();
    }
    if (const Node* lease = node.find("lease")) {
        writes.lease = lease->duration(100ms, 1h);
    }
    if (const Node* permit = node.find("permit")) {
        writes.permit = read_permit(*permit, profile);
    }
    if (const Node* maintenance = node.find("maintenance")) {
        writes.maintenance = maintenance->boolean();
    }
    const Word largest_key = profile.driver->facts().largest_key;
    writes.key = read_key(node, "key", largest_key);
    writes.configuration_key = read_key(node, "configuration_key", largest_key);
    if (const Node* allow = node.find("allow")) {
        for (const Node& entry : allow->entries()) {
            const PointId id = point_named(profile, entry.key, entry);
            writes.allow[id] = read_rule(entry, profile.points[id]);
        }
    }
    if (writes.remote == RemotePolicy::manual && !profile.driver->access_control(profile).remote) {
        node.at("remote").fail(fmt::format("the {} has no remote mode", profile.model));
    }
    if (const Node* accept = node.find("accept_handshake")) {
        writes.accepts_handshake = read_accept_handshake(*accept, writes, profile);
    }
    return writes;
}

} // namespace fg::sections
