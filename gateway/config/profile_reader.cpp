#include "config/profile_reader.hpp"

#include "config/yaml.hpp"
#include "embedded_files.inc"

#include <fmt/core.h>
#include <mutex>

namespace fg {
namespace {

std::vector<std::string> point_keys() {
    return {"name",     "word",   "bit",    "alias",    "label",      "mnemonic",     "access",  "pace",   "change",
            "stored",   "scale",  "unit",   "decimals", "disruptive", "transient",    "choices", "faults", "off",
            "unsigned", "mirror", "inputs", "bounds",   "in_force",   "also_changes", "trigger", "witness"};
}

/// A point's own keys, over its table's defaults.
struct Row {
    const Node* point;
    const Node* table;

    [[nodiscard]] const Node* find(std::string_view key) const {
        const Node* own = point->find(key);
        const Node* defaults = table->find("defaults");
        return own || !defaults ? own : defaults->find(key);
    }
    [[nodiscard]] bool is(std::string_view key) const { return find(key) != nullptr && find(key)->boolean(); }
    [[nodiscard]] std::string text(std::string_view key) const { return find(key) ? find(key)->text() : ""; }
};

class ProfileReader {
public:
    ProfileReader(const Node& root, const std::string& name) : root_(root) { profile_.name = name; }

    Profile read() {
        read_header();
        std::vector<Row> rows;
        for (const Node& table : root_.at("tables").items()) {
            table.allow_keys({"group", "defaults", "points"});
            if (const Node* defaults = table.find("defaults")) {
                defaults->allow_keys(point_keys());
            }
            for (const Node& point : table.at("points").items()) {
                rows.push_back({&point, &table});
                profile_.points.push_back(describe(rows.back()));
            }
        }
        // Points refer to later ones, so references wait until all are named.
        for (PointId id = 0; id < rows.size(); ++id) {
            read_scale(rows[id], profile_.points[id]);
            read_references(rows[id], profile_.points[id]);
        }
        profile_.build_index();
        return std::move(profile_);
    }

private:
    void read_header() {
        root_.allow_keys(
            {"model", "family", "max_words", "max_bits", "no_value", "scales", "exceptions", "tables"});
        profile_.model = root_.at("model").text();
        profile_.family = root_.at("family").choice_of<Family>({"ac20", "indicator"});
        profile_.max_words = root_.at("max_words").integer(1, 125);
        profile_.max_bits = root_.at("max_bits").integer(1, 2000);
        profile_.exceptions = root_.at("exceptions").numbered();
        const Node& absent = root_.at("no_value");
        absent.allow_keys({"reason", "skips_write"});
        profile_.no_value_reason = absent.at("reason").text();
        profile_.no_value_skips = absent.find("skips_write") != nullptr && absent.at("skips_write").boolean();
    }

    Point describe(const Row& row) {
        row.point->allow_keys(point_keys());
        Point point;
        point.name = row.point->at("name").text();
        if (profile_.find(point.name)) {
            row.point->fail(fmt::format("there is already a point \"{}\"", point.name));
        }
        point.label = row.text("label");
        point.mnemonic = row.text("mnemonic");
        point.group = row.table->at("group").text();
        point.address = row.find("bit") ? bit(row.find("bit")->integer(0, 65535))
                                        : word(row.point->at("word").integer(0, 65535));
        if (const Node* node = row.find("alias")) {
            point.alias = Address{point.address.table, static_cast<Word>(node->integer(0, 65535))};
        }
        if (const Node* node = row.find("access")) {
            point.access = node->choice_of<Access>({"read", "write", "command", "flag", "key", "secret"});
        }
        if (const Node* node = row.find("pace")) {
            point.poll_class = node->choice_of<PollClass>({"live", "changing", "slow", "setting"});
        }
        if (const Node* node = row.find("change")) {
            point.change = node->choice_of<Change>({"none", "keypad_edit", "alarm", "mode"});
        }
        if (const Node* node = row.find("trigger")) {
            point.trigger = node->choice_of<Trigger>({"one", "zero", "any"});
        }
        if (const Node* node = row.find("choices")) {
            point.choices = node->numbered();
        }
        if (const Node* node = row.find("faults")) {
            point.faults = node->numbered();
        }
        if (const Node* node = row.find("off")) {
            point.off = static_cast<Word>(node->integer(0, 65535));
        }
        point.disruptive = row.is("disruptive");
        point.stored = row.is("stored");
        point.transient = row.is("transient");
        point.type = row.is("unsigned") ? Type::uint16 : Type::int16;
        point.place = point.address;
        return point;
    }

    void read_scale(const Row& row, Point& point) {
        const Node* decimals = row.find("decimals");
        const Node* unit = row.find("unit");
        if (const Node* name = row.find("scale")) {
            const Node& scale = root_.at("scales").at(name->text());
            scale.allow_keys({"decimals", "unit"});
            decimals = scale.find("decimals");
            unit = scale.find("unit");
        }
        point.decimals.otherwise = 0;
        point.unit.otherwise = "";
        if (decimals) {
            point.decimals = lookup<int>(*decimals);
        }
        if (unit) {
            point.unit = lookup<std::string>(*unit);
        }
    }

    template <typename T>
    Lookup<T> lookup(const Node& node) {
        constexpr bool decimals = std::is_same_v<T, int>;
        Lookup<T> result;
        if (node.kind != Node::Kind::map) {
            if constexpr (decimals) {
                result.otherwise = node.integer(0, 4);
            } else {
                result.otherwise = node.text();
            }
            return result;
        }
        node.allow_keys({"from", "cases", "otherwise"});
        result.source = reference(node.at("from"));
        profile_.points[*result.source].sets_scale = true;
        if (const Node* otherwise = node.find("otherwise")) {
            result.otherwise = lookup<T>(*otherwise).otherwise;
        }
        if constexpr (decimals) {
            if (!node.find("cases")) {
                for (int places = 0; places <= 4; ++places) {
                    result.cases.push_back({places, {{}, {}, places}});
                }
                return result;
            }
        }
        for (const Node& entry : node.at("cases").entries()) {
            result.cases.push_back({entry.key_as_integer(), lookup<T>(entry)});
        }
        return result;
    }

    void read_references(const Row& row, Point& point) const {
        if (const Node* node = row.find("mirror")) {
            node->allow_keys({"of", "mask"});
            point.repeats =
                RepeatedBits{reference(node->at("of")), static_cast<Word>(node->at("mask").integer(1, 65535))};
        }
        if (const Node* node = row.find("bounds")) {
            const auto ends = references(*node);
            if (ends.size() != 2) {
                node->fail("\"bounds\" takes two points: the lowest value and the highest");
            }
            point.bounds = Bounds{ends[0], ends[1]};
        }
        if (const Node* node = row.find("inputs")) {
            point.inputs = references(*node);
        }
        if (const Node* node = row.find("also_changes")) {
            point.also_changes = references(*node);
        }
        if (const Node* node = row.find("in_force")) {
            point.in_force = condition(*node);
        }
        if (const Node* node = row.find("witness")) {
            point.confirmed_by = condition(*node);
        }
    }

    [[nodiscard]] PointId reference(const Node& node) const { return point_named(profile_, node.text(), node); }

    [[nodiscard]] std::vector<PointId> references(const Node& node) const {
        std::vector<PointId> ids;
        for (const Node& item : node.items()) {
            ids.push_back(reference(item));
        }
        return ids;
    }

    [[nodiscard]] Condition condition(const Node& node) const {
        if (node.entries().size() != 1) {
            node.fail(fmt::format("\"{}\" takes one point with its values, as in {{mode: [3, 4]}}", node.key));
        }
        const Node& entry = node.entries().front();
        Condition result{point_named(profile_, entry.key, entry), {}};
        for (const Node& item : entry.items()) {
            result.words.push_back(static_cast<Word>(item.integer(0, 65535)));
        }
        return result;
    }

    const Node& root_;
    Profile profile_;
};

} // namespace

std::vector<std::string> builtin_profile_names() {
    std::vector<std::string> names;
    names.reserve(embedded_files.size());
    for (const auto& [name, text] : embedded_files) {
        names.emplace_back(name.substr(0, name.find('.')));
    }
    return names;
}

std::shared_ptr<const Profile> builtin_profile(std::string_view name) {
    static std::mutex mutex;
    static std::map<std::string_view, std::shared_ptr<const Profile>> loaded;
    const std::lock_guard lock(mutex);
    for (const auto& [file, text] : embedded_files) {
        const std::string_view known = file.substr(0, file.find('.'));
        if (known == name && !loaded.contains(known)) {
            const std::string label(known);
            loaded[known] =
                std::make_shared<Profile>(ProfileReader(parse_yaml(std::string(text), label), label).read());
        }
    }
    const auto found = loaded.find(name);
    return found == loaded.end() ? nullptr : found->second;
}

PointId point_named(const Profile& profile, const std::string& name, const Node& place) {
    const auto id = profile.find(name);
    if (!id) {
        place.fail(fmt::format("the profile {} has no point \"{}\"{}", profile.name, name,
                               suggestion(name, profile.point_names())));
    }
    return *id;
}

} // namespace fg
