#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace edgepose {

/// A value of a YAML, JSON or XML file. An XML element is a map of its elements, or a scalar if it has none.
struct DocumentNode {
  enum class Kind { kNothing, kScalar, kList, kMap };

  Kind kind = Kind::kNothing;
  int line = 1;      ///< 0 in a binary file
  std::string key;   ///< in the map that holds it
  std::string text;  ///< of a scalar; "null" for nothing that is spelt out
  std::vector<DocumentNode> children;
};

/// YAML (also OpenCV's dialect), JSON or XML, told apart by content. Throws InputError.
DocumentNode parse_document(std::string_view text, const std::filesystem::path& path);

/// A view of a node that knows where it is, so that each refusal can name the file, the line and the field.
class Field {
 public:
  Field(const DocumentNode& root, const std::filesystem::path& file) : Field(root, file.string(), "") {}

  const DocumentNode& node() const { return *node_; }
  const std::string& key() const { return node_->key; }
  bool is_map() const { return node_->kind == DocumentNode::Kind::kMap; }
  bool is_list() const { return node_->kind == DocumentNode::Kind::kList; }
  bool is_scalar() const { return node_->kind == DocumentNode::Kind::kScalar; }

  /// Such as "bodies[0].units".
  const std::string& name() const { return name_; }
  /// Such as "scene.yaml:12".
  std::string line() const;
  /// Such as "scene.yaml:12: bodies[0].units".
  std::string place() const;
  /// Throws InputError with the place, a space and the complaint.
  [[noreturn]] void refuse(std::string_view complaint) const;
  /// The same with `is "VALUE"; ` before the advice.
  [[noreturn]] void refuse_value(std::string_view advice) const;

  /// The members of a map or the items of a list; none for anything else.
  std::vector<Field> children() const;
  /// A key without a value counts as absent.
  std::optional<Field> find(std::string_view key) const;

  // Each of the following refuses a value of another kind.
  Field at(std::string_view key) const;
  /// A map with no other keys than these.
  void allow_keys(std::initializer_list<std::string_view> keys) const;
  std::vector<Field> items(std::size_t most) const;
  std::vector<Field> members() const;
  const std::string& text() const;
  bool boolean() const;
  double number() const;
  std::int64_t integer(std::int64_t least, std::int64_t most) const;
  /// Row by row, from lists, lists of lists, XML text, or a matrix with `rows`, `cols` and `data`.
  std::vector<double> numbers() const;
  std::vector<double> numbers(std::size_t count) const;

 private:
  Field(const DocumentNode& node, std::string file, std::string name)
      : node_(&node), file_(std::move(file)), name_(std::move(name)) {}

  Field child(std::size_t index) const;
  double number_from(std::string_view word) const;

  const DocumentNode* node_;
  std::string file_;
  std::string name_;
};

}  // namespace edgepose
