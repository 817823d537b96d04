#include "base/file_kinds.hpp"

#include <array>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

struct UnsupportedKind {
  std::string_view extensions;  ///< with spaces between
  std::string_view name;
  std::string_view conversion;
};

constexpr std::string_view kExportStep = "export it as STEP (.step) from the CAD program";
constexpr std::string_view kExportMesh = "open it in Blender and export it as glTF (.glb) or STL";

constexpr auto kUnsupportedKinds = std::to_array<UnsupportedKind>({
    {".wrl .vrml .wrz", "a VRML model", "convert it to STL or PLY with MeshLab, or use ViSP's .cao of the part"},
    {".x3d .amf .3ds .vtk .vtp", "a mesh in a format that edgepose does not read",
     "convert it to STL or PLY with MeshLab, FreeCAD or ParaView"},
    {".init", "a ViSP list of points to click",
     "put its points, with their pixels, under `clicks` in a scene, or give a ViSP .pos file as the pose"},
    {".bag .mcap .db3", "a ROS bag", "give it as the source of pictures (--video), which also brings its lens"},
    {".xacro", "a xacro macro file", "expand it with `xacro FILE > robot.urdf`, and give that as a URDF"},
    {".sdf .world", "a Gazebo SDF file", "give the robot's URDF, or the meshes that it names"},
    {".sldprt .sldasm", "a native SolidWorks CAD file", kExportStep},
    {".ipt .iam", "a native Inventor CAD file", kExportStep},
    {".f3d .f3z", "a native Fusion 360 CAD file", kExportStep},
    {".catpart .catproduct .cgr .3dxml", "a native CATIA CAD file", kExportStep},
    {".prt .asm", "a native CAD file of Creo, NX or Solid Edge", kExportStep},
    {".par .psm", "a native Solid Edge CAD file", kExportStep},
    {".fcstd .brep", "a native FreeCAD CAD file", kExportStep},
    {".3dm", "a native Rhino CAD file", kExportStep},
    {".x_t .x_b", "a Parasolid CAD file", kExportStep},
    {".sat .sab", "an ACIS CAD file", kExportStep},
    {".jt", "a JT CAD file", kExportStep},
    {".dwg .dxf", "an AutoCAD drawing", "export its solids as STEP, IGES or STL"},
    {".skp", "a native SketchUp file", "export it as COLLADA (.dae) or STL"},
    {".scad", "an OpenSCAD program", "make its mesh with `openscad -o part.stl FILE`"},
    {".blend", "a native Blender file", kExportMesh},
    {".fbx", "an FBX scene", kExportMesh},
    {".usd .usda .usdc .usdz", "a USD scene", kExportMesh},
    {".gcode .bgcode", "G-code for a printer", "give the STL, 3MF or STEP file that it was sliced from"},
    {".pcd .xyz .e57 .las", "a point cloud", "make a mesh of it, for example in MeshLab or CloudCompare"},
    {".mat", "a MATLAB file",
     "get the camera matrix and distortion with cameraIntrinsicsToOpenCV, and save them as JSON under `K` and `D`"},
    {".pkl .pickle", "a Python pickle, which only Python can open safely",
     "save its arrays with `numpy.savez(\"camera.npz\", mtx=mtx, dist=dist)`"},
    {".zip .gz .tgz .tar .7z .rar .stpz", "a compressed archive", "unpack it, and name the file inside"},
});

}  // namespace

void refuse_unsupported_kind(const std::filesystem::path& path) {
  std::string extension = extension_of(path);
  // Creo numbers its versions: part.prt.3.
  if (extension.size() > 1 && extension.find_first_not_of(".0123456789") == std::string::npos) {
    extension = extension_of(path.stem());
  }
  for (const UnsupportedKind& kind : kUnsupportedKinds) {
    for (std::string_view rest = kind.extensions; !rest.empty();) {
      if (take_word(rest) == extension) refuse("{}: is {}; {}", path.string(), kind.name, kind.conversion);
    }
  }
}

}  // namespace edgepose
