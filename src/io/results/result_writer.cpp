#include "io/results/result_writer.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "io/results/output_file.hpp"
#include "io/results/result_rows.hpp"

namespace edgepose {
namespace {

/// A spreadsheet runs a cell that starts as a formula does, even in quotes; an apostrophe marks it as text.
std::string csv_name(const std::string& name) {
  const std::string_view start = trimmed(name).substr(0, 1);
  const bool formula = start.find_first_of("=+-@") == 0;
  const bool plain = start.find_first_of("0123456789.") != 0 && name.find_first_of(",;\"# \t\r\n") == std::string::npos;
  if (plain && !formula) return name;
  std::string cell = formula ? "\"'" : "\"";
  for (const char c : name) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string csv_header(bool with_source) {
  std::string header = "frame,time,body,status,x,y,z,qx,qy,qz,qw,quality,rms_px,inliers";
  for (int i = 0; i < 6; ++i) {
    for (int j = i; j < 6; ++j) header += fmt::format(",cov_{}{}", i, j);
  }
  return header + ",focal,track_ms,vx,vy,vz,wx,wy,wz,visible" + (with_source ? ",source\n" : "\n");
}

std::string csv_line(const FrameResult& result, const ResultRow& row, std::optional<std::string_view> source) {
  std::string line = fmt::format("{},{},{},{}", result.index, time_digits(result.time), csv_name(row.subject->name),
                                 to_string(row.status));
  const Estimate estimate = row.estimate.value_or(Estimate{});
  const auto add_estimated = [&](double value) { line += row.estimate ? ',' + nine_digits(value) : ","; };
  std::ranges::for_each(pose_numbers(estimate.pose), add_estimated);
  line += fmt::format(",{},{},{}", nine_digits(row.evidence->quality), nine_digits(row.evidence->rms_px),
                      row.evidence->inliers);
  for (int i = 0; i < 6; ++i) {
    for (int j = i; j < 6; ++j) add_estimated(estimate.covariance(i, j));
  }
  line += fmt::format(",{},{}", nine_digits(result.cameras.at(0).lens.fx), nine_digits(result.ms.total));
  for (int i = 0; i < 6; ++i) line += row.velocity ? ',' + nine_digits((*row.velocity)[i]) : ",";
  line += ',' + nine_digits(row.evidence->visible);
  if (source) line += ',' + csv_name(std::string(*source));
  return line + '\n';
}

std::string joints_header(std::span<const JointColumn> columns) {
  std::string header = "time";
  for (const JointColumn& column : columns) header += ',' + csv_name(column.name);
  return header + '\n';
}

/// Empty where no joint is known, which a reader of readings takes for a gap.
std::string joints_line(const FrameResult& result, std::span<const JointColumn> columns) {
  std::string cells;
  for (const JointColumn& column : columns) {
    const JointResult& joint = result.joints.at(column.joint);
    cells += joint.known ? ',' + nine_digits(joint.values[column.value]) : ",";
  }
  return cells.size() == columns.size() ? "" : time_digits(result.time) + cells + '\n';
}

std::string tum_line(double time, const Pose& pose) {
  std::string line = time_digits(time);
  for (const double value : pose_numbers(pose)) line += ' ' + nine_digits(value, "nan");
  return line + '\n';
}

/// What no file system takes in a name is written as in a web address, so that different names stay different.
std::filesystem::path tum_path(const std::filesystem::path& given, const std::string& name) {
  std::string safe;
  for (const char c : name) {
    const bool special = std::string_view("/\\:*?\"<>|%").find(c) != std::string_view::npos;
    safe += special ? fmt::format("%{:02X}", static_cast<int>(c)) : std::string(1, c);
  }
  return given.parent_path() / (given.stem().string() + '.' + safe + given.extension().string());
}

}  // namespace

std::size_t find_body(const Scene& scene, std::string_view name) {
  std::vector<std::string> names;
  for (const Body& body : scene.bodies) {
    if (body.name == name) return names.size();
    names.push_back(body.name);
  }
  refuse("the scene has no body {}; use {}", excerpt(name), one_of(names));
}

struct ResultWriter::Files {
  Scene scene;
  std::optional<std::size_t> reference;
  std::vector<RowSubject> subjects;
  std::optional<OutputFile> csv;
  std::optional<OutputFile> jsonl;
  std::vector<OutputFile> tum;  ///< one for each subject, or none
  std::optional<OutputFile> joints;
  std::vector<JointColumn> joint_columns;
  bool name_sources = false;
  bool begun = false;
};

ResultWriter::ResultWriter(const Scene& scene, const OutputOptions& options,
                           std::span<const std::filesystem::path> inputs,
                           std::span<const std::filesystem::path> other_outputs)
    : files_(std::make_unique<Files>()) {
  Files& files = *files_;
  files.scene = scene;
  files.reference = options.relative_to;
  files.subjects = subjects_of(scene, options.relative_to);
  files.joint_columns = joint_columns(scene);
  files.name_sources = options.name_sources;
  if (!options.joints.empty() && files.joint_columns.empty()) {
    refuse("{}: is to hold the joints' values, but the scene has no joint that moves", options.joints.string());
  }
  if (options.tum == "-" && files.subjects.size() > 1) {
    refuse("a TUM trajectory holds one body, and there are {}; give --tum a file name to get a file for each",
           files.subjects.size());
  }
  std::vector<std::filesystem::path> trajectories;
  for (const RowSubject& subject : files.subjects) {
    if (!options.tum.empty())
      trajectories.push_back(files.subjects.size() == 1 ? options.tum : tum_path(options.tum, subject.name));
  }
  std::vector<std::filesystem::path> outputs{options.csv, options.jsonl, options.joints};
  outputs.insert(outputs.end(), trajectories.begin(), trajectories.end());
  outputs.insert(outputs.end(), other_outputs.begin(), other_outputs.end());
  check_outputs(outputs, inputs);

  if (!options.csv.empty()) files.csv.emplace(options.csv);
  if (!options.jsonl.empty()) files.jsonl.emplace(options.jsonl);
  for (const std::filesystem::path& path : trajectories) files.tum.emplace_back(path);
  if (!options.joints.empty()) files.joints.emplace(options.joints);
}

void ResultWriter::begin() {
  Files& files = *files_;
  if (std::exchange(files.begun, true)) return;
  for (OutputFile& file : files.tum) file.begin();
  for (std::optional<OutputFile>* file : {&files.csv, &files.jsonl, &files.joints}) {
    if (*file) (*file)->begin();
  }
  if (files.csv) files.csv->append(csv_header(files.name_sources));
  if (files.joints) files.joints->append(joints_header(files.joint_columns));
}

ResultWriter::~ResultWriter() = default;
ResultWriter::ResultWriter(ResultWriter&& other) noexcept = default;
ResultWriter& ResultWriter::operator=(ResultWriter&& other) noexcept = default;

void ResultWriter::write(const FrameResult& result, std::string_view source) {
  begin();
  Files& files = *files_;
  const std::optional<std::string_view> named = files.name_sources ? std::optional(source) : std::nullopt;
  std::vector<ResultRow> rows;
  rows.reserve(files.subjects.size());
  for (const RowSubject& subject : files.subjects) rows.push_back(row_of(subject, result, files.reference));
  if (files.csv) {
    std::string lines;
    for (const ResultRow& row : rows) lines += csv_line(result, row, named);
    files.csv->append(lines);
  }
  if (files.jsonl) files.jsonl->append(json_line(files.scene, result, rows, files.reference, named));
  if (files.joints) files.joints->append(joints_line(result, files.joint_columns));
  for (std::size_t i = 0; i < files.tum.size(); ++i) {
    if (const std::optional<Estimate>& estimate = rows[i].estimate)
      files.tum[i].append(tum_line(result.time, estimate->pose));
  }
}

}  // namespace edgepose
