#include "ros/schemas.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "base/wording.hpp"
#include "ros/topic.hpp"

namespace edgepose::ros {
namespace {

using Entry = std::pair<std::string_view, std::string_view>;

/// The fields, as they are in Humble and after it.
constexpr auto kDefinitions = std::to_array<Entry>({
    {"builtin_interfaces/Duration", "int32 sec;uint32 nanosec"},
    {"builtin_interfaces/Time", "int32 sec;uint32 nanosec"},
    {"diagnostic_msgs/DiagnosticArray", "std_msgs/Header header;diagnostic_msgs/DiagnosticStatus[] status"},
    {"diagnostic_msgs/DiagnosticStatus",
     "byte OK=0;byte WARN=1;byte ERROR=2;byte STALE=3;byte level;string name;string message;string hardware_id;"
     "diagnostic_msgs/KeyValue[] values"},
    {"diagnostic_msgs/KeyValue", "string key;string value"},
    {"geometry_msgs/Point", "float64 x;float64 y;float64 z"},
    {"geometry_msgs/Pose", "geometry_msgs/Point position;geometry_msgs/Quaternion orientation"},
    {"geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose;float64[36] covariance"},
    {"geometry_msgs/PoseWithCovarianceStamped", "std_msgs/Header header;geometry_msgs/PoseWithCovariance pose"},
    {"geometry_msgs/Quaternion", "float64 x;float64 y;float64 z;float64 w"},
    {"geometry_msgs/Transform", "geometry_msgs/Vector3 translation;geometry_msgs/Quaternion rotation"},
    {"geometry_msgs/TransformStamped",
     "std_msgs/Header header;string child_frame_id;geometry_msgs/Transform transform"},
    {"geometry_msgs/Vector3", "float64 x;float64 y;float64 z"},
    {"sensor_msgs/CompressedImage", "std_msgs/Header header;string format;uint8[] data"},
    {"sensor_msgs/JointState",
     "std_msgs/Header header;string[] name;float64[] position;float64[] velocity;float64[] effort"},
    {"std_msgs/ColorRGBA", "float32 r;float32 g;float32 b;float32 a"},
    {"std_msgs/Header", "builtin_interfaces/Time stamp;string frame_id"},
    {"tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"},
    {"visualization_msgs/Marker",
     "std_msgs/Header header;string ns;int32 id;int32 type;int32 action;geometry_msgs/Pose pose;"
     "geometry_msgs/Vector3 scale;std_msgs/ColorRGBA color;builtin_interfaces/Duration lifetime;bool frame_locked;"
     "geometry_msgs/Point[] points;std_msgs/ColorRGBA[] colors;string texture_resource;"
     "sensor_msgs/CompressedImage texture;visualization_msgs/UVCoordinate[] uv_coordinates;string text;"
     "string mesh_resource;visualization_msgs/MeshFile mesh_file;bool mesh_use_embedded_materials"},
    {"visualization_msgs/MarkerArray", "visualization_msgs/Marker[] markers"},
    {"visualization_msgs/MeshFile", "string filename;uint8[] data"},
    {"visualization_msgs/UVCoordinate", "float32 u;float32 v"},
});

constexpr auto kTypeHashes = std::to_array<Entry>({
    {kCameraInfoType, "b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275"},
    {kCompressedImageType, "15640771531571185e2efc8a100baf923961a4d15d5569652e6cb6691e8e371a"},
    {kDiagnosticsType, "5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e"},
    {kImageType, "d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47"},
    {kJointStateType, "a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e"},
    {kMarkersType, "86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf"},
    {kPoseType, "10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8"},
    {kPoseWithCovarianceType, "26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e"},
    {kTransformsType, "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"},
});

std::string_view entry_for(std::span<const Entry> table, std::string_view type) {
  const auto found = std::ranges::find(table, type, &Entry::first);
  if (found == table.end()) throw std::logic_error(fmt::format("the type {} is not described", type));
  return found->second;
}

}  // namespace

std::string schema_of(std::string_view type) {
  constexpr std::size_t kRuleLength = 80;
  std::vector<std::string> types{fmt::format("{}{}", type.substr(0, type.find('/')), type.substr(type.rfind('/')))};
  std::string text;
  for (std::size_t i = 0; i < types.size(); ++i) {
    if (i > 0) text += fmt::format("{}\nMSG: {}\n", std::string(kRuleLength, '='), types[i]);
    for (std::string_view fields = entry_for(kDefinitions, types[i]); !fields.empty();) {
      const std::string_view field = take_until(fields, ';');
      const std::string_view used = field.substr(0, field.find_first_of(" ["));
      if (holds(used, "/") && std::ranges::count(types, used) == 0) types.emplace_back(used);
      text += fmt::format("{}\n", field);
    }
  }
  return text;
}

std::string type_hash(std::string_view type) { return fmt::format("RIHS01_{}", entry_for(kTypeHashes, type)); }

}  // namespace edgepose::ros
