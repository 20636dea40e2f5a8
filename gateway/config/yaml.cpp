#include "config/yaml.hpp"

#include "config/text_file.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <map>
#include <sstream>
#include <utility>
#include <yaml-cpp/emitterstyle.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

namespace fg {
namespace {

constexpr std::size_t deepest_nesting = 32;
constexpr std::size_t most_nodes = 200'000;
constexpr std::size_t most_text = 8U << 20U;

/// Builds the tree from the parser's events, so that limits apply while it grows.
class TreeBuilder final : public YAML::EventHandler {
public:
    explicit TreeBuilder(const std::string& file) { root_.file = std::make_shared<const std::string>(file); }

    Node take_root() { return std::move(root_); }

    void OnDocumentStart(const YAML::Mark& mark) override {
        if (started_) {
            node_at(mark, Node::Kind::empty).fail("the document has ended; look for a stray comma or \"---\"");
        }
        started_ = true;
    }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        add(node_at(mark, Node::Kind::empty), anchor);
    }
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const Node place = node_at(mark, Node::Kind::empty);
        const auto known = anchors_.find(anchor);
        if (known == anchors_.end()) {
            place.fail("an alias cannot stand inside what it refers to");
        }
        count(known->second, place, open_.size());
        add(known->second, YAML::NullAnchor);
    }
    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& value) override {
        Node node = node_at(mark, Node::Kind::scalar);
        if (printable(value) != value) {
            node.fail("a value holds a line break or another control character");
        }
        node.scalar = value;
        add(std::move(node), anchor);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open(node_at(mark, Node::Kind::list), anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open(node_at(mark, Node::Kind::map), anchor);
    }
    void OnMapEnd() override { close(); }

private:
    struct Collection {
        Node node;
        YAML::anchor_t anchor = YAML::NullAnchor;
        std::optional<Node> pending_key{};
        std::map<std::string, int> key_lines{};
        std::vector<Node> merged{};
    };

    Node node_at(const YAML::Mark& mark, Node::Kind kind) {
        Node node;
        node.kind = kind;
        node.file = root_.file;
        node.line = mark.line + 1;
        count(node, node, open_.size());
        return node;
    }

    void count(const Node& node, const Node& place, std::size_t depth) {
        text_ += node.key.size() + node.scalar.size();
        ++nodes_;
        if (nodes_ > most_nodes || text_ > most_text) {
            place.fail(fmt::format("with its aliases expanded, the file is over {} values or 8 MiB", most_nodes));
        }
        if (depth > deepest_nesting) {
            place.fail(fmt::format("the file is nested more than {} levels deep", deepest_nesting));
        }
        for (const Node& child : node.children) {
            count(child, place, depth + 1);
        }
    }

    void open(Node node, YAML::anchor_t anchor) { open_.push_back({std::move(node), anchor}); }

    void close() {
        Collection done = std::move(open_.back());
        open_.pop_back();
        for (const Node& map : done.merged) {
            for (const Node& entry : map.entries()) {
                if (done.key_lines.emplace(entry.key, entry.line).second) {
                    done.node.children.push_back(entry);
                }
            }
        }
        add(std::move(done.node), done.anchor);
    }

    void add(Node node, YAML::anchor_t anchor) {
        if (anchor != YAML::NullAnchor) {
            count(node, node, 0);
            anchors_[anchor] = node;
        }
        if (open_.empty()) {
            root_ = std::move(node);
        } else if (open_.back().node.kind == Node::Kind::list) {
            open_.back().node.children.push_back(std::move(node));
        } else if (open_.back().pending_key) {
            add_entry(open_.back(), std::move(node));
        } else if (node.kind == Node::Kind::scalar && node.scalar.size() <= 256) {
            open_.back().pending_key = std::move(node);
        } else {
            node.fail("a key must be a plain name");
        }
    }

    static void add_entry(Collection& map, Node value) {
        const Node key = std::move(*map.pending_key);
        map.pending_key.reset();
        if (const auto [earlier, first] = map.key_lines.emplace(key.scalar, key.line); !first) {
            key.fail(fmt::format("the key \"{}\" is repeated; it is also on line {}", key.scalar, earlier->second));
        }
        value.key = key.scalar;
        value.line = key.line;
        if (value.kind == Node::Kind::list) {
            for (Node& item : value.children) {
                item.key = key.scalar;
            }
        }
        if (key.scalar == "<<") {
            map.merged = value.kind == Node::Kind::list ? value.children : std::vector{value};
        } else {
            map.node.children.push_back(std::move(value));
        }
    }

    Node root_;
    bool started_ = false;
    std::vector<Collection> open_;
    std::map<YAML::anchor_t, Node> anchors_;
    std::size_t nodes_ = 0;
    std::size_t text_ = 0;
};

/// Names the slips that the parser reports obscurely, or takes for part of a name.
void check_white_space(const std::string& text, const std::string& file) {
    int number = 0;
    for (const std::string& line : split(text, '\n')) {
        ++number;
        const std::string code = line.substr(0, line.find('#'));
        if (!trim(code).empty() && code.find('\t') < code.find_first_not_of(" \t")) {
            throw FileError(
                fmt::format("{}:{}: this line is indented with a tab; YAML needs spaces", file, number));
        }
        if (line.starts_with("```")) {
            throw FileError(fmt::format("{}:{}: this line is a Markdown fence; delete it", file, number));
        }
        if (code.find("\xC2\xA0") != std::string::npos) {
            throw FileError(fmt::format("{}:{}: this line holds a no-break space; type a plain one", file, number));
        }
    }
}

} // namespace

Node parse_yaml(std::string bytes, const std::string& file) {
    std::string text = decode_text(std::move(bytes), file);
    check_white_space(text, file);
    // With white space at the end, yaml-cpp lets an unclosed quote swallow the rest of the file.
    text.erase(text.find_last_not_of(" \t\n") + 1);
    std::istringstream stream(text);
    TreeBuilder builder(file);
    try {
        YAML::Parser parser(stream);
        if (parser.HandleNextDocument(builder)) {
            parser.HandleNextDocument(builder);
        }
    } catch (const YAML::Exception& error) {
        const bool in_quote = error.msg == YAML::ErrorMsg::EOF_IN_SCALAR;
        throw FileError(
            printable(fmt::format("{}:{}: this is not valid YAML: {}", file, std::max(error.mark.line, 0) + 1,
                                  in_quote ? "a quote on this line or before it is never closed" : error.msg)));
    }
    return builder.take_root();
}

} // namespace fg
