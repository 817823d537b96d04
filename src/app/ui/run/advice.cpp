#include "app/ui/run/advice.hpp"

#include <fmt/core.h>

#include "app/ui/shell.hpp"
#include "base/text_file.hpp"

namespace edgepose::ui {
namespace {

std::string_view remedy(Reason reason, bool live) {
  switch (reason) {
    case Reason::kFewEdges:
      return live ? "Bring it nearer, or give it more light or a plainer background."
                  : "Check its size and the lens, or place it again.";
    case Reason::kCovered:
      return live ? "Uncover more of its outline." : "If it is not picked up afterwards, place it again there.";
    case Reason::kUnfixedFreedom:
      return live ? "Turn it to show another side." : "A second camera or a joint would.";
    case Reason::kOutOfView:
      return live ? "Bring it back into the picture." : "It is searched for until it is back.";
    case Reason::kNoFrame:
      return live ? "Check the camera’s cable or network." : "The footage has a gap here.";
    case Reason::kPlacedByJoints:
      return "More of it must be in view to confirm that.";
    case Reason::kSearching:
      return live ? "Hold it still in plain view, or press Place model." : "Press Place model on a clear frame.";
    case Reason::kNoFirstPose:
      return "Press Place model.";
    case Reason::kBlurred:
      return live ? "Move it more slowly, or shorten the exposure." : "Place it on a sharp frame and track backwards.";
    case Reason::kAmbiguous:
      return live ? "Turn it to show a telling side, or place it." : "Place it to say which is right.";
    case Reason::kPartialFit:
      return "The overlay marks the stretches that disagree. Check that the model is this part, and not its mirror "
             "image.";
    case Reason::kVagueRange:
      return "Turning it to show more sides helps too.";
    case Reason::kConfirmed:
    case Reason::kConfirming:
    case Reason::kOccluder:
      break;
  }
  return "";
}

}  // namespace

std::string explain(const BodyResult& result, bool live) {
  std::string why(to_string(result.reason));
  if (result.reason == Reason::kUnfixedFreedom && !result.unseen.empty()) {
    why = fmt::format("the image does not fix the {}{}", result.unseen.front(),
                      result.unseen.size() > 1 ? ", and more" : "");
  }
  const std::string_view advice = result.status == Status::kTracking ? "" : remedy(result.reason, live);
  return fmt::format("{}{}{}", sentence(why), advice.empty() ? "" : " ", advice);
}

std::string in_placing_words(std::string refusal) {
  for (const auto& [key, word] :
       {std::pair<std::string_view, std::string_view>("clicks[", "point"), {"lines[", "line"}}) {
    const std::size_t from = refusal.find(key);
    const std::size_t to = refusal.find(']', from);
    if (to == std::string::npos) continue;
    const std::optional<double> index = parse_number(refusal.substr(from + key.size(), to - from - key.size()));
    if (index) refusal.replace(from, to + 1 - from, fmt::format("{} {}", word, *index + 1));
  }
  const std::string_view clicks = " clicks";
  for (std::size_t at = refusal.find(clicks); at != std::string::npos; at = refusal.find(clicks, at)) {
    refusal.replace(at, clicks.size(), " points");
  }
  return sentence(refusal);
}

}  // namespace edgepose::ui
