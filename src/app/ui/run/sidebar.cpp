#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/place/placements.hpp"
#include "app/ui/run/advice.hpp"
#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/fields.hpp"
#include "app/ui/widgets/units.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_writer.hpp"

namespace edgepose::ui {
namespace {

std::string_view status_word(const Run& run, std::size_t body) {
  const BodyResult& result = run.state().result.bodies[body];
  if (run.scene().bodies[body].occluder) return run.setup().built.bodies[body].of_a_log ? "frame" : "occluder";
  if (run.cleared()) return "cleared";
  return result.reason == Reason::kNoFirstPose ? "not placed" : to_string(result.status);
}

ImU32 status_ink(const Run& run, std::size_t body) {
  const BodyResult& result = run.state().result.bodies[body];
  return run.scene().bodies[body].occluder || result.reason == Reason::kNoFirstPose ? colour::kMuted
                                                                                    : status_colour(result.status);
}

void draw_status(const Run& run) {
  const BodyResult& result = run.state().result.bodies[run.body];
  const std::string_view word = status_word(run, run.body);
  const ImU32 ink = status_ink(run, run.body);
  const ImVec2 corner = ImGui::GetCursorScreenPos();
  const float width = ImGui::GetContentRegionAvail().x;
  const ImRect pill(corner + ImVec2(width - text_width(word, Font::kStrong) - px(20), 0),
                    corner + ImVec2(width, px(24)));
  ImGui::GetWindowDrawList()->AddRectFilled(pill.Min, pill.Max, colour::faded(ink, 0.16F), px(12));
  text_at(pill.GetCenter(), word, ink, Font::kStrong, {0.5F, 0.5F});
  text_at({corner.x, pill.GetCenter().y},
          elided(run.scene().bodies[run.body].name, width - pill.GetWidth() - px(8), Font::kHeading), colour::kText,
          Font::kHeading, {0, 0.5F});
  ImGui::Dummy({width, px(22)});
  // Room for two lines, so that a change of reason does not shake all that is below.
  const float below = ImGui::GetCursorPosY() + px(30);
  hint(run.cleared() ? "It is reported as lost here." : sentence(to_string(result.reason)));
  ImGui::SetCursorPosY(std::round(below));
  fact("Quality", fmt::format("{:.2f}", result.quality));
  tooltip("From 0 to 1: how likely it is that the pose is right");
  fact("Visible", fmt::format("{:.0f}%", 100 * result.visible));
  tooltip("The share of its outline that is in view and uncovered");
  fact("Residual", result.inliers > 0 ? fmt::format("{:.2f} px", result.rms_px) : "–");
  tooltip("The rms distance between the model’s edges and the image’s");
  fact("Inliers", fmt::format("{} of {}", result.inliers, result.sites));
  tooltip("Of the sites searched along the edges, those that the pose rests on");
  fact("Tracking time", fmt::format("{:.2f} ms", run.state().result.ms.total));
  tooltip("For this frame and all bodies, without decoding and drawing");
}

void draw_pose(Run& run) {
  const Scene& scene = run.scene();
  heading(elided("Pose of " + run.subject_name(), ImGui::GetContentRegionAvail().x, Font::kStrong));
  std::vector<std::string> frames = {scene.cameras.front().world_from_camera ? "the world"
                                                                             : scene.cameras.front().name};
  for (const Body& body : scene.bodies) frames.push_back(body.name);
  ImGui::AlignTextToFramePadding();
  text("Relative to", colour::kMuted);
  align_right(px(160));
  if (const auto choice = dropdown("reference", frames, run.reference() ? run.reference()->body + 1 : 0, px(160))) {
    run.set_reference(*choice > 0 ? std::optional(*choice - 1) : std::nullopt);
  }
  tooltip("The frame of the numbers and plots. Choose a body to see the camera, or another body, from it.");
  const PoseSample& pose = run.subject(run.present());
  const Unit length = length_unit(scene);
  fact("x", describe(pose[Quantity::kX], length));
  fact("y", describe(pose[Quantity::kY], length));
  fact("z", describe(pose[Quantity::kZ], length));
  fact("Roll", describe(pose[Quantity::kRoll], kDegrees));
  fact("Pitch", describe(pose[Quantity::kPitch], kDegrees));
  fact("Yaw", describe(pose[Quantity::kYaw], kDegrees));
  const std::vector<std::string>& unseen = run.state().result.bodies[run.body].unseen;
  std::string open;
  for (const std::string& freedom : unseen) open += (open.empty() ? "the " : ", nor the ") + freedom;
  if (unseen.size() == Vec6::SizeAtCompileTime) open = "any part of the pose";
  if (!unseen.empty()) callout("The image does not fix " + open + ".", colour::kWarning);
}

void draw_model(Run& run) {
  const BodyOrigin& origin = run.setup().built.bodies[run.body];
  if (origin.of_a_log) return;
  const std::filesystem::path& path = run.setup().file.bodies[origin.entry].model;
  if (path.empty()) return;  // A URDF is in metres.
  heading(elided("Real size of " + path.filename().string(), ImGui::GetContentRegionAvail().x, Font::kStrong));
  if (const std::optional<Units> units = size_choice(origin.scale)) run.set_units(*units);
}

void draw_look(Run& run) {
  if (run.setup().appearance.empty() || run.scene().bodies[run.body].occluder) return;
  heading("Its look");
  const bool sure = run.state().result.bodies[run.body].status == Status::kTracking;
  const float width = ImGui::GetContentRegionAvail().x - button_width("Forget") - px(6);
  if (button("Remember this part", {.width = width, .enabled = sure})) run.set_remembered(true);
  tooltip("Keep what has been learnt of it, so that it is found at once, and the right way round, next time");
  ImGui::SameLine(0, px(6));
  if (button("Forget", {.enabled = run.remembered()})) run.set_remembered(false);
  tooltip("Delete what was kept of it in " + short_path(run.setup().appearance));
}

void draw_bodies(Run& run) {
  heading("Bodies");
  for (std::size_t i = 0; i < run.scene().bodies.size(); ++i) {
    if (list_row(i, {run.scene().bodies[i].name, status_word(run, i), Icon::kDot, status_ink(run, i), i == run.body})) {
      run.body = i;
      run.camera_chosen = false;
    }
    tooltip(explain(run.state().result.bodies[i], run.setup().live()));
  }
  gap(4);
}

void draw_joints(Run& run) {
  const Scene& scene = run.scene();
  heading("Joints");
  for (std::size_t i = 0; i < scene.joints.size(); ++i) {
    const ItemScope scope(i);
    const Joint& joint = scene.joints[i];
    const JointResult& result = run.state().result.joints[i];
    if (const auto imposed = toggle(joint.name, run.imposed(i))) run.impose(i, *imposed);
    tooltip(fmt::format("A {} joint from {} to {}. Switch it off to let them move freely.", to_string(joint.type),
                        scene.bodies[joint.parent].name, scene.bodies[joint.child].name));
    const std::string_view state = result.strained ? "strained" : run.imposed(i) ? to_string(joint.type) : "relaxed";
    const ImU32 ink = result.strained ? colour::kBad : colour::kText;
    for (int value = 0; value < freedom_count(joint.type); ++value) {
      fact(value == 0 ? state : "",
           describe(run.present().joints[i].at(static_cast<std::size_t>(value)), joint_unit(scene, joint, value)), ink);
    }
    const std::string apart =
        describe({result.gap.distance}, length_unit(scene)) + " and " + describe({result.gap.angle}, kDegrees);
    if (result.strained) {
      callout("The images pull this joint apart by " + apart + ".", colour::kBad);
    } else if (!result.imposed && result.known) {
      fact("apart by", apart);
    }
  }
}

void draw_cues(Run& run) {
  constexpr std::array<std::string_view, kCueKinds.size()> kTips = {
      "Edges of the model in the image; they give the precision",
      "The colours on the two sides of the outline; they survive blur",
      "Patches of the surface; they tell like sides apart", "Distances to the surface, from the depth image"};
  heading("Cues");
  TrackerOptions options = run.setup().tracker;
  const auto in_use = [&](CueKind cue) { return options.cues.at(index_of(cue)) && allows(run.scene(), cue); };
  for (const CueKind cue : kCueKinds) {
    if (!allows(run.scene(), cue)) continue;
    const CueResult& result = run.state().result.bodies[run.body].cues.at(index_of(cue));
    const ImVec2 corner = ImGui::GetCursorScreenPos();
    const bool switched = switch_field(to_string(cue), options.cues.at(index_of(cue)));
    tooltip(fmt::format(
        "{}. The bar is its share of what the images say of the pose, and the number counts its measurements.",
        kTips.at(index_of(cue))));
    if (switched && std::ranges::any_of(kCueKinds, in_use)) run.set_tracker(options);
    if (switched && std::ranges::none_of(kCueKinds, in_use)) run.shell.say("One cue at least must stay on.");
    if (!in_use(cue)) continue;
    ImRect bar(corner + px(66, 8), {ImGui::GetItemRectMax().x - px(80), corner.y + px(13)});
    ImGui::GetWindowDrawList()->AddRectFilled(bar.Min, bar.Max, colour::kControl);
    text_at({bar.Max.x + px(40), bar.GetCenter().y}, std::to_string(result.measurements), colour::kMuted, Font::kSmall,
            {1, 0.5F});
    bar = cut_left(bar, bar.GetWidth() * ImSaturate(static_cast<float>(result.share)));
    ImGui::GetWindowDrawList()->AddRectFilled(bar.Min, bar.Max, cue_colour(cue));
  }
}

void draw_placements(Run& run) {
  heading("Placements");
  const SceneFile& file = run.setup().file;
  const std::vector<PlacementSpan> spans = spans_of(file);
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const ItemScope scope(i);
    const PlacementSpan& span = spans[i];
    const bool here = span.frame == run.state().frames.index;
    const std::string back = span.first < span.frame ? fmt::format("and back to {}", span.first) : "";
    if (list_row(0, {.name = fmt::format("Frame {}", span.frame),
                     .detail = back,
                     .selected = here,
                     .width = ImGui::GetContentRegionAvail().x - px(30)})) {
      run.runner.pause();
      run.runner.seek(span.frame);
    }
    tooltip("Go to this placement");
    if (i > 0) {
      ImGui::SameLine(0, px(2));
      if (button("", {.look = Look::kQuiet, .icon = Icon::kClose, .icon_ink = colour::kMuted})) {
        run.edit({without_placement(file, span.frame), {span.first, reach_of(file, span.frame)}});
      }
      tooltip("Remove this placement");
      gap(-8);
    }
    if (!here || span.earliest == span.frame) continue;
    gap(4);
    std::optional<double> first = span.first < span.frame ? std::optional<double>(span.first) : std::nullopt;
    if (number_field("Backwards to", first, {}, "no frame")) {
      const std::int64_t frame = first ? std::max<std::int64_t>(std::llround(*first), 0) : span.frame;
      run.edit({tracked_back_to(file, span.frame, frame), {std::min(frame, span.first), span.frame}});
    }
    tooltip("The frames from this one up to the placement are tracked in reverse");
  }
  gap(4);
}

void draw_control(Run& run, std::size_t camera, const Control& control) {
  const ItemScope scope(control.id);
  std::optional<int> wanted;
  ImGui::BeginDisabled(!control.active);
  if (control.kind == ControlKind::kSwitch) {
    if (const auto on = toggle(control.name, control.value != 0)) wanted = *on ? 1 : 0;
  } else if (control.kind == ControlKind::kMenu) {
    std::vector<std::string> names;
    names.reserve(control.choices.size());
    for (const Control::Choice& choice : control.choices) names.push_back(choice.name);
    const auto present =
        std::ranges::find(control.choices, control.value, &Control::Choice::value) - control.choices.begin();
    ImGui::AlignTextToFramePadding();
    text(elided(control.name, ImGui::GetContentRegionAvail().x - px(160)), colour::kMuted);
    align_right(px(150));
    if (const auto choice = dropdown("menu", names, static_cast<std::size_t>(present), px(150)))
      wanted = control.choices[*choice].value;
  } else if (const auto value =
                 slider(control.name, std::to_string(control.value), control.value, control.minimum, control.maximum)) {
    const double step = std::max(control.step, 1);
    wanted = static_cast<int>(control.minimum + std::floor((*value - control.minimum) / step) * step);
  }
  ImGui::EndDisabled();
  if (!control.active) tooltip("An automatic mode sets this now");
  if (wanted && *wanted != control.value) run.set_control(camera, control.id, *wanted);
}

void draw_refined_lens(Run& run, std::size_t camera) {
  const CameraResult& result = run.state().result.cameras[camera];
  const Lens& lens = result.lens;
  Refine refine = run.scene().cameras[camera].refine;
  refine.focal = refine.focal || run.scene().cameras[camera].unknown_lens;
  fact("Focal length",
       describe({lens.fx, refine.focal && run.setup().started ? lens.fx * result.lens_sigma[0] : kUnknown}, {"px"}));
  if (refine.aspect) fact("Aspect", fmt::format("{:.4f} ± {:.4f}", lens.fy / lens.fx, result.lens_sigma[1]));
  if (refine.centre) fact("Centre", fmt::format("{:.1f}, {:.1f} px", lens.cx, lens.cy));
  if (refine.k1) fact("k1", fmt::format("{:.3f} ± {:.3f}", lens.distortion[0], result.lens_sigma[4]));
  if (!refine.any()) return;
  if (button("Save the calibration…", {.width = ImGui::GetContentRegionAvail().x})) {
    const auto save = [&run, lens, camera](const std::filesystem::path& path) {
      check_outputs(std::array{path}, run.setup().built.inputs);
      save_calibration(path, lens);
      run.shell.preferences.remember_calibration(run.setup().file.cameras[camera].source, path);
      run.shell.say("Saved " + short_path(path));
    };
    run.shell.browser.open(
        {"Save the refined calibration", Purpose::kSave, {".yml", ".yaml"}, save, "calibration-refined.yml"});
  }
  tooltip("The lens as it is refined now, as an OpenCV file");
  if (wide_button("Reset the lens", {.enabled = run.setup().started})) run.reset_lens();
  tooltip("Start afresh on this frame with the lens that the scene gives");
}

void draw_cameras(Run& run) {
  const Scene& scene = run.scene();
  heading(scene.cameras.size() > 1 ? "Cameras" : "Camera");
  for (std::size_t i = 0; scene.cameras.size() > 1 && i < scene.cameras.size(); ++i) {
    if (list_row(i, {.name = scene.cameras[i].name,
                     .detail = scene.cameras[i].moving ? "moving" : "",
                     .selected = i == run.camera})) {
      run.camera = i;
      run.camera_chosen = scene.cameras[i].moving || run.reference();
    }
    if (i + 1 == scene.cameras.size()) gap(8);
  }
  const SourceInfo& source = run.setup().sources[run.camera];
  fact("Source", fmt::format("{} × {} {}, {:.3g} fps", source.width, source.height, source.format, source.rate));
  tooltip(short_path(source.name));
  if (run.camera < run.state().stats.size()) {
    const CameraStats& stats = run.state().stats[run.camera];
    fact("Dropped frames", std::to_string(stats.dropped));
    tooltip("Lost in the driver, or replaced by a newer frame before they were tracked");
    if (stats.damaged > 0) fact("Damaged frames", std::to_string(stats.damaged), colour::kWarning);
  }
  draw_refined_lens(run, run.camera);
  if ((wide_button("Paint what to ignore", {.enabled = !run.painter}) || shortcut(GLFW_KEY_M)) && !run.painter) {
    run.painter.emplace(run.setup().file, scene);
    if (!run.setup().live()) run.runner.pause();
  }
  tooltip("Cover a time stamp, a reflection or a fixture, so that nothing is measured there (M)");
  for (const Control& control : run.controls(run.camera)) draw_control(run, run.camera, control);
}

}  // namespace

bool allows(const Scene& scene, CueKind cue) {
  return cue != CueKind::kDepth ||
         std::ranges::any_of(scene.cameras, [](const Camera& camera) { return camera.depth.has_value(); });
}

void draw_sidebar(Run& run, const ImRect& area) {
  const Panel panel("sidebar", area, colour::kPanel, px(14, 12));
  const auto section = [&](const char* id, void (*draw)(Run&)) {
    ImGui::PushID(id);
    draw(run);
    ImGui::PopID();
  };
  draw_status(run);
  if (run.scene().bodies.size() > 1) section("bodies", draw_bodies);
  if (!run.scene().joints.empty()) section("joints", draw_joints);
  section("pose", draw_pose);
  section("cues", draw_cues);
  if (run.setup().started && !run.setup().live()) section("placements", draw_placements);
  section("model", draw_model);
  section("look", draw_look);
  section("cameras", draw_cameras);
  if (!run.notes().empty()) heading("Notes");
  for (const std::string& note : run.notes()) hint(note);
}

}  // namespace edgepose::ui
