#include "app/ui/run/run_screen.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <utility>

#include "app/ui/run/advice.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

std::string scene_name(const SceneFile& file) {
  if (file.path.empty()) return file.bodies.front().name;
  // Many scenes are called scene.yaml, in a folder that has the telling name.
  const std::filesystem::path folder = std::filesystem::absolute(file.path).lexically_normal().parent_path().filename();
  return (file.path.stem() == "scene" && !folder.empty() ? folder : file.path.stem()).string();
}

std::string recording_name() {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  std::array<char, 64> name{};
  std::strftime(name.data(), name.size(), "recording-%Y%m%d-%H%M%S", &local);
  return name.data();
}

/// A message over the top of the video. Returns whether its button, if it has one, was clicked.
bool banner(const ImRect& area, std::string_view words, ImU32 ink, std::string_view action = {}) {
  const float width = std::min({std::max(text_width(words), px(200)) + px(32), px(560), area.GetWidth() - px(24)});
  ImGui::SetNextWindowPos({area.GetCenter().x, area.Min.y + px(14)}, ImGuiCond_Always, {0.5F, 0});
  ImGui::SetNextWindowSize({width, 0});
  ImGui::Begin("banner", nullptr,
               ImGuiWindowFlags_NoDecoration | ImGuiWindowFlags_NoMove | ImGuiWindowFlags_NoFocusOnAppearing |
                   ImGuiWindowFlags_AlwaysAutoResize);
  text(words, ink);
  const bool clicked =
      !action.empty() && button(action, {.look = Look::kPrimary, .width = ImGui::GetContentRegionAvail().x});
  ImGui::End();
  return clicked;
}

void draw_refining(Run& run, const ImRect& area) {
  const std::string words = fmt::format("Solving the frames together: {:.0f}%", 100 * *run.state().refining);
  if (banner(area, words, colour::kText, "Cancel")) run.runner.cancel_refining();
}

}  // namespace

RunScreen::RunScreen(Shell& shell, const SceneFile& file, const RunOptions& options, const std::string& demo_name)
    : run_(shell, file, options),
      name_(demo_name.empty() ? scene_name(file) : demo_name + " demo"),
      path_(file.path),
      demo_(!demo_name.empty()) {}

std::string RunScreen::title() const {
  const RunState& state = run_.state();
  if (placing_ && !placing_->over()) return fmt::format("{} ({})", name_, placing_->title());
  if (!run_.has_frame()) return name_ + " (opening)";
  if (run_.painter) return name_ + " (painting)";
  if (state.playing || state.seeking || state.refining || waiting_) return name_;
  return state.ended ? name_ + " (ended)" : fmt::format("{} (paused at {})", name_, state.frames.index);
}

SceneFile RunScreen::file() const {
  SceneFile file = run_.file_to_keep();
  file.path = path_;
  return file;
}

void RunScreen::begin_placing(Finding finding) {
  const std::vector<Body>& bodies = run_.scene().bodies;
  const auto has_shape = [](const Body& body) { return !body.model->empty(); };
  const auto shaped = has_shape(bodies[run_.body]) ? bodies.begin() + static_cast<std::ptrdiff_t>(run_.body)
                                                   : std::ranges::find_if(bodies, has_shape);
  if (waiting_ || run_.runner.failure() || shaped == bodies.end()) return;
  resume_ = run_.state().playing;
  waiting_ = true;
  searching_live_ = false;
  run_.runner.pause();
  run_.runner.ask([](Session&) {},
                  [this, finding, body = static_cast<std::size_t>(shaped - bodies.begin())] {
                    waiting_ = false;
                    placing_.emplace(run_, body, finding);
                  });
}

/// The picture stays live while one frame after another is searched.
void RunScreen::search_live() {
  if (const std::optional<SearchOutcome> outcome = run_.search.take()) {
    searching_live_ = outcome->failure.empty();
    if (!searching_live_) run_.shell.say(sentence(outcome->failure), Tone::kError);
    if (!outcome->candidates.empty() && outcome->candidates[0].sure) {
      Acquisition work(run_.scene());
      work.select(run_.body, 0);
      work.take_found(outcome->candidates[0].camera_from_body, outcome->candidates[0].joint_values);
      searching_live_ = false;
      run_.place(work.edit().applied_to(work.scene()), run_.state().frames.index,
                 [this] { run_.shell.say(found_notice(run_.scene().bodies[run_.body].name)); });
    }
  }
  if (searching_live_ && run_.state().playing && !run_.search.busy() && !run_.state().frames.images[0].empty()) {
    run_.search.start(run_.scene(), run_.state().frames, {.body = run_.body}, run_.setup().tracker);
  }
}

void RunScreen::save(const Action& then) {
  const auto write = [this, then](const std::filesystem::path& path) {
    save_scene(file(), path);
    path_ = path;
    run_.unsaved = false;
    run_.shell.preferences.add_recent(path);
    run_.shell.say("Saved " + short_path(path));
    if (then) then();
  };
  run_.shell.browser.open(
      {"Save the scene", Purpose::kSave, {".yaml", ".yml"}, write, path_.empty() ? "scene.yaml" : path_, path_});
}

void RunScreen::keep_scene(const Action& then) {
  if (!run_.unsaved || demo_) return then();
  run_.shell.ask({"Save the scene first?", "Its placements and other changes have not been saved.", "Save…",
                  [this, then] { save(then); }, then});
}

void RunScreen::keep_poses(const Action& then) {
  if (run_.live_poses().empty() || run_.poses_kept) return then();
  run_.shell.ask({"Export the poses first?", "What the live camera has tracked is in no file, and will be gone.",
                  "Export…", [this, then] { export_.open(then); }, then});
}

void RunScreen::leave(const Action& then) {
  const Action rest = [this, then] { keep_poses([this, then] { keep_scene(then); }); };
  if (export_.busy()) {
    run_.shell.say("An export is under way. Wait for it, or cancel it.");
  } else if (placing_ && !placing_->over() && placing_->has_handiwork()) {
    run_.shell.ask({"Drop this placement?", "What you have marked has not been accepted yet.", "", {}, rest});
  } else {
    rest();
  }
}

void RunScreen::draw_record_button() {
  const std::optional<std::int64_t>& recorded = run_.state().recorded;
  const std::string label = recorded ? "Stop" : "Record";
  const ButtonStyle style{.look = recorded ? Look::kPlain : Look::kQuiet,
                          .icon = recorded ? Icon::kStop : Icon::kDot,
                          .width = button_width("Record", Icon::kDot),
                          .icon_ink = colour::kBad};
  const bool clicked = button(label, style) || shortcut(GLFW_KEY_R);
  tooltip(recorded ? "Stop recording (R)"
                   : "Store the frames, their time stamps and a scene that replays them to the same poses (R)");
  if (!clicked) return;
  if (recorded) {
    run_.runner.ask([](Session& session) { session.stop_recording(); },
                    [this] { run_.shell.say("The recording is complete. Open its scene.yaml to replay it."); });
    return;
  }
  const Action choose_folder = [this] {
    const auto start = [this](const std::filesystem::path& folder) { run_.start_recording(folder); };
    run_.shell.browser.open({"Record into a new folder", Purpose::kNewFolder, {}, start, recording_name()});
  };
  // A recording starts the scene afresh, without its earlier placements.
  run_.setup().live() ? choose_folder() : keep_scene(choose_folder);
}

void RunScreen::draw_file_buttons() {
  const std::string_view no_files = "A demo has no files to name in a scene. Record it to get some.";
  const bool has_poses = run_.last_tracked() >= 0;
  if (button("Export", {.enabled = has_poses}) || (has_poses && shortcut(GLFW_KEY_E, Modifier::kControl)))
    export_.open();
  tooltip("Write the poses, a video with the overlay, a report, an animation or a data set (Ctrl+E)");
  ImGui::SameLine(0, px(12));
  draw_record_button();
  ImGui::SameLine(0, px(4));
  if (button("Edit scene", {.look = Look::kQuiet, .enabled = !demo_}) ||
      (!demo_ && shortcut(GLFW_KEY_T, Modifier::kControl))) {
    wish_ = Wish::kEdit;
  }
  tooltip(demo_ ? no_files : "Add or change cameras, bodies and joints (Ctrl+T)");
  ImGui::SameLine(0, px(4));
  const Look look = run_.unsaved && !demo_ ? Look::kPlain : Look::kQuiet;
  if (button("Save scene", {.look = look, .enabled = !demo_}) || (!demo_ && shortcut(GLFW_KEY_S, Modifier::kControl)))
    save({});
  tooltip(demo_ ? no_files
                : "Save the files’ names and the placements, to open again or to run with --headless (Ctrl+S)");
}

void RunScreen::draw_view_menu() {
  Preferences& preferences = run_.shell.preferences;
  struct Switch {
    const char* name;
    int key;
    bool& on;
    const char* tip;
  };
  std::vector<Switch> switches = {
      {{"Edges", GLFW_KEY_E, preferences.layers.edges, "The model’s visible edges, coloured by status (E)"},
       {"Axes", GLFW_KEY_X, preferences.layers.axes, "The selected body’s origin and axes (X)"},
       {"Sites", GLFW_KEY_S, preferences.layers.sites, "Where each cue has measured, and what became of it (S)"},
       {"Search lines", GLFW_KEY_L, preferences.layers.search_lines, "How far each site searched (L)"},
       {"Plots", GLFW_KEY_P, preferences.plots, "The plots under the video (P)"},
       {"3D view", GLFW_KEY_V, preferences.space, "Cameras, bodies, trails and uncertainty, from outside (V)"}}};
  if (allows(run_.scene(), CueKind::kDepth)) {
    switches.push_back({"Depth image", GLFW_KEY_D, preferences.layers.depth, "In place of the picture (D)"});
  }
  for (const Switch& entry : switches) entry.on = entry.on != shortcut(entry.key);
  if (!begin_menu("view", button("View", {.look = Look::kQuiet}), px(200))) return;
  for (const Switch& entry : switches) {
    entry.on = toggle(entry.name, entry.on).value_or(entry.on);
    tooltip(entry.tip);
  }
  ImGui::EndPopup();
}

void RunScreen::draw_settings_menu() {
  const bool opened = button("Settings", {.look = Look::kQuiet});
  if (opened) settings_ = run_.setup().tracker;
  if (!settings_ || !begin_menu("settings", opened, px(300))) return;
  TrackerOptions& options = *settings_;
  if (const auto sites = slider("Sites for each body", std::to_string(options.sites), options.sites, 40, 1000)) {
    options.sites = 20 * static_cast<int>(std::lround(*sites / 20));
  }
  tooltip("How many points along the edges are searched. More are steadier and slower.");
  if (const auto power =
          slider("Agility", fmt::format("{:.2g}×", options.agility), std::log2(options.agility), -3, 3)) {
    options.agility = std::exp2(std::round(2 * *power) / 2);
  }
  tooltip("How sharply things are expected to move. Less is smoother; more follows jerks.");
  options.recover = toggle("Search for lost bodies", options.recover).value_or(options.recover);
  tooltip("Find a lost body again without a click");
  if (const auto gl = toggle("Visibility by OpenGL", options.visibility == VisibilityMethod::kGl)) {
    options.visibility = *gl ? VisibilityMethod::kGl : VisibilityMethod::kCpu;
  }
  tooltip("Off, the processor works out which edges are visible");
  const TrackerOptions& used = run_.setup().tracker;
  const bool changed = options.sites != used.sites || options.agility != used.agility ||
                       options.recover != used.recover || options.visibility != used.visibility;
  if (button(run_.setup().live() ? "Apply from now on" : "Apply to the whole clip",
             {.look = Look::kPrimary, .width = ImGui::GetContentRegionAvail().x, .enabled = changed})) {
    run_.set_tracker(options);
    ImGui::CloseCurrentPopup();
  }
  heading("");
  run_.shell.draw_size_setting();
  ImGui::EndPopup();
}

void RunScreen::draw_bar() {
  if (button("", {.look = Look::kQuiet, .icon = Icon::kBack}) || shortcut(GLFW_KEY_W, Modifier::kControl))
    wish_ = Wish::kClose;
  tooltip("Close this scene (Ctrl+W)");
  const float spacing = px(4);
  float buttons = button_width("Record", Icon::kDot) + px(8);
  for (const char* label : {"Place model", "Export", "Edit scene", "Save scene", "View", "Settings", "Help"})
    buttons += button_width(label) + spacing;
  ImGui::SameLine();
  ImGui::AlignTextToFramePadding();
  text(elided(name_, ImGui::GetContentRegionAvail().x - buttons - px(run_.state().recorded ? 170 : 16), Font::kStrong),
       colour::kText, Font::kStrong);
  if (!run_.has_frame()) return;
  if (const std::optional<std::int64_t>& recorded = run_.state().recorded) {
    ImGui::SameLine(0, px(14));
    text(fmt::format("{} frames recorded", *recorded), colour::kBad);
  }
  align_right(buttons);
  const bool lost = run_.state().result.bodies[run_.body].status == Status::kLost;
  if (button("Place model", {.look = lost ? Look::kPrimary : Look::kPlain}) || shortcut(GLFW_KEY_A)) begin_placing();
  tooltip("Freeze this frame and show edgepose where the body is (A)");
  ImGui::SameLine(0, spacing);
  draw_file_buttons();
  ImGui::SameLine(0, spacing);
  draw_view_menu();
  ImGui::SameLine(0, spacing);
  draw_settings_menu();
  ImGui::SameLine(0, spacing);
  run_.shell.draw_help_button();
}

void RunScreen::draw_banner(const ImRect& area) {
  const RunSetup& setup = run_.setup();
  const std::vector<BodyResult>& bodies = run_.state().result.bodies;
  const auto tracked = [&](std::size_t i) {
    return setup.scene().bodies[i].occluder || bodies[i].status == Status::kTracking;
  };
  bool all_tracked = true;
  for (std::size_t i = 0; i < bodies.size(); ++i) all_tracked = all_tracked && tracked(i);
  troubles_over_ = all_tracked || (troubles_over_ && diagnosed_ == &setup);
  diagnosed_ = &setup;
  const RunState& state = run_.state();
  constexpr std::int64_t kLongSeek = 60;  // frames
  bool place = false;
  if (const std::exception_ptr failure = run_.runner.failure()) {
    banner(area, "The run has stopped: " + message_of(failure), colour::kBad);
  } else if (state.refining) {
    draw_refining(run_, area);
  } else if (state.reversing) {
    banner(area, fmt::format("Tracking backwards: {:.0f}%", 100 * *state.reversing), colour::kText);
  } else if (state.seeking && *state.seeking - state.reached > kLongSeek) {
    banner(area, fmt::format("Tracking up to frame {}: at {}", *state.seeking, state.reached), colour::kText);
  } else if (run_.painter || run_.cleared()) {
    const Panel panel("why", {area.Min, {area.Max.x, area.Min.y + px(40)}}, 0, {0, 0});
    caption_at(
        {area.GetCenter().x, area.Min.y + px(10)},
        run_.painter ? "Paint over what is to be ignored." : "This frame was cleared. Track it again to get a pose.",
        colour::kText, {0.5F, 0});
  } else if (!setup.started) {
    const std::optional<double> share = run_.search.preparing();
    const std::string words = !setup.live()      ? "Choose a frame that shows the part well."
                              : !searching_live_ ? "Put the part in view, and leave it still while you place it."
                              : share            ? fmt::format("Preparing the model: {:.0f}%", 100 * *share)
                                                 : "Looking for the part. Hold it still, in plain view.";
    place = banner(area, words, colour::kText, "Place the model on this frame");
  } else if (state.frames.index < setup.file.first_frame()) {
    banner(area, fmt::format("Tracking starts at frame {}.", setup.file.first_frame()), colour::kText);
  } else if (!setup.troubles.empty() && !troubles_over_) {
    place = banner(area, sentence(setup.troubles.front()), colour::kWarning, "Place the model by hand");
  } else if (!all_tracked) {
    std::size_t body = tracked(run_.body) ? 0 : run_.body;
    while (tracked(body)) ++body;
    const std::string line = fmt::format("{} is {}. {}", setup.scene().bodies[body].name,
                                         to_string(bodies[body].status), explain(bodies[body], setup.live()));
    const Panel panel("why", {area.Min, {area.Max.x, area.Min.y + px(40)}}, 0, {0, 0});
    caption_at({area.GetCenter().x, area.Min.y + px(10)}, elided(line, area.GetWidth() - px(32), Font::kSmall),
               status_colour(bodies[body].status), {0.5F, 0});
  }
  if (place) begin_placing();
}

void RunScreen::draw_splitter(const ImRect& above, float room) {
  const ImRect grip(above.Min.x, above.Max.y - px(5), above.Max.x, above.Max.y);
  const Panel panel("splitter", grip, 0, {0, 0});
  ImGui::InvisibleButton("grip", ImMax(grip.GetSize(), {1, 1}));
  if (ImGui::IsItemHovered() || ImGui::IsItemActive()) ImGui::SetMouseCursor(ImGuiMouseCursor_ResizeNS);
  if (ImGui::IsItemActive()) plots_share_ = std::clamp(plots_share_ - ImGui::GetIO().MouseDelta.y / room, 0.2F, 0.7F);
}

ImRect RunScreen::draw_views(ImRect area) {
  if (run_.shell.preferences.space && run_.setup().started) {
    space_.draw(run_, cut_right(area, 0.42F * area.GetWidth()));
    const ImRect rule = cut_right(area, 1);
    ImGui::GetWindowDrawList()->AddRectFilled(rule.Min, rule.Max, colour::kRule);
  }
  video_.draw(run_, area);
  return area;
}

void RunScreen::draw(ImRect area) {
  if (run_.has_frame() && !run_.setup().started) {
    if (!run_.setup().live() && !first_frame_seen_) begin_placing(Finding::kStartIfSure);
    if (run_.setup().live() && searching_live_) search_live();
  }
  first_frame_seen_ = run_.has_frame();
  if (placing_ && placing_->over()) {
    placing_.reset();
    if (resume_) run_.runner.play();
  }
  if (run_.open()) export_.draw(run_, name_);
  if (placing_ && !run_.runner.failure()) {
    placing_->draw(area);
    if (shortcut(GLFW_KEY_W, Modifier::kControl)) wish_ = Wish::kClose;
    return;
  }
  {
    const Panel panel("bar", cut_top(area, px(kTopBarHeight)), colour::kPanel, px(12, 10));
    draw_bar();
  }
  if (!run_.has_frame()) {
    const std::exception_ptr failure = run_.runner.failure();
    run_.shell.put_messages_in(area);
    if (failure) banner(area, message_of(failure), colour::kBad);
    const char* words = !run_.open()         ? "Opening…"
                        : run_.state().ended ? "The footage ends before the scene’s first frame."
                                             : "Waiting for the first frame…";
    if (!failure && run_.state().refining) draw_refining(run_, area);
    if (!failure) text_at(area.GetCenter(), words, colour::kMuted, Font::kHeading, {0.5F, 0.5F});
    return;
  }
  // The canvas shows through these gaps as rules.
  cut_top(area, 1);
  draw_sidebar(run_, cut_right(area, px(kSidebarWidth)));
  cut_right(area, 1);
  const float room = area.GetHeight();
  const bool plots = run_.shell.preferences.plots && run_.setup().started;
  if (plots) plots_.draw(run_, cut_bottom(area, room * plots_share_));
  transport_.draw(run_, cut_bottom(area, px(44)));
  if (run_.painter) {
    const MaskPainter::Outcome outcome = run_.painter->draw_bar(cut_bottom(area, px(38)));
    if (outcome == MaskPainter::Outcome::kApply) run_.apply_mask();
    if (outcome == MaskPainter::Outcome::kCancel) run_.painter.reset();
  } else {
    follow_stretch_keys(run_);
    if (run_.selection) draw_stretch_bar(run_, cut_bottom(area, px(38)));
  }
  const ImRect video = draw_views(area);
  if (plots) draw_splitter(area, room);
  // Half of a small window is too narrow for a line of advice.
  draw_banner(video.GetWidth() < px(700) ? area : video);
  run_.shell.put_messages_in(area);
}

}  // namespace edgepose::ui
