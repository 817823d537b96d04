// libFuzzer targets: `fuzz_parsers --parser=NAME CORPUS tests/io/files/NAME`. See docs/files.md.
// Whatever the bytes, a parser must return or throw InputError.

#include <zip.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <span>

#include "bags.hpp"
#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/mesh/formats.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/model/model_formats.hpp"
#include "io/model/shapes.hpp"
#include "io/robot/robot.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

void require_rigid(const Pose& pose) { require(pose.rotation.isUnitary(1e-9) && pose.translation.allFinite()); }

void require_valid(const Mesh& mesh) {
  for (const Triangle& triangle : mesh.triangles) require(std::ranges::max(triangle) < mesh.vertices.size());
  for (const Line& line : mesh.lines) require(std::ranges::max(line) < mesh.vertices.size());
  require(mesh.colours.empty() || mesh.colours.size() == mesh.vertices.size());
}

std::string archive_of(const char* name, const std::string& bytes) {
  zip_source_t* memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  zip_file_add(archive, name, zip_source_buffer(archive, bytes.data(), bytes.size(), 0), 0);
  zip_set_file_compression(archive, 0, ZIP_CM_STORE, 0);
  zip_close(archive);
  std::string packed(bytes.size() + 1024, '\0');  // with room for the headers
  zip_source_open(memory);
  packed.resize(static_cast<std::size_t>(zip_source_read(memory, packed.data(), packed.size())));
  zip_source_close(memory);
  zip_source_free(memory);
  return packed;
}

void fuzz_scene(const std::string& bytes, const std::filesystem::path& path) {
  const SceneFile scene = parse_scene(decode_text(bytes, path), path);
  for (const BodyEntry& body : scene.bodies) {
    require_rigid(body.placement.world_from_body.value_or(Pose{}));
    for (const Click& click : body.placement.clicks) require(click.camera < scene.cameras.size());
  }
}

void require_valid(const Calibration& calibration) {
  for (const CalibratedCamera& camera : calibration.cameras) {
    require(camera.lens.fx > 0 && camera.lens.fy > 0);
    require_rigid(camera.rig_from_camera.value_or(Pose{}));
  }
}

void fuzz_calibration(const std::string& bytes, const std::filesystem::path& path) {
  require_valid(parse_calibration(decode_text(bytes, path), path));
}

/// And COLMAP's cameras.bin, which starts with a small count.
void fuzz_numpy(const std::string& bytes, const std::filesystem::path& path) {
  require_valid(parse_binary_calibration(bytes, path.string() + (bytes[0] >= 0 && bytes[0] < ' ' ? ".bin" : ".npz")));
}

void fuzz_pose(const std::string& bytes, const std::filesystem::path& path) {
  require_rigid(parse_pose(decode_text(bytes, path), path));
}

void fuzz_cao(const std::string& bytes, const std::filesystem::path& path) {
  require_valid(parse_cao(decode_text(bytes, path), path).mesh);
}

void fuzz_mesh(const std::string& bytes, const std::filesystem::path& path) {
  const auto parse = bytes.starts_with("ply")           ? parse_ply
                     : holds(bytes.substr(0, 8), "OFF") ? parse_off
                     : bytes.starts_with('#')           ? parse_obj
                                                        : parse_stl;
  require_valid(parse(bytes, path).mesh);
}

void fuzz_gltf(const std::string& bytes, const std::filesystem::path& path) {
  if (const std::optional<ModelFile> model = parse_gltf(bytes, path)) require_valid(model->mesh);
}

/// Checksums would hide the XML from the fuzzer, so input that is XML is put into an archive first.
void fuzz_3mf(const std::string& bytes, const std::filesystem::path& path) {
  require_valid(parse_3mf(bytes.starts_with('<') ? archive_of("3D/3dmodel.model", bytes) : bytes, path).mesh);
}

void fuzz_urdf(const std::string& bytes, const std::filesystem::path& path) {
  const RobotFile robot = parse_urdf(decode_text(bytes, path), path, [](const std::filesystem::path& /*mesh*/) {
    return std::make_shared<const ModelFile>(ModelFile{box_mesh(Vec3::Ones()), {}, {}});
  });
  for (const RobotLink& link : robot.links) require_valid(link.mesh);
  for (const Joint& joint : robot.joints) {
    require(joint.parent < joint.child && joint.child < robot.links.size());
    require_rigid(joint.rest);
  }
}

struct FuzzTarget {
  std::string_view name;
  void (*run)(const std::string& bytes, const std::filesystem::path& path);
};

constexpr std::array<FuzzTarget, 10> kFuzzTargets{{{"scene", fuzz_scene},
                                                   {"calibration", fuzz_calibration},
                                                   {"pose", fuzz_pose},
                                                   {"cao", fuzz_cao},
                                                   {"mesh", fuzz_mesh},
                                                   {"gltf", fuzz_gltf},
                                                   {"3mf", fuzz_3mf},
                                                   {"numpy", fuzz_numpy},
                                                   {"urdf", fuzz_urdf},
                                                   {"bag", fuzz_bag}}};

const FuzzTarget* chosen_target = nullptr;

}  // namespace
}  // namespace edgepose

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  for (const char* argument : std::span(*arguments, static_cast<std::size_t>(*count))) {
    for (const edgepose::FuzzTarget& target : edgepose::kFuzzTargets) {
      if (argument == "--parser=" + std::string(target.name)) edgepose::chosen_target = &target;
    }
  }
  if (edgepose::chosen_target != nullptr) return 0;
  std::fputs("give --parser=scene, calibration, numpy, pose, cao, mesh, gltf, 3mf, urdf or bag\n", stderr);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  // The input lies among its seeds, so that the files they name are found.
  static const std::filesystem::path path =
      std::filesystem::path("tests/io/files") / edgepose::chosen_target->name / "input";
  try {
    edgepose::chosen_target->run(std::string(data, data + size), path);
  } catch (const edgepose::InputError&) {
    return 0;
  }
  return 0;
}
