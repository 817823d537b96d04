#pragma once

#include <initializer_list>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "io/document/document.hpp"

namespace edgepose {

/// Keys in their plain spelling.
using Spellings = std::initializer_list<std::string_view>;

/// Only the letters and digits, in lower case: Camera_Matrix, cameraMatrix and camera_matrix are one key.
std::string plain_spelling(const std::string& key);

/// Several numbers, and not a single one such as k1, a name, or a map of named ones.
bool is_array(const Field& field);

/// What has been understood of a calibration file so far, and what its user should be told.
struct CalibrationLog {
  std::set<const DocumentNode*> understood;
  std::set<const DocumentNode*> cameras;  ///< the maps that a lens was read from
  std::vector<std::string> notices;

  /// Adds the field's place and the remark.
  void note(const Field& field, std::string_view remark);
  /// Throws InputError for a term of a camera's distortion that is not zero and has not been understood. One notice
  /// names whatever else only looks like part of a lens.
  void report_unread_lens_keys(const Field& root);
};

/// The members of a map under any spelling, with those of the maps in it that only group a lens's numbers.
class CalibrationKeys {
 public:
  CalibrationKeys(const Field& map, CalibrationLog& log);

  /// Those of one of several cameras in the map, whose keys have this before or after them: M1, LEFT.K, Camera2.fx.
  CalibrationKeys of_camera(std::string_view affix) const;

  const Field& map() const { return map_; }
  CalibrationLog& log() const { return *log_; }
  const std::map<std::string, Field>& members() const { return *members_; }
  /// Whether coefficients were grouped under a name such as fisheye_params.
  bool has_fisheye_group() const { return fisheye_group_; }

  // Each gives null where there is none. All but those that peek mark what they find as understood.
  const Field* peek(Spellings spellings) const;
  const Field* peek_array(Spellings spellings) const;
  /// A key that has no value, which the others take for absent.
  const Field* peek_blank(Spellings spellings) const;
  const Field* take(Spellings spellings) const { return understand(peek(spellings)); }
  const Field* take_array(Spellings spellings) const { return understand(peek_array(spellings)); }
  /// The camera's own, or else one that the map's cameras share.
  const Field* take_shared(Spellings spellings) const;
  const Field* understand(const Field* field) const;

  /// Refuses a map without it.
  double number(Spellings spellings) const;

 private:
  const Field* find(Spellings spellings, std::string_view affix, bool (*fits)(const Field&)) const;

  Field map_;
  CalibrationLog* log_;
  std::shared_ptr<const std::map<std::string, Field>> members_;
  std::shared_ptr<const std::map<std::string, Field>> blanks_;
  std::string_view affix_;
  bool fisheye_group_ = false;
};

}  // namespace edgepose
