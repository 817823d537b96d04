#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <set>
#include <sstream>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "io/document/document.hpp"
#include "io/document/xml.hpp"

namespace edgepose {
namespace {

using NodeKind = DocumentNode::Kind;

[[noreturn]] void refuse_nesting(const std::filesystem::path& path, int line) {
  refuse("{}:{}: is nested too deeply; the limit is {} levels", path.string(), line, kMostNesting);
}

/// Builds the tree from yaml-cpp's events. Its own tree would let aliases grow without bound, and keys repeat.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, const std::filesystem::path& path) : text_(text), path_(path) {}

  DocumentNode take_root() { return std::exchange(root_, {}); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const std::string_view written = text_.substr(std::min(static_cast<std::size_t>(mark.pos), text_.size()));
    const bool spelt_out = written.starts_with("null") || written.starts_with('~');
    add({NodeKind::kNothing, mark.line + 1, "", spelt_out ? "null" : "", {}}, anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    add({NodeKind::kScalar, mark.line + 1, "", value, {}}, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      refuse("{}:{}: an alias refers to the value that holds it", path_.string(), mark.line + 1);
    count_copy(found->second, open_.size(), mark.line + 1);
    add(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(NodeKind::kList, mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(NodeKind::kMap, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    DocumentNode node;
    YAML::anchor_t anchor = YAML::NullAnchor;
    std::optional<DocumentNode> key;  ///< of a map, while its value is awaited
    std::set<std::string> keys;
    std::vector<DocumentNode> merged;  ///< members that `<<` brought
  };

  void count(const DocumentNode& node, int line) {
    values_ += 1 + (node.text.size() + node.key.size()) / sizeof node;
    if (values_ > kMostDocumentValues) {
      refuse("{}:{}: has too many values; the limit is {}, with all aliases written out", path_.string(), line,
             kMostDocumentValues);
    }
  }

  void count_copy(const DocumentNode& node, std::size_t depth, int line) {
    if (depth > kMostNesting) refuse_nesting(path_, line);
    count(node, line);
    for (const DocumentNode& child : node.children) count_copy(child, depth + 1, line);
  }

  void open(NodeKind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (open_.size() >= kMostNesting) refuse_nesting(path_, mark.line + 1);
    open_.push_back({{kind, mark.line + 1, "", "", {}}, anchor, {}, {}, {}});
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    for (DocumentNode& member : done.merged) {
      if (done.keys.insert(member.key).second) done.node.children.push_back(std::move(member));
    }
    add(std::move(done.node), done.anchor);
  }

  void add(DocumentNode node, YAML::anchor_t anchor) {
    count(node, node.line);
    if (anchor != YAML::NullAnchor) {
      count_copy(node, 0, node.line);
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      root_ = std::move(node);
      return;
    }
    Open& parent = open_.back();
    if (parent.node.kind == NodeKind::kList) {
      parent.node.children.push_back(std::move(node));
    } else if (parent.key) {
      node.key = std::move(parent.key->text);
      node.line = parent.key->line;
      parent.key.reset();
      add_member(parent, std::move(node));
    } else {
      parent.key = std::move(node);
    }
  }

  void add_member(Open& map, DocumentNode member) {
    if (member.key == "<<" && member.kind == NodeKind::kMap) {
      std::ranges::move(member.children, std::back_inserter(map.merged));
      return;
    }
    if (!map.keys.insert(member.key).second) {
      refuse("{}:{}: the key {} appears twice; remove one, or start a new item with a dash", path_.string(),
             member.line, excerpt(member.key));
    }
    map.node.children.push_back(std::move(member));
  }

  std::string_view text_;
  const std::filesystem::path& path_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, DocumentNode> anchors_;
  std::size_t values_ = 0;
  DocumentNode root_;
};

/// The code unit of an escape such as \ud83d at the start of `text`; 0 for anything else.
unsigned escaped_unit(std::string_view text) {
  constexpr std::size_t kLength = 6;
  unsigned unit = 0;
  if (text.size() < kLength || !text.starts_with("\\u")) return 0;
  return std::from_chars(&text[2], &text[2] + 4, unit, 16).ptr == &text[2] + 4 ? unit : 0;
}

/// JSON writes a character beyond U+FFFF as two escapes of UTF-16, and YAML as one. Half a pair becomes U+FFFD.
void join_surrogates(std::string& text, std::size_t at) {
  constexpr unsigned kHigh = 0xD800;
  constexpr unsigned kLow = 0xDC00;
  constexpr unsigned kSpan = 0x400;
  const unsigned first = escaped_unit(std::string_view(text).substr(at));
  if (first - kHigh >= 2 * kSpan) return;
  const unsigned second = escaped_unit(std::string_view(text).substr(at + 6));
  if (first < kLow && second - kLow < kSpan) {
    text.replace(at, 12, fmt::format("\\U{:08X}", 0x10000 + (first - kHigh) * kSpan + (second - kLow)));
  } else {
    text.replace(at, 6, "\\uFFFD");
  }
}

/// JSON is YAML, but for tabs, surrogate pairs and the comments that OpenCV writes.
void json_to_yaml(std::string& text) {
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') {
      in_string = !in_string;
    } else if (in_string) {
      if (text[i] == '\\') join_surrogates(text, i++);
    } else if (text[i] == '\t') {
      text[i] = ' ';
    } else if (text.compare(i, 2, "//") == 0 && (i == 0 || text[i - 1] != ':')) {
      for (; i < text.size() && text[i] != '\n'; ++i) text[i] = ' ';
    } else if (text.compare(i, 2, "/*") == 0) {
      const std::size_t end = std::min(text.find("*/", i), text.size() - 2) + 1;
      for (; i <= end; ++i) text[i] = text[i] == '\n' ? '\n' : ' ';
      --i;
    }
  }
}

/// Makes OpenCV's `%YAML:1.0` a comment, and refuses what yaml-cpp would take long over or report obscurely.
void prepare_yaml(std::string& text, const std::filesystem::path& path) {
  // Brackets in strings and comments count too, so this is well above the true limit, which is applied later.
  constexpr int kMostOpenBrackets = 1000;
  int brackets = 0;
  std::string_view rest = text;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = take_until(rest, '\n');
    if (trimmed(line).starts_with("%YAML")) text[static_cast<std::size_t>(trimmed(line).data() - text.data())] = '#';
    const std::string_view content = trimmed(line);
    if (content.empty() || content.starts_with('#')) continue;
    if (brackets == 0 && line[line.find_first_not_of(' ')] == '\t') {
      refuse("{}:{}: is indented with a tab; YAML needs spaces", path.string(), number);
    }
    for (const char c : content) {
      if ((c == '[' || c == '{') && ++brackets > kMostOpenBrackets) refuse_nesting(path, number);
      if ((c == ']' || c == '}') && brackets > 0) --brackets;
    }
  }
}

/// OpenCV's reader needs no space after a key, and ORB-SLAM's own files have `Viewer.PointSize:2` and `data:[`.
std::string with_spaces_after_keys(std::string_view text) {
  std::string spaced;
  while (!text.empty()) {
    const std::string_view line = take_until(text, '\n');
    const std::size_t colon = line.find(':');
    const bool is_tight = colon != std::string_view::npos && colon + 1 < line.size() && line[colon + 1] != ' ' &&
                          trimmed(line.substr(0, colon)).find_first_of(" \"'[{#%") == std::string_view::npos;
    spaced.append(line).push_back('\n');
    if (is_tight) spaced.insert(spaced.size() - line.size() + colon, " ");
  }
  return spaced;
}

/// The likeliest mend for what yaml-cpp complains of.
std::string_view syntax_advice(const std::string& text, const std::string& complaint) {
  if (text.find(kNoBreakSpace) != std::string::npos) return "replace the file's no-break spaces with ordinary ones";
  if (trimmed(text).starts_with("```")) return "remove the ``` lines around it";
  if (!is_utf8(text)) return "save the file as UTF-8";
  if (complaint.find("escape") != std::string::npos || complaint.find("hex") != std::string::npos) {
    return "write paths with / and not \\";
  }
  return "check the indentation, brackets and quotes up to this line";
}

DocumentNode parse_yaml(std::string text, const std::filesystem::path& path) {
  if (text.size() > kMostDocumentBytes) {
    refuse("{}: has {} bytes; the limit for YAML and JSON is {} MiB", path.string(), text.size(),
           kMostDocumentBytes >> 20);
  }
  const bool json = trimmed(text).find_first_of("{[/") == 0;  // or a comment before the brace
  if (json) json_to_yaml(text);
  if (!json && holds(text, "%YAML:")) text = with_spaces_after_keys(text);
  prepare_yaml(text, path);
  std::istringstream stream(text);
  TreeBuilder builder(text, path);
  try {
    YAML::Parser parser(stream);
    parser.HandleNextDocument(builder);
    DocumentNode root = builder.take_root();
    // `ros2 topic echo` repeats its message; anything else after the first document would be dropped unseen.
    parser.HandleNextDocument(builder);
    const DocumentNode next = builder.take_root();
    if (!next.children.empty() && (root.children.empty() || next.children[0].key != root.children[0].key)) {
      refuse("{}:{}: a second document starts here; check the indentation, and remove any `---`", path.string(),
             next.line);
    }
    return root;
  } catch (const YAML::Exception& error) {
    refuse("{}:{}: is not valid {}: {}; {}", path.string(), error.mark.line + 1, json ? "JSON" : "YAML",
           excerpt(error.msg), syntax_advice(text, error.msg));
  }
}

void check_xml_depth(const tinyxml2::XMLElement& element, std::size_t depth, const std::filesystem::path& path) {
  if (depth > kMostNesting) refuse_nesting(path, element.GetLineNum());
  for (const auto* child = element.FirstChildElement(); child != nullptr; child = child->NextSiblingElement()) {
    check_xml_depth(*child, depth + 1, path);
  }
}

DocumentNode from_xml(const tinyxml2::XMLElement& element) {
  DocumentNode node{NodeKind::kNothing, element.GetLineNum(), element.Name(), "", {}};
  for (const tinyxml2::XMLNode* child = element.FirstChild(); child != nullptr; child = child->NextSibling()) {
    if (const tinyxml2::XMLElement* inner = child->ToElement()) node.children.push_back(from_xml(*inner));
    if (child->ToText() != nullptr) node.text.append(child->Value()).append(" ");
  }
  std::string_view text = trimmed(node.text);
  if (text.size() > 1 && text.starts_with('"') && text.ends_with('"')) text = text.substr(1, text.size() - 2);
  node.text = std::string(text);
  if (!node.text.empty()) node.kind = NodeKind::kScalar;
  if (!node.children.empty()) node.kind = NodeKind::kMap;
  return node;
}

}  // namespace

std::unique_ptr<tinyxml2::XMLDocument> parse_xml(std::string_view text, const std::filesystem::path& path) {
  auto document = std::make_unique<tinyxml2::XMLDocument>();
  const tinyxml2::XMLError error = document->Parse(text.data(), text.size());
  if (error == tinyxml2::XML_ELEMENT_DEPTH_EXCEEDED) refuse_nesting(path, document->ErrorLineNum());
  if (error != tinyxml2::XML_SUCCESS || document->RootElement() == nullptr) {
    refuse("{}:{}: is not valid XML; check that the file is whole and that every element is closed", path.string(),
           std::max(document->ErrorLineNum(), 1));
  }
  check_xml_depth(*document->RootElement(), 1, path);
  return document;
}

DocumentNode parse_document(std::string_view text, const std::filesystem::path& path) {
  if (trimmed(text).starts_with('<')) return from_xml(*parse_xml(text, path)->RootElement());
  return parse_yaml(std::string(text), path);
}

}  // namespace edgepose
