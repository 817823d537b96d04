#include "result/result.hpp"

namespace edgepose {

std::string_view to_string(Status status) {
  switch (status) {
    case Status::kTracking:
      return "tracking";
    case Status::kWeak:
      return "weak";
    case Status::kLost:
      break;
  }
  return "lost";
}

std::string_view to_string(Reason reason) {
  switch (reason) {
    case Reason::kConfirmed:
      return "the image confirms the pose";
    case Reason::kConfirming:
      return "waiting for another frame to confirm the pose";
    case Reason::kFewEdges:
      return "too little of it is found in the image";
    case Reason::kCovered:
      return "something covers most of it";
    case Reason::kUnfixedFreedom:
      return "the visible edges do not fix the whole pose";
    case Reason::kOutOfView:
      return "it is out of view";
    case Reason::kNoFrame:
      return "no camera gave a frame";
    case Reason::kPlacedByJoints:
      return "it is placed by its joints";
    case Reason::kSearching:
      return "not found in the image";
    case Reason::kNoFirstPose:
      return "it has no first pose, and has not been found";
    case Reason::kBlurred:
      return "it moves too fast for its edges to be clear";
    case Reason::kAmbiguous:
      return "another pose fits the image about as well";
    case Reason::kPartialFit:
      return "the model fits the image only in part";
    case Reason::kVagueRange:
      return "its range is vague while the lens is unknown; calibrate the camera";
    case Reason::kOccluder:
      break;
  }
  return "it only hides other bodies";
}

}  // namespace edgepose
