#include "app/ui/window.hpp"

#include <GLFW/glfw3.h>

#include <utility>

#include "app/ui/calibrate/calibration_screen.hpp"
#include "app/ui/edit/editor.hpp"
#include "app/ui/platform/platform.hpp"
#include "app/ui/run/run_screen.hpp"
#include "app/ui/start/start_screen.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "base/error.hpp"
#include "session/demo.hpp"
#include "session/looks.hpp"

namespace edgepose {
namespace ui {
namespace {

/// A run's scene as it was when the editor opened.
struct EditedScene {
  SceneFile file;
  bool unsaved = false;
};

/// The window and its screens. The calibration lies over the editor, that over a run, and that over the start screen.
class Application {
 public:
  /// The options go to the first scene that opens; a later one would overwrite its outputs.
  Application(RunOptions options, std::optional<Launch> given)
      : options_(std::move(options)), launch_(std::move(given)), from_command_line_(launch_.has_value()) {}

  void run() {
    while (platform_.wait()) {
      // Screens change between frames, since a frame's drawing needs their textures.
      if (calibration_ && calibration_->over()) calibration_.reset();
      if (const Action change = std::exchange(change_, {})) change();
      if (run_screen_) follow_run();
      if (launch_) open(*std::exchange(launch_, std::nullopt));
      if (shell_.calibration_wanted)
        calibration_.emplace(shell_, *std::exchange(shell_.calibration_wanted, std::nullopt));
      if (quit_) break;
      if (!run_screen_ && !start_screen_) start_screen_.emplace(shell_);
      if (platform_.take_close_request()) quit();
      take_dropped_files();
      platform_.draw(shell_.preferences.zoom, [this](const ImRect& area) { draw(area); });
      platform_.set_title(title());
      remember();
    }
    if (!run_screen_) return;
    run_screen_->run().runner.close();
    if (const std::exception_ptr failure = run_screen_->run().runner.failure()) std::rethrow_exception(failure);
  }

 private:
  /// An action that makes `change` before the next frame.
  Action deferred(Action change) {
    return [this, change = std::move(change)] {
      change_ = change;
      wake();
    };
  }

  std::string title() const {
    const std::string screen = calibration_  ? calibration_->title()
                               : editing()   ? editor_->title()
                               : run_screen_ ? run_screen_->title()
                                             : start_screen_->title();
    return (dialog_title().empty() ? "" : dialog_title() + " - ") + screen + " - edgepose";
  }

  /// An editor whose scene is being opened stays, unseen, in case that fails.
  bool editing() const { return editor_ && !applying_; }

  void open(const Launch& launch) {
    RunOptions options = options_;
    if (options.appearance.empty()) {
      options.appearance = remembered_looks_path();
      options.saves_appearance = false;
    }
    shell_.clear_messages();
    if (const auto* draft = std::get_if<SceneDraft>(&launch)) {
      editor_.emplace(shell_, draft->file);
      return;
    }
    if (const auto* demo = std::get_if<DemoName>(&launch)) {
      demo_.emplace(demo->name);
      if (options.relative_to.empty()) options.relative_to = demo_->relative_to();
      run_screen_.emplace(shell_, load_scene(demo_->scene_path()), options, demo->name);
    } else {
      run_screen_.emplace(shell_, std::get<SceneFile>(launch), options, "");
    }
    frames_asked_for_ = options.frames.has_value();
    opened_ = false;
  }

  void close_run() {
    if (!run_screen_) return;
    Run& run = run_screen_->run();
    run.runner.close();
    shell_.clear_messages();
    if (const std::exception_ptr failure = run.runner.failure()) shell_.say(message_of(failure), Tone::kError);
    if (run.open()) options_.tracker = run.setup().tracker;
    options_.tracker.relative_to.reset();
    run_screen_.reset();
    demo_.reset();
  }

  void note_opening(Run& run) {
    const SceneFile& file = run.setup().file;
    if (!demo_ && !file.path.empty()) shell_.preferences.add_recent(file.path);
    for (const CameraEntry& camera : file.cameras) {
      if (!demo_ && !camera.calibration.empty())
        shell_.preferences.remember_calibration(camera.source, camera.calibration);
    }
    const RunOptions given = std::exchange(options_, {});
    options_.tracker = given.tracker;
    options_.appearance = given.appearance;
    from_command_line_ = false;
    if (!std::exchange(applying_, false)) return;
    run.unsaved = true;
    editor_.reset();
    edited_.reset();
  }

  void follow_run() {
    Run& run = run_screen_->run();
    run.poll();
    if (run.open() && !std::exchange(opened_, true)) note_opening(run);
    const bool failed = run.runner.failure() != nullptr;
    if (failed && from_command_line_) std::rethrow_exception(run.runner.failure());
    quit_ = quit_ || (frames_asked_for_ && (failed || (run.state().ended && run.setup().started)));
    if (quit_ || !failed || run.open()) return;
    close_run();
    applying_ = false;
  }

  void edit_run() {
    Run& run = run_screen_->run();
    edited_ = {run_screen_->file(), run.unsaved};
    editor_.emplace(shell_, edited_->file);
    run.runner.pause();
    // Calibrating, or opening the edited scene, needs the camera.
    if (run.setup().live()) close_run();
  }

  void apply_edits() {
    if (edited_ && !editor_->changed()) return cancel_edits();
    close_run();
    applying_ = true;
    open(editor_->file());
  }

  void cancel_edits() {
    editor_.reset();
    const std::optional<EditedScene> before = std::exchange(edited_, std::nullopt);
    if (!before || run_screen_) return;
    open(before->file);
    run_screen_->run().unsaved = before->unsaved;
  }

  /// Does `then` once the user has agreed to lose, or has saved, whatever any screen holds.
  void leave_all(const Action& then) {
    const Action leave_run = [this, then] { run_screen_ ? run_screen_->leave(then) : then(); };
    const Action leave_editor = [this, leave_run] {
      const bool holds_work = editor_ && (editor_->changed() || (!run_screen_ && edited_ && edited_->unsaved));
      holds_work ? ask_to_drop_edits(leave_run) : leave_run();
    };
    calibration_ ? calibration_->leave(leave_editor) : leave_editor();
  }

  void ask_to_drop_edits(const Action& then) {
    shell_.ask({"Drop the changes?", "To keep them, apply them and then save the scene.", "", {}, then});
  }

  void quit() {
    leave_all(deferred([this] { quit_ = true; }));
  }

  void open_instead(const SceneFile& file) {
    leave_all(deferred([this, file] {
      close_run();
      calibration_.reset();
      editor_.reset();
      edited_.reset();
      applying_ = false;
      launch_ = file;
    }));
  }

  void take_dropped_files() {
    for (const std::filesystem::path& path : platform_.take_dropped_files()) {
      try {
        if (is_scene_file(path)) {
          open_instead(load_scene(path));
        } else if (run_screen_ || editor_ || calibration_) {
          shell_.say("Only a scene can be dropped here. Add models and videos under Edit scene.");
        } else {
          start_screen_->take_file(path);
        }
      } catch (const InputError& error) {
        shell_.say(error.what(), Tone::kError);
      }
    }
  }

  void draw_editor(const ImRect& area) {
    const Editor::Outcome outcome = editor_->draw(area);
    const Action cancel = deferred([this] { cancel_edits(); });
    if (outcome == Editor::Outcome::kCancelled) editor_->changed() ? ask_to_drop_edits(cancel) : cancel();
    if (outcome == Editor::Outcome::kApplied) deferred([this] { apply_edits(); })();
  }

  void draw_run(const ImRect& area) {
    run_screen_->draw(area);
    const RunScreen::Wish wish = run_screen_->take_wish();
    if (wish == RunScreen::Wish::kEdit) run_screen_->keep_poses(deferred([this] { edit_run(); }));
    if (wish == RunScreen::Wish::kClose) {
      run_screen_->leave(deferred([this] {
        close_run();
        applying_ = false;
      }));
    }
    if (shortcut(GLFW_KEY_O, Modifier::kControl)) {
      shell_.browser.open(
          {"Open a scene", Purpose::kOpen, {".yaml", ".yml"}, [this](const std::filesystem::path& path) {
             open_instead(load_scene(path));
           }});
    }
  }

  void draw(const ImRect& area) {
    constexpr double kBusyCheck = 0.1;  // seconds
    if (shortcut(GLFW_KEY_Q, Modifier::kControl)) quit();
    if (calibration_) {
      calibration_->draw(area);
    } else if (editing()) {
      draw_editor(area);
    } else if (run_screen_) {
      draw_run(area);
    } else {
      launch_ = start_screen_->draw(area);
    }
    if (const std::optional<double> seconds = shell_.draw()) platform_.redraw_in(*seconds);
    const bool busy = editing() ? editor_->busy() : run_screen_ ? run_screen_->busy() : start_screen_->busy();
    if (busy && !calibration_) platform_.redraw_in(kBusyCheck);
    if (launch_ || shell_.calibration_wanted || (calibration_ && calibration_->over())) wake();
  }

  void remember() {
    if (shell_.preferences == saved_) return;
    saved_ = shell_.preferences;
    save_preferences(saved_, preferences_path());
  }

  Preferences saved_ = load_preferences(preferences_path());
  Platform platform_{saved_.zoom};
  Shell shell_{saved_};
  RunOptions options_;
  std::optional<Launch> launch_;
  bool from_command_line_;
  std::optional<StartScreen> start_screen_;  ///< keeps its choices while a scene runs, to be mended afterwards
  std::optional<Demo> demo_;
  std::optional<RunScreen> run_screen_;
  std::optional<Editor> editor_;
  std::optional<EditedScene> edited_;  ///< empty where the editor came from the start screen
  bool applying_ = false;
  std::optional<CalibrationScreen> calibration_;
  Action change_;
  bool opened_ = false;
  bool frames_asked_for_ = false;
  bool quit_ = false;
};

}  // namespace
}  // namespace ui

void show_start_screen(const RunOptions& options) { ui::Application(options, std::nullopt).run(); }

void show_scene(const SceneFile& file, const RunOptions& options) { ui::Application(options, file).run(); }

void show_demo(std::string_view name, const RunOptions& options) {
  ui::Application(options, ui::DemoName{std::string(name)}).run();
}

}  // namespace edgepose
