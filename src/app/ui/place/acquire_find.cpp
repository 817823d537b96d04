#include <fmt/core.h>

#include <utility>

#include "app/ui/place/acquire_screen.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {

void AcquireScreen::find() {
  constexpr std::size_t kMostCandidates = 5;
  forget_candidates();
  if (!work_.camera_known() || frames_.images[work_.camera()].empty()) return;
  search_.start(work_.scene(), frames_, {work_.body(), work_.camera(), kMostCandidates, box_, true, true}, options_);
}

void AcquireScreen::forget_candidates() {
  search_.abandon();
  found_.reset();
  candidate_.reset();
}

void AcquireScreen::choose_candidate(std::size_t index) {
  const Candidate& candidate = found_->candidates[index];
  candidate_ = index;
  work_.take_found(candidate.camera_from_body, candidate.joint_values);
  match_view_to_pose();
}

void AcquireScreen::collect_candidates() {
  std::optional<SearchOutcome> outcome = search_.take();
  if (!outcome) return;
  found_ = std::move(outcome);
  const bool unattended = std::exchange(finding_, Finding::kOffer) == Finding::kStartIfSure;
  if (found_->candidates.empty()) return;
  choose_candidate(0);
  if (!unattended || !found_->candidates[0].sure || !work_.ready()) return;
  verdict_ = Verdict::kAccepted;
  shell_.say(found_notice(body().name));
}

void AcquireScreen::draw_box(const ImageMap& map, const PaneInput& input) {
  const Vec2 pointer = map.to_pixel(ImGui::GetMousePos());
  if (input.dragging(ImGuiMouseButton_Middle) || input.dragging(ImGuiMouseButton_Right)) {
    image_.framing.shift += to_vec(ImGui::GetIO().MouseDelta);
  }
  if (input.pressed(ImGuiMouseButton_Left)) line_start_ = pointer;
  std::optional<Eigen::AlignedBox2d> shown = box_;
  if (line_start_) {
    const Eigen::AlignedBox2d dragged = Eigen::AlignedBox2d(*line_start_).extend(pointer);
    const bool is_box = dragged.sizes().minCoeff() * map.scale > px(kSnapReach);
    if (is_box) shown = dragged;
    if (!input.held) line_start_.reset();
    if (!input.held && is_box) {
      box_ = dragged;
      find();
    }
  }
  if (!shown) return;
  ImDrawList& list = *ImGui::GetWindowDrawList();
  list.AddRect(map.to_screen(shown->min()), map.to_screen(shown->max()), colour::kShadow, 0, 0, px(4));
  list.AddRect(map.to_screen(shown->min()), map.to_screen(shown->max()), colour::kBright, 0, 0, px(2));
}

void AcquireScreen::draw_candidates() {
  heading("Candidates");
  if (searching()) {
    const std::optional<double> share = search_.preparing();
    hint(share ? fmt::format("Preparing the model, which is done once: {:.0f}%", 100 * *share)
               : "Searching the image…");
    if (share) progress_bar(*share);
  } else if (found_ && !found_->failure.empty()) {
    callout(sentence(found_->failure), colour::kBad);
  } else if (found_ && found_->candidates.empty()) {
    callout("Nothing here is like the model. Drag a box round the part, choose a clearer frame, or place it by points.",
            colour::kWarning);
  }
  for (std::size_t i = 0; found_ && i < found_->candidates.size(); ++i) {
    const Candidate& candidate = found_->candidates[i];
    const std::string name = fmt::format("{}. {}", i + 1, candidate.sure ? "Sure" : "A guess");
    const std::string quality = fmt::format("quality {:.2f}", candidate.quality);
    if (list_row(i, {name, quality, Icon::kDot, candidate.sure ? colour::kGood : colour::kWarning, candidate_ == i})) {
      choose_candidate(i);
    }
    tooltip("Show this one in the image (↑ and ↓)");
  }
  gap(6);
  const Look look = candidate_ ? Look::kPlain : Look::kPrimary;
  if (wide_button("Find it", {.look = look, .enabled = !searching() && work_.camera_known()})) find();
  tooltip(box_ ? "Search within the box (0)" : "Search the whole image (0)");
  if (box_ && wide_button("Remove the box")) box_.reset();
}

std::string found_notice(const std::string& body) {
  return fmt::format("Found {}. If the outline is not on it, press Place model.", body);
}

}  // namespace edgepose::ui
