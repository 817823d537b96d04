#include "app/ui/place/placing.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include "app/ui/place/placements.hpp"
#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/fields.hpp"

namespace edgepose::ui {

Placing::Placing(Run& run, std::size_t body, Finding finding)
    : run_(run),
      screen_(run.shell, run.search, run.setup().tracker, run.scene_now(lens_), run.state().frames, body, run.camera,
              finding),
      frame_(run.state().frames.index) {
  offer_backwards();
}

void Placing::offer_backwards() {
  const BackwardsOffer offer = run_.backwards_from(frame_);
  back_to_ = offer.first;
  backwards_ = offer.needed;
}

std::string Placing::title() const {
  const bool busy = screen_.searching() || run_.state().seeking;
  return fmt::format("{} at {}", busy ? "searching" : screen_.shows_candidate() ? "choosing" : "placing", frame_);
}

void Placing::follow_frame() {
  frame_ = run_.state().frames.index;
  offer_backwards();
  screen_.show_frame(run_.scene_now(lens_), run_.state().frames);
}

void Placing::draw_strip(const ImRect& area) {
  const Panel panel("strip", area, colour::kPanel, px(12, 8));
  const bool live = run_.setup().live();
  if (live) {
    if (button("Take a newer frame") || shortcut(GLFW_KEY_PAGE_DOWN)) run_.runner.step(1);
    tooltip("If the part has moved, or the picture is blurred (Page Down)");
  } else {
    draw_step_button(run_, Icon::kPrevious, GLFW_KEY_PAGE_UP, -1, "One frame back (Page Up)");
    draw_step_button(run_, Icon::kNext, GLFW_KEY_PAGE_DOWN, 1, "One frame on (Page Down)");
  }
  const bool refined = screen_.work().scene().cameras[screen_.work().camera()].lens.fx !=
                       run_.scene().cameras[screen_.work().camera()].lens.fx;
  const float switch_width = live ? 0 : px(236);
  const float lens_width = refined ? button_width("Reset the lens") + px(8) : 0;
  if (!live) {
    draw_timeline(run_, ImGui::GetContentRegionAvail().x - switch_width - lens_width - px(20));
  }
  if (refined) {
    ImGui::SameLine();
    if (button("Reset the lens")) {
      lens_ = LensChoice::kAsGiven;
      follow_frame();
    }
    tooltip("Place it with the lens that the scene gives, not with the one refined while tracking");
  }
  if (live) return;
  align_right(switch_width);
  gap(4);
  ImGui::BeginDisabled(back_to_ >= frame_);
  switch_field(back_to_ < frame_ ? fmt::format("Track backwards to frame {}", back_to_) : "Track backwards",
               backwards_);
  ImGui::EndDisabled();
  tooltip("Also tracks from here in reverse, back over the last frames that have no confirmed pose");
}

void Placing::accept() {
  const Acquisition& work = screen_.work();
  const std::int64_t first = backwards_ ? back_to_ : frame_;
  run_.place(work.edit().applied_to(work.scene()), first, [&run = run_, over = over_, first, frame = frame_] {
    *over = true;
    if (first < frame) run.runner.seek(first);
    run.runner.play();
  });
}

void Placing::draw(const ImRect& area) {
  const bool at_rest = !run_.state().seeking;
  if (at_rest && run_.state().frames.index != frame_ && !ImGui::IsAnyMouseDown()) follow_frame();
  // While the user drags along the timeline, the picture follows and the search waits.
  const bool passing = run_.state().frames.index != frame_;
  if (passing) screen_.glimpse(run_.state().frames);
  const Verdict verdict = screen_.draw(area);
  draw_strip(acquire_layout(area, px(1)).timeline);
  if (verdict == Verdict::kCancelled) {
    run_.search.abandon();
    *over_ = true;
  } else if (verdict == Verdict::kAccepted && at_rest && !passing) {
    accept();
  }
}

}  // namespace edgepose::ui
