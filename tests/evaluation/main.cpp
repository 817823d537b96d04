#include <fmt/core.h>
#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <cstdlib>
#include <opencv2/core/utility.hpp>
#include <thread>

#include "base/error.hpp"
#include "evaluation/report.hpp"

namespace edgepose::evaluation {
namespace {

struct Request {
  Plan plan{.cache = EDGEPOSE_CLIPS_DIR, .jobs = std::max(std::thread::hardware_concurrency(), 1U)};
  std::vector<std::string> kinds;
  std::vector<std::string> cues;
  std::string visibility = "gl";
  bool each = false;
  bool curve = false;
  bool render_only = false;
};

void add_options(CLI::App& app, Request& request) {
  Plan& plan = request.plan;
  Protocol& protocol = plan.protocol;
  app.add_option("--seed", plan.first_seed, "The first clip's seed")->check(CLI::Range(1, 1000000000));
  app.add_option("--count", plan.count, "Clips of each kind, with consecutive seeds")->check(CLI::Range(1, 100000));
  app.add_option("--kinds", request.kinds, "Only these kinds, with commas between them")->delimiter(',');
  app.add_option("--clips", plan.cache, "Where the clips are kept");
  app.add_option("--jobs", plan.jobs, "Clips at a time")->check(CLI::Range(1, 256));
  app.add_option("--cues", request.cues, "Only these of edge, region, texture and depth")->delimiter(',');
  app.add_option("--visibility", request.visibility, "gl or cpu")->check(CLI::IsMember({"gl", "cpu"}));
  app.add_flag("--cold", protocol.cold, "Give no first pose");
  app.add_flag("--guessed", protocol.guessed, "Give no calibration");
  app.add_flag("--absent", protocol.absent, "Ask for a part that is not in the clip");
  app.add_flag("--unknown", protocol.unknown, "Say nothing of the lens");
  app.add_flag("--mirrored", protocol.mirrored, "Ask for the part's other-handed twin");
  app.add_flag("--cut", protocol.cut, "Show the last third of each clip before the middle one");
  app.add_flag("--frozen", protocol.frozen, "Let the depth images stop changing");
  app.add_flag("--rig", protocol.rig, "Show two clips at once, to two cameras that face away from each other");
  app.add_flag("--find", protocol.find, "Search single frames instead of tracking");
  app.add_flag("--each", request.each, "Print a row for each clip too");
  app.add_flag("--curve", request.curve, "Print how often a pose is right, by its stated probability");
  app.add_flag("--render-only", request.render_only, "Render the clips, and stop");
}

CueChoice cues_named(const std::vector<std::string>& names) {
  if (names.empty()) return kAllCues;
  CueChoice choice{};
  for (const std::string& name : names) {
    const auto* cue = std::ranges::find_if(kCueKinds, [&](CueKind kind) { return to_string(kind) == name; });
    if (cue == kCueKinds.end())
      throw InputError("there is no cue \"" + name + "\"; use edge, region, texture or depth");
    choice[index_of(*cue)] = true;
  }
  return choice;
}

std::vector<const Kind*> kinds_named(const std::vector<std::string>& names, const Protocol& protocol) {
  std::vector<const Kind*> kinds;
  for (const std::string& name : names) {
    kinds.push_back(&kind_named(name));
    if (!suits(protocol, *kinds.back())) {
      throw InputError("the kind " + name + " has no one right answer with these options; leave it out of --kinds");
    }
  }
  for (const Kind& kind : all_kinds()) {
    if (names.empty() && suits(protocol, kind)) kinds.push_back(&kind);
  }
  return kinds;
}

void show_progress(std::size_t done, std::size_t all) {
  if (isatty(STDERR_FILENO) == 0) return;
  fmt::print(stderr, "\r{:30}\r{}", "", done < all ? fmt::format("{} of {} clips", done, all) : "");
}

void run(Request request) {
  Plan& plan = request.plan;
  plan.kinds = kinds_named(request.kinds, plan.protocol);
  plan.protocol.options.cues = cues_named(request.cues);
  plan.protocol.options.visibility = request.visibility == "gl" ? VisibilityMethod::kGl : VisibilityMethod::kCpu;
  if (request.render_only) {
    render_clips(plan, show_progress);
    return;
  }
  const std::vector<Outcome> outcomes = evaluate(plan, show_progress);
  fmt::print("{}", score_table(outcomes, plan.protocol, request.each ? Detail::kClips : Detail::kKinds));
  if (request.curve) fmt::print("\n{}", curve_table(outcomes));
}

}  // namespace
}  // namespace edgepose::evaluation

int main(int argc, char** argv) {
  std::signal(SIGPIPE, SIG_IGN);                 // an encoder that has failed is reported
  cv::setNumThreads(0);                          // the clips run side by side instead
  setenv("LP_NUM_THREADS", "0", /*replace=*/0);  // as in a headless run
  CLI::App app("Scores the tracker on random scenes with known poses; see docs/evaluation.md.");
  edgepose::evaluation::Request request;
  add_options(app, request);
  try {
    app.parse(argc, argv);
    run(request);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const edgepose::InputError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
