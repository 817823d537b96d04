#include <algorithm>

#include "base/binary.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/zip_archive.hpp"
#include "io/calibration/calibration_tables.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kNumpyMagic = "\x93NUMPY";
/// A lens's arrays are tiny. Larger ones, such as remapping tables and corners, are not even unpacked.
constexpr std::size_t kMostArrayBytes = 4096;

struct NumpyHeader {
  std::string_view type;  ///< such as <f8
  bool by_columns = false;
  std::vector<std::size_t> shape;
  std::string_view data;
};

/// The header is a Python dictionary: {'descr': '<f8', 'fortran_order': False, 'shape': (3, 3), }.
std::optional<NumpyHeader> numpy_header(std::string_view bytes) {
  constexpr std::size_t kLengthStart = 8;
  if (!bytes.starts_with(kNumpyMagic) || bytes.size() < kLengthStart + 4) return std::nullopt;
  const std::size_t length_bytes = bytes[kNumpyMagic.size()] == 1 ? 2 : 4;  // by the version
  const std::string_view text =
      bytes.substr(kLengthStart + length_bytes, unsigned_from(bytes.substr(kLengthStart, length_bytes)));
  const auto value_of = [&](std::string_view key) {
    std::string_view rest = text.substr(std::min(text.find(key), text.size()));
    take_until(rest, ':');
    return trimmed(rest);
  };
  NumpyHeader header{value_of("descr"),
                     value_of("fortran_order").starts_with("True"),
                     {},
                     bytes.substr(kLengthStart + length_bytes + text.size())};
  std::string_view shape = value_of("shape");
  if (header.type.size() < 2 || !shape.starts_with('(')) return std::nullopt;
  header.type = header.type.substr(1, header.type.find(header.type.front(), 1) - 1);
  shape.remove_prefix(1);
  for (shape = take_until(shape, ')'); !trimmed(shape).empty();) {
    std::string_view digits = take_until(shape, ',');
    const double size = parse_number(trimmed(take_until(digits, 'L'))).value_or(-1);  // Python 2 wrote 3L
    if (size < 0 || size > kMostArrayBytes) return std::nullopt;
    header.shape.push_back(static_cast<std::size_t>(size));
  }
  return header;
}

/// A list of the numbers, row by row, or a single number or text.
DocumentNode numpy_node(const std::string& name, std::string_view bytes, const std::filesystem::path& path) {
  const auto refuse_array = [&] {
    refuse("{}: the array {} is damaged; save it again with NumPy", path.string(), excerpt(name));
  };
  const std::optional<NumpyHeader> header = numpy_header(bytes);
  if (!header || header->type.size() < 2) refuse_array();
  const char kind = header->type[1];
  if (kind == 'U' || kind == 'S') {  // the names that matter are ASCII, in bytes or in UTF-32
    std::string text(header->data);
    std::erase(text, '\0');
    return scalar_node(name, text, 0);
  }
  const std::string_view size = header->type.substr(2);
  const bool is_plain = kind == 'f'
                            ? size == "4" || size == "8"
                            : (kind == 'i' || kind == 'u' || kind == 'b') && size.size() == 1 && holds("1248", size);
  if (!is_plain) return scalar_node(name, "not an array of plain numbers", 0);

  using Kind = NumberType::Kind;
  const NumberType type{kind == 'f'   ? Kind::kFloat
                        : kind == 'i' ? Kind::kSigned
                                      : Kind::kUnsigned,
                        static_cast<std::size_t>(size[0] - '0')};
  std::size_t count = 1;
  for (const std::size_t side : header->shape) count = std::min(count * side, kMostArrayBytes + 1);
  if (count * type.bytes > header->data.size()) refuse_array();
  const std::size_t rows = header->by_columns && count > 0 && !header->shape.empty() ? header->shape.front() : 1;
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    values[i % rows * (count / rows) + i / rows] = number_from(
        header->data.substr(i * type.bytes), type, header->type[0] == '>' ? ByteOrder::kBig : ByteOrder::kLittle);
  }
  return count == 1 ? scalar_node(name, exact_number(values.front()), 0) : numbers_node(name, values, 0);
}

/// np.savez(file, mtx, dist) keeps no names, but OpenCV returns the distortion right after the camera matrix.
void name_positional_arrays(std::vector<DocumentNode>& arrays, const std::filesystem::path& path) {
  const auto is_matrix = [](const DocumentNode& array) {
    return array.key.starts_with("arr_") && array.children.size() == 9 && array.children.back().text == "1";
  };
  const auto matrix = std::ranges::find_if(arrays, is_matrix);
  if (matrix == arrays.end()) return;
  if (std::ranges::count_if(arrays, is_matrix) > 1) {
    refuse(
        "{}: has several matrices without names; save them with names, as in numpy.savez(file, M1=..., D1=..., M2=..., "
        "D2=...)",
        path.string());
  }
  matrix->key = "camera_matrix";
  if (const auto next = matrix + 1; next != arrays.end() && next->key.starts_with("arr_"))
    next->key = "distortion_coefficients";
  // A matrix that comes last has its distortion before it.
  if (matrix + 1 == arrays.end() && matrix != arrays.begin() && (matrix - 1)->children.size() >= 4)
    (matrix - 1)->key = "distortion_coefficients";
}

}  // namespace

CalibrationTable parse_numpy(std::string_view bytes, const std::filesystem::path& path) {
  CalibrationTable table{"NumPy", {DocumentNode::Kind::kMap, 0, "", "", {}}};
  std::vector<DocumentNode>& arrays = table.root.children;
  if (bytes.starts_with(kNumpyMagic)) {
    if (bytes.size() <= kMostArrayBytes) arrays.push_back(numpy_node("camera_matrix", bytes, path));
    return table;
  }
  ZipArchive archive(bytes, path);
  constexpr std::size_t kMostArrays = 1000;
  if (archive.entries().size() > kMostArrays)
    refuse("{}: holds more than {} arrays, which is the limit; save only the calibration", path.string(), kMostArrays);
  for (const ZipArchive::Entry& entry : archive.entries()) {
    if (!entry.name.ends_with(".npy")) continue;
    const std::string name = entry.name.substr(0, entry.name.rfind('.'));
    if (entry.bytes > kMostArrayBytes) {
      arrays.push_back(scalar_node(name, "a large array", 0));
      continue;
    }
    std::string array;
    archive.unpack(entry, [&](std::string_view piece) { array += piece; });
    arrays.push_back(numpy_node(name, array, path));
  }
  name_positional_arrays(arrays, path);
  return table;
}

}  // namespace edgepose
