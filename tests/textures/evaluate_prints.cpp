// Finds printed boxes and cans in single pictures, under other light than their texture's, and counts how often one
// that is found is the right way round. Usage: edgepose_evaluate_prints [PARTS [FIRST_SEED]]
#include <fmt/core.h>

#include "cues/core/first_appearance.hpp"
#include "cues/keypoints/keypoint_poses.hpp"
#include "evaluation/generator/pictures.hpp"
#include "textures/printed_parts.hpp"
#include "tracking/find/finder.hpp"

namespace edgepose::testing {
namespace {

constexpr int kPicturesOfPart = 8;
/// A pose is found where its centre is within this share of the radius, and the right way round within so many degrees.
constexpr double kFoundShare = 0.5;
constexpr double kRightWayDegrees = 10;

struct PrintScores {
  int pictures = 0;
  int proposed = 0;  ///< by keypoints alone, the right way round
  int found = 0;     ///< with the status `tracking`
  int right = 0;
};

PrintedPart draw_printed_part(Random& random, bool can) {
  cv::Mat3b picture(512, 768);
  if (can) {
    const double radius = random.uniform(0.025, 0.045);
    return printed_can(radius, random.uniform(0.08, 0.14), evaluation::draw_picture(random, picture.size()));
  }
  for (int face = 0; face < 6; ++face) {
    evaluation::draw_picture(random, {256, 256}).copyTo(picture(cv::Rect(face % 3 * 256, face / 3 * 256, 256, 256)));
  }
  return printed_box(evaluation::draw_within(random, {0.03, 0.06, 0.08}, {0.08, 0.1, 0.14}), picture);
}

void score_part(unsigned seed, bool can, PrintScores& scores) {
  Random random(seed);
  const Lens lens = Lens::from_fov(640, 480, 55 * kDegree);
  const PrintedPart part = draw_printed_part(random, can);
  const auto model = std::make_shared<const Model>(part.mesh);
  const Appearance appearance = first_appearance(*model, lens.fx);
  Finder finder({{{.name = "camera", .lens = lens}}, {{.name = "part", .model = model}}, {}});
  const Renderer renderer(lens,
                          {.format = seed % 3 == 0 ? PixelFormat::kGrey : PixelFormat::kBgr, .noise = 3, .seed = seed});
  for (int picture = 0; picture < kPicturesOfPart; ++picture) {
    const double range = lens.fx * model->radius() / random.uniform(60, 150);
    Pose truth{Mat3::Identity(), range * evaluation::draw_within(random, {-0.2, -0.12, 1}, {0.2, 0.12, 1})};
    // Seen along its axis, a can shows no label.
    do {
      truth.rotation = evaluation::draw_rotation(random);
    } while (can && std::abs(truth.rotation.col(2).dot(truth.translation.normalized())) > 0.8);
    const Image image = OtherLight::draw(random).render(renderer, part, truth, picture);
    ++scores.pictures;
    const std::vector<Pose> proposals = poses_from_keypoints(image, lens, *model, appearance);
    scores.proposed += !proposals.empty() && degrees_between(proposals[0], truth) < kRightWayDegrees ? 1 : 0;
    const std::vector<Sighting> sightings = finder.find({picture, 0, {image}});
    if (sightings.empty() || sightings[0].result.bodies[0].status != Status::kTracking) continue;
    const Pose& pose = sightings[0].result.bodies[0].world->pose;
    if ((pose.translation - truth.translation).norm() > kFoundShare * model->radius()) continue;
    ++scores.found;
    if (degrees_between(pose, truth) < kRightWayDegrees) {
      ++scores.right;
    } else {
      fmt::print("seed {}, picture {}: turned by {:.0f} degrees\n", seed, picture, degrees_between(pose, truth));
    }
  }
}

}  // namespace
}  // namespace edgepose::testing

int main(int count, char** arguments) {
  const unsigned long parts = count > 1 ? std::stoul(arguments[1]) : 24;
  const unsigned long first = count > 2 ? std::stoul(arguments[2]) : 1;
  std::array<edgepose::testing::PrintScores, 2> scores;
  for (auto seed = static_cast<unsigned>(first); seed < first + parts; ++seed) {
    edgepose::testing::score_part(seed, seed % 2 == 1, scores[seed % 2]);
  }
  for (const bool can : {false, true}) {
    const auto& [pictures, proposed, found, right] = scores[can ? 1 : 0];
    fmt::print("{:5} {} pictures, {} proposed by keypoints, {} found, {} of those the right way round\n",
               can ? "cans" : "boxes", pictures, proposed, found, right);
  }
}
