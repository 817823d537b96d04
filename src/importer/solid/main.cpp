// Reads STEP and IGES. This is the only file with Open CASCADE's headers, which are slow to compile.

#include <sys/mman.h>

#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBndLib.hxx>
#include <BRepBuilderAPI_Sewing.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <IGESCAFControl_Reader.hxx>
#include <IGESData_IGESModel.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPCAFControl_ExternFile.hxx>
#include <STEPCAFControl_Reader.hxx>
#include <TDocStd_Document.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Iterator.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XCAFApp_Application.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <XCAFPrs.hxx>
#include <XCAFPrs_Style.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <cmath>
#include <sstream>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/exchange.hpp"
#include "importer/mesh_builder.hpp"
#include "importer/solid/smooth_faces.hpp"

namespace edgepose {
namespace {

/// Metres in Open CASCADE's own unit, to which it converts every file.
constexpr double kCascadeUnit = 1e-3;
/// How far a facet may lie from its surface, as a share of the model's diagonal: a tenth of a pixel where the model
/// is a thousand pixels across. Faces that are not joined in the file are sewn across gaps as wide.
constexpr double kFacetTolerance = 1e-4;
/// Between neighbouring facets, on curves too small for that tolerance to matter.
constexpr double kMostFacetAngle = 25 * kDegree;
/// Faces that meet at less are tangent, but for the rounding of blends.
constexpr double kMostTangentAngle = 3 * kDegree;

using CadDocument = Handle(TDocStd_Document);

/// In its place in the assembly.
struct SolidFace {
  TopoDS_Face face;
  MaybeColour colour;
  bool in_solid = false;
};

/// Open CASCADE carries on without what it cannot read or convert.
void note_faults(const XSControl_Reader& reader, ModelFile& model) {
  Interface_CheckIterator checks = reader.WS()->ModelCheckList(false);
  const auto process = reader.WS()->TransferReader()->TransientProcess();
  Interface_CheckIterator conversions = process.IsNull() ? Interface_CheckIterator() : process->CheckList(true);
  int count = 0;
  std::string first;
  for (const Interface_CheckIterator* list : {&checks, &conversions}) {
    for (list->Start(); list->More(); list->Next()) {
      if (list->Value()->HasFailed() && count++ == 0) first = trimmed(list->Value()->CFail(1));
    }
  }
  if (count == 0) return;
  model.notices.push_back(
      fmt::format("{}: has faults in {} of its entities (the first: {}); export it again if parts are missing",
                  model.files.front().string(), count, json_string(first)));
}

/// The unit of the first shape that has one. Any other name is left as millimetres, in which the size is right too.
double step_unit(STEPControl_Reader& reader) {
  constexpr std::array<std::pair<std::string_view, double>, 7> kUnits{{{"millimet", 1e-3},
                                                                       {"centimet", 1e-2},
                                                                       {"micromet", 1e-6},
                                                                       {"metre", 1},
                                                                       {"meter", 1},
                                                                       {"inch", 0.0254},
                                                                       {"foot", 0.3048}}};
  TColStd_SequenceOfAsciiString lengths;
  TColStd_SequenceOfAsciiString angles;
  TColStd_SequenceOfAsciiString solid_angles;
  reader.FileUnits(lengths, angles, solid_angles);
  const std::string name = lengths.IsEmpty() ? "" : lower_case(lengths.First().ToCString());
  for (const auto& [start, metres] : kUnits) {
    if (name.starts_with(start)) return metres;
  }
  return kCascadeUnit;
}

void read_step(std::string text, CadDocument& document, ModelFile& model) {
  const std::string name = model.files.front().string();
  const std::size_t start = text.find("ISO-10303-21");
  if (start == std::string::npos)
    refuse("{}: is not a STEP file, which starts with ISO-10303-21; export it again", name);
  if (!holds(text, "END-ISO-10303-21")) refuse_broken_off(name, "before END-ISO-10303-21");
  if (!holds(text, "LENGTH_UNIT")) model.notices.push_back(name + ": gives no unit of length; assumed millimetres");
  text.erase(0, start);
  std::istringstream stream(std::move(text));
  STEPCAFControl_Reader reader;
  // Only shapes, colours and the layers that may hide them are needed, and annotations are where files have most of
  // their faults.
  reader.SetNameMode(false);
  reader.SetPropsMode(false);
  reader.SetGDTMode(false);
  reader.SetMatMode(false);
  reader.SetViewMode(false);
  if (reader.ChangeReader().ReadStream(name.c_str(), stream) != IFSelect_RetDone) {
    refuse("{}: is not valid STEP; export it again", name);
  }
  reader.Transfer(document);
  // An assembly may keep its parts in files of their own.
  using ExternFiles = std::remove_cvref_t<decltype(reader.ExternFiles())>;
  for (ExternFiles::Iterator file(reader.ExternFiles()); file.More(); file.Next()) {
    const auto& part = file.Value();
    model.files.push_back(resolve_path(name, part->GetName()->ToCString()));
    if (part->GetLoadStatus() != IFSelect_RetDone) {
      refuse("{}: needs {}, which is missing or damaged; export the assembly as one file", name,
             model.files.back().string());
    }
  }
  model.metres_per_unit = step_unit(reader.ChangeReader());
  note_faults(reader.Reader(), model);
}

void read_iges(std::string_view text, CadDocument& document, ModelFile& model) {
  constexpr std::size_t kSectionColumn = 72;
  const std::string name = model.files.front().string();
  const auto has_line_of = [&](char section) {
    for (std::string_view rest = text; !rest.empty();) {
      const std::string_view line = take_until(rest, '\n');
      if (line.size() > kSectionColumn && line[kSectionColumn] == section) return true;
    }
    return false;
  };
  if (!has_line_of('G')) refuse("{}: is not an IGES file in lines of 80 columns; export it again, or as STEP", name);
  if (!has_line_of('T')) refuse_broken_off(name, "before its terminate section");
  // This reader takes only a file's name, and only plain text.
  const Descriptor decoded(memfd_create("iges", MFD_CLOEXEC));
  const bool copied = decoded && !write_all(decoded, text) && !write_all(decoded, "\n");
  IGESCAFControl_Reader reader;
  reader.SetReadVisible(true);  // hidden entities are what the surfaces were constructed from
  if (reader.ReadFile((copied ? fmt::format("/proc/self/fd/{}", decoded.get()) : name).c_str()) != IFSelect_RetDone) {
    refuse("{}: is not valid IGES; export it again, or as STEP", name);
  }
  reader.Transfer(document);
  model.metres_per_unit = reader.IGESModel()->GlobalSection().UnitValue() * kCascadeUnit;
  note_faults(reader, model);
}

/// Walks down an assembly, in which a colour holds for all below it that has none of its own.
class FaceCollector {
 public:
  FaceCollector(const CadDocument& document, const std::filesystem::path& path, bool heeds_hiding)
      : path_(path), heeds_hiding_(heeds_hiding) {
    TDF_LabelSequence roots;
    XCAFDoc_DocumentTool::ShapeTool(document->Main())->GetFreeShapes(roots);
    for (int i = 1; i <= roots.Length(); ++i) {
      const TDF_Label& root = roots.Value(i);
      XCAFPrs::CollectStyleSettings(root, {}, styles_);
      collect(XCAFDoc_ShapeTool::GetShape(root), {}, 0);
    }
  }

  /// The parts, bodies and faces that the file marks as invisible.
  std::size_t hidden() const { return hidden_; }
  std::vector<SolidFace> take() { return std::move(faces_); }

 private:
  void collect(const TopoDS_Shape& shape, SolidFace inherited, std::size_t depth) {
    if (shape.IsNull() || shape.ShapeType() > TopAbs_FACE) return;  // free curves and points are sketches and datums
    check_instances(++instances_, depth, path_);
    const XCAFPrs_Style* style = styles_.Seek(shape);
    if (style != nullptr && !style->IsVisible() && heeds_hiding_) {
      ++hidden_;
      return;
    }
    if (style != nullptr && style->IsSetColorSurf()) {
      Vec3 colour;
      style->GetColorSurf().Values(colour.x(), colour.y(), colour.z(), Quantity_TOC_sRGB);
      inherited.colour = colour_from_srgb(colour);
    }
    inherited.in_solid = inherited.in_solid || shape.ShapeType() == TopAbs_SOLID;
    if (shape.ShapeType() == TopAbs_FACE) {
      inherited.face = TopoDS::Face(shape);
      faces_.push_back(inherited);
      return;
    }
    for (TopoDS_Iterator child(shape); child.More(); child.Next()) collect(child.Value(), inherited, depth + 1);
  }

  const std::filesystem::path& path_;
  bool heeds_hiding_;
  std::size_t hidden_ = 0;
  XCAFPrs_IndexedDataMapOfShapeStyle styles_;
  std::vector<SolidFace> faces_;
  std::size_t instances_ = 0;
};

/// Designers hide tools, stock and earlier versions, and exporters write them all the same.
std::vector<SolidFace> visible_faces(const CadDocument& document, ModelFile& model) {
  const std::filesystem::path& path = model.files.front();
  FaceCollector collector(document, path, true);
  std::vector<SolidFace> faces = collector.take();
  if (collector.hidden() == 0) return faces;
  if (faces.empty()) {
    model.notices.push_back(path.string() + ": marks all of its shapes as invisible; used them all the same");
    return FaceCollector(document, path, false).take();
  }
  model.notices.push_back(fmt::format("{}: marks {} of its bodies or faces as invisible; left those out", path.string(),
                                      collector.hidden()));
  return faces;
}

TopoDS_Compound compound_of(const std::vector<SolidFace>& faces) {
  const BRep_Builder builder;
  TopoDS_Compound compound;
  builder.MakeCompound(compound);
  for (const SolidFace& face : faces) builder.Add(compound, face.face);
  return compound;
}

/// IGES, and STEP from surface modellers, has each face on its own. Unless they share their edges, their facets do
/// not meet, and every border looks like the rim of a sheet.
void sew_loose_faces(std::vector<SolidFace>& faces, double tolerance) {
  if (std::ranges::all_of(faces, &SolidFace::in_solid)) return;
  BRepBuilderAPI_Sewing sewing(tolerance);
  for (const SolidFace& face : faces) {
    if (!face.in_solid) sewing.Add(face.face);
  }
  sewing.Perform();
  std::vector<SolidFace> sewn;
  for (const SolidFace& face : faces) {
    const TopoDS_Shape shape = face.in_solid ? face.face : sewing.Modified(face.face);
    for (TopExp_Explorer piece(shape, TopAbs_FACE); piece.More(); piece.Next()) {
      sewn.push_back({TopoDS::Face(piece.Current()), face.colour, face.in_solid});
    }
  }
  faces = std::move(sewn);
}

bool has_surface(const TopoDS_Face& face) {
  TopLoc_Location unused;
  return !BRep_Tool::Surface(face, unused).IsNull();
}

/// Compares the surfaces' own normals, of either sign, at a few places along the edge.
bool meet_tangentially(const TopoDS_Edge& edge, const TopoDS_Face& one, const TopoDS_Face& other) {
  const auto normal = [&](const TopoDS_Face& face, double share) {
    const BRepAdaptor_Curve2d curve(edge, face);
    const gp_Pnt2d place = curve.Value(std::lerp(curve.FirstParameter(), curve.LastParameter(), share));
    gp_Pnt point;
    gp_Vec by_u;
    gp_Vec by_v;
    BRepAdaptor_Surface(face, false).D1(place.X(), place.Y(), point, by_u, by_v);
    return by_u.Crossed(by_v).Normalized();
  };
  try {
    return std::ranges::all_of(std::array{0.05, 0.3, 0.5, 0.7, 0.95}, [&](double share) {
      return std::abs(normal(one, share).Dot(normal(other, share))) > std::cos(kMostTangentAngle);
    });
  } catch (const Standard_Failure&) {  // a surface without a normal there
    return false;
  }
}

std::vector<FaceContact> contacts_of(const std::vector<SolidFace>& faces) {
  std::vector<FaceContact> contacts;
  TopTools_IndexedMapOfShape edges;
  std::vector<std::uint32_t> first_face;  // of each edge
  for (std::uint32_t i = 0; i < faces.size(); ++i) {
    for (TopExp_Explorer border(faces[i].face, TopAbs_EDGE); border.More(); border.Next()) {
      const TopoDS_Edge& edge = TopoDS::Edge(border.Current());
      const auto index = static_cast<std::size_t>(edges.Add(edge) - 1);
      if (index == first_face.size()) first_face.push_back(i);
      const std::uint32_t other = first_face[index];
      if (other == i || BRep_Tool::Degenerated(edge)) continue;
      // An edge without its curves on the surfaces would be dereferenced all the same.
      double first = 0;
      double last = 0;
      const auto lies_on = [&](const TopoDS_Face& face) {
        return has_surface(face) && !BRep_Tool::CurveOnSurface(edge, face, first, last).IsNull();
      };
      contacts.push_back({other, i,
                          lies_on(faces[other].face) && lies_on(faces[i].face) &&
                              meet_tangentially(edge, faces[other].face, faces[i].face)});
    }
  }
  return contacts;
}

void tessellate(std::vector<SolidFace> faces, ModelFile& model) {
  const std::filesystem::path& path = model.files.front();
  Bnd_Box box;
  BRepBndLib::Add(compound_of(faces), box);
  if (box.IsOpen()) box = box.FinitePart();
  if (box.IsVoid()) refuse("{}: has only surfaces without borders; export it as a solid", path.string());
  const double tolerance = kFacetTolerance * std::sqrt(box.SquareExtent());
  sew_loose_faces(faces, tolerance);
  // Meshing all at once gives neighbours the same points on their edge.
  const BRepMesh_IncrementalMesh mesher(compound_of(faces), tolerance, false, kMostFacetAngle);
  const std::vector<std::uint32_t> smooth = number_smooth_faces(faces.size(), contacts_of(faces));

  const double scale = kCascadeUnit / model.metres_per_unit.value_or(kCascadeUnit);
  MeshBuilder builder(path);
  std::vector<std::uint32_t> numbers;
  std::size_t missing = 0;
  for (std::size_t i = 0; i < faces.size(); ++i) {
    TopLoc_Location placement;
    const Handle(Poly_Triangulation) facets = BRep_Tool::Triangulation(faces[i].face, placement);
    if (facets.IsNull()) {
      ++missing;
      continue;
    }
    const std::uint32_t first = builder.vertex_count();
    for (int node = 1; node <= facets->NbNodes(); ++node) {
      const gp_Pnt point = facets->Node(node).Transformed(placement.Transformation());
      builder.add_vertex(scale * Vec3(point.X(), point.Y(), point.Z()), faces[i].colour);
    }
    for (int facet = 1; facet <= facets->NbTriangles(); ++facet) {
      const auto corner = [&](int which) {
        return first + static_cast<std::uint32_t>(facets->Triangle(facet).Value(which) - 1);
      };
      const bool reversed = faces[i].face.Orientation() == TopAbs_REVERSED;
      builder.add_face(Triangle{corner(1), corner(reversed ? 3 : 2), corner(reversed ? 2 : 3)});
      numbers.push_back(smooth[i]);
    }
  }
  model.mesh = std::move(builder).finish();
  model.mesh.faces = std::move(numbers);
  if (missing > 0) {
    model.notices.push_back(
        fmt::format("{}: {} of its {} faces are faulty and were left out", path.string(), missing, faces.size()));
  }
}

ModelFile read_solid_file(const std::filesystem::path& path) {
  std::string text = decode_text(read_bytes(path, kMostSolidBytes), path);
  ModelFile model{{}, {}, {path}};
  try {
    CadDocument document;
    XCAFApp_Application::GetApplication()->NewDocument("MDTV-XCAF", document);
    if (extension_of(path).starts_with(".ig")) {
      read_iges(text, document, model);
    } else {
      read_step(std::move(text), document, model);
    }
    std::vector<SolidFace> faces = visible_faces(document, model);
    if (faces.empty() && !model.notices.empty()) refuse("{}. No surface could be read", model.notices.back());
    if (faces.empty()) {
      refuse("{}: has no surfaces that can be read; export solids with their exact geometry, not as curves or facets",
             path.string());
    }
    tessellate(std::move(faces), model);
  } catch (const Standard_Failure& failure) {
    refuse("{}: has a shape that Open CASCADE fails on ({}); export it again, or as STL", path.string(),
           json_string(trimmed(failure.GetMessageString())));
  }
  return model;
}

}  // namespace
}  // namespace edgepose

int main(int count, char** arguments) {
  return edgepose::serve_import({arguments, static_cast<std::size_t>(count)}, edgepose::read_solid_file);
}
