#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/units.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

/// Something that can be plotted.
struct Channel {
  std::string name;
  Unit unit;
  std::function<Reading(const Sample&)> read;
  ImU32 ink = colour::kBright;
};

Channel pose_channel(const Run& run, Quantity quantity) {
  constexpr std::array<const char*, kQuantityCount> kNames = {"x",   "y",     "z",      "roll",        "pitch",
                                                              "yaw", "range", "height", "cross offset"};
  const auto index = static_cast<std::size_t>(quantity);
  const bool angle = quantity >= Quantity::kRoll && quantity <= Quantity::kYaw;
  return {kNames.at(index), angle ? kDegrees : length_unit(run.scene()),
          [&run, quantity](const Sample& sample) { return run.subject(sample)[quantity]; },
          quantity <= Quantity::kYaw ? colour::kAxes.at(index % 3) : colour::kViolet};
}

Channel time_channel(const Run& run) {
  return {"time", {"s"}, [&run](const Sample& sample) { return Reading{run.elapsed(sample.time)}; }};
}

std::vector<Channel> fit_channels(const Run& run) {
  const std::size_t body = run.body;
  const auto residual = [body](const Sample& s) {
    return Reading{s.bodies[body].inliers > 0 ? s.bodies[body].rms_px : kUnknown};
  };
  return {{"residual", {"px"}, residual, colour::kWarning},
          {"inliers", {}, [body](const Sample& s) { return Reading{static_cast<double>(s.bodies[body].inliers)}; }},
          {"quality", {}, [body](const Sample& s) { return Reading{s.bodies[body].quality}; }, colour::kGood}};
}

std::vector<Channel> stage_channels() {
  const auto stage = [](const char* name, double StageTimes::*time, ImU32 ink) {
    return Channel{name, {"ms"}, [time](const Sample& sample) { return Reading{sample.ms.*time}; }, ink};
  };
  return {stage("total", &StageTimes::total, colour::kText),
          stage("recovery", &StageTimes::recovery, colour::kBad),
          stage("visibility", &StageTimes::visibility, colour::kBright),
          stage("search", &StageTimes::search, colour::kGood),
          stage("solve", &StageTimes::solve, colour::kWarning),
          stage("filter", &StageTimes::filter, colour::kViolet)};
}

/// One for each cue that is in use.
std::vector<Channel> cue_channels(const Run& run, const Unit& unit, double (*read)(const CueResult&)) {
  std::vector<Channel> channels;
  for (const CueKind cue : kCueKinds) {
    if (!run.setup().tracker.cues.at(index_of(cue)) || !allows(run.scene(), cue)) continue;
    const auto reading = [read, cue, body = run.body](const Sample& sample) {
      return Reading{read(sample.bodies[body].cues.at(index_of(cue)))};
    };
    channels.push_back({std::string(to_string(cue)), unit, reading, cue_colour(cue)});
  }
  return channels;
}

std::vector<Channel> joint_channels(const Scene& scene) {
  constexpr std::array<const char*, 3> kOfPlane = {" turn", " u", " v"};
  constexpr std::array<const char*, 3> kOfBall = {" x", " y", " z"};
  constexpr std::array<ImU32, 5> kInks = {colour::kBright, colour::kWarning, colour::kGood, colour::kViolet,
                                          colour::kBad};
  std::vector<Channel> channels;
  for (std::size_t j = 0; j < scene.joints.size(); ++j) {
    const Joint& joint = scene.joints[j];
    for (int value = 0; value < freedom_count(joint.type); ++value) {
      const auto i = static_cast<std::size_t>(value);
      const char* part = joint.type == JointType::kPlane  ? kOfPlane.at(i)
                         : joint.type == JointType::kBall ? kOfBall.at(i)
                                                          : "";
      channels.push_back({joint.name + part, joint_unit(scene, joint, value),
                          [i, j](const Sample& sample) { return sample.joints[j].at(i); },
                          kInks.at(channels.size() % kInks.size())});
    }
  }
  return channels;
}

/// All that one can set against another.
std::vector<Channel> all_channels(const Run& run) {
  std::vector<Channel> channels = {time_channel(run)};
  const auto count = run.reference() ? kQuantityCount : static_cast<std::size_t>(Quantity::kHeight);
  for (std::size_t i = 0; i < count; ++i) channels.push_back(pose_channel(run, static_cast<Quantity>(i)));
  std::ranges::move(fit_channels(run), std::back_inserter(channels));
  std::ranges::move(joint_channels(run.scene()), std::back_inserter(channels));
  return channels;
}

/// y where the name is gone, as height is without a reference.
std::size_t channel_named(const std::vector<Channel>& channels, const std::string& name) {
  const auto found = std::ranges::find(channels, name, &Channel::name);
  return found == channels.end() ? 2 : static_cast<std::size_t>(found - channels.begin());
}

/// In the channel's unit. An angle goes on past half a turn rather than jump, and is as the side panel has it at the
/// frame on show.
std::vector<Reading> readings_of(const Run& run, const Channel& channel) {
  std::vector<Reading> readings;
  double last = 0;
  double turns = 0;  // degrees that have been added at the frame on show
  for (const Sample& sample : run.history().samples()) {
    const Reading raw = channel.read(sample);
    Reading& reading = readings.emplace_back(Reading{raw.value * channel.unit.factor, raw.sigma * channel.unit.factor});
    if (channel.unit.symbol != kDegrees.symbol || !std::isfinite(reading.value)) continue;
    if (readings.size() > 1) reading.value = last + std::remainder(reading.value - last, 360.0);
    last = reading.value;
    if (sample.index <= run.state().frames.index) turns = reading.value - raw.value * channel.unit.factor;
  }
  for (Reading& reading : readings) reading.value -= turns;
  return readings;
}

Plot make_plot(const Run& run, const std::string& title, const std::vector<Channel>& channels, const Channel& across) {
  const std::string_view symbol = channels.front().unit.symbol;
  Plot plot{title, std::string(symbol == kDegrees.symbol ? "degrees" : symbol), across.name,
            std::string(across.unit.symbol)};
  const std::vector<Reading> xs = readings_of(run, across);
  for (const Channel& channel : channels) {
    Series& series = plot.series.emplace_back(Series{channel.name, channel.ink});
    const std::vector<Reading> ys = readings_of(run, channel);
    for (std::size_t i = 0; i < xs.size(); ++i) series.points.push_back({xs[i].value, ys[i].value, ys[i].sigma});
  }
  const std::deque<Sample>& samples = run.history().samples();
  const auto after = std::ranges::upper_bound(samples, run.state().frames.index, {}, &Sample::index);
  if (after != samples.begin()) plot.present = static_cast<std::size_t>(after - samples.begin()) - 1;
  return plot;
}

std::string title_of(const Channel& channel) { return sentence(channel.name).substr(0, channel.name.size()); }

/// Up to four joints get a plot each; more share plots by their unit, a legend's worth at a time.
std::vector<Plot> joint_plots(const Run& run) {
  constexpr std::size_t kMostAlone = 4;
  constexpr std::size_t kMostPlots = 5;
  const std::vector<Channel> channels = joint_channels(run.scene());
  const std::size_t in_each =
      channels.size() <= kMostAlone ? 1 : std::max<std::size_t>(3, channels.size() / kMostPlots + 1);
  std::vector<std::vector<Channel>> groups;
  for (const Channel& channel : channels) {
    auto group = std::ranges::find_if(groups, [&](const std::vector<Channel>& others) {
      return others.size() < in_each && others.front().unit.symbol == channel.unit.symbol;
    });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(channel);
  }
  std::vector<Plot> plots;
  plots.reserve(groups.size());
  for (const std::vector<Channel>& group : groups)
    plots.push_back(make_plot(run, group.size() == 1 ? group.front().name : "", group, time_channel(run)));
  return plots;
}

}  // namespace

std::vector<Plot> PlotsPanel::plots(const Run& run) const {
  const auto of = [&](Quantity quantity) { return pose_channel(run, quantity); };
  const Channel time = time_channel(run);
  std::vector<Plot> plots;
  // Each has an axis of its own, since a range of 500 mm would flatten a sway of 5.
  const auto add_each = [&](std::initializer_list<Quantity> quantities) {
    for (const Quantity quantity : quantities) plots.push_back(make_plot(run, of(quantity).name, {of(quantity)}, time));
  };
  switch (page_.value_or(Page::kPosition)) {
    case Page::kPosition:
      add_each({Quantity::kX, Quantity::kY, Quantity::kZ});
      break;
    case Page::kRotation:
      add_each({Quantity::kRoll, Quantity::kPitch, Quantity::kYaw});
      break;
    case Page::kCues: {
      const auto shares = cue_channels(run, {"%", 100}, [](const CueResult& cue) { return cue.share; });
      if (shares.empty()) break;
      plots.emplace_back(make_plot(run, "Share of the pose", shares, time)).from_zero = true;
      plots.push_back(make_plot(run, "Support",
                                cue_channels(run, {"nats"}, [](const CueResult& cue) { return cue.support; }), time));
      break;
    }
    case Page::kFit:
      for (const Channel& channel : fit_channels(run))
        plots.emplace_back(make_plot(run, title_of(channel), {channel}, time)).from_zero = true;
      break;
    case Page::kJoints:
      return joint_plots(run);
    case Page::kApproach:
      for (const Quantity quantity :
           {Quantity::kHeight, Quantity::kOffset, Quantity::kRoll, Quantity::kPitch, Quantity::kYaw}) {
        plots.emplace_back(make_plot(run, title_of(of(quantity)), {of(quantity)}, of(Quantity::kRange))).x_falls = true;
      }
      break;
    case Page::kTiming: {
      // A recovery takes a hundred times as long as the other stages.
      const std::vector<Channel> stages = stage_channels();
      plots.emplace_back(make_plot(run, "Each frame", {stages.begin(), stages.begin() + 2}, time)).from_zero = true;
      plots.emplace_back(make_plot(run, "Stages", {stages.begin() + 2, stages.end()}, time)).from_zero = true;
      break;
    }
    case Page::kVersus: {
      const std::vector<Channel> channels = all_channels(run);
      const Channel& up = channels[channel_named(channels, up_)];
      plots.push_back(make_plot(run, up.name, {up}, channels[channel_named(channels, across_)]));
      break;
    }
  }
  return plots;
}

void PlotsPanel::draw_pages(const Run& run) {
  std::vector<Page> pages;
  std::vector<std::string> names;
  const auto offer = [&](Page page, const char* name) {
    pages.push_back(page);
    names.emplace_back(name);
  };
  const bool approach = run.reference() && run.shows_camera();
  offer(Page::kPosition, "Position");
  offer(Page::kRotation, "Rotation");
  if (approach) offer(Page::kApproach, "Approach");
  if (!joint_channels(run.scene()).empty()) offer(Page::kJoints, "Joints");
  offer(Page::kFit, "Fit");
  offer(Page::kCues, "Cues");
  offer(Page::kTiming, "Timing");
  offer(Page::kVersus, "X–Y");
  if (!page_ || std::ranges::count(pages, *page_) == 0) {
    // Only a landmark is approached; a robot or a part is not.
    const bool landmark = length_unit(run.scene()).symbol != kMillimetres.symbol && run.scene().joints.empty();
    page_ = approach && landmark ? Page::kApproach : Page::kPosition;
    // Seen from one of its own links, a robot is its joints' values.
    if (run.reference() && std::ranges::count(pages, Page::kJoints) > 0) page_ = Page::kJoints;
  }
  if (const auto choice =
          segmented("pages", names, static_cast<std::size_t>(std::ranges::find(pages, *page_) - pages.begin()))) {
    page_ = pages[*choice];
    view_ = {};
  }
}

void PlotsPanel::draw_axis_choice(const Run& run) {
  const std::vector<Channel> channels = all_channels(run);
  std::vector<std::string> names;
  names.reserve(channels.size());
  for (const Channel& channel : channels) names.push_back(channel.name);
  const auto choose = [&](const char* id, std::string& name) {
    if (const auto choice = dropdown(id, names, channel_named(channels, name), px(120))) {
      name = names[*choice];
      view_ = {};
    }
  };
  align_right(px(2 * 120 + 16) + text_width("against") + 1);
  choose("up", up_);
  ImGui::SameLine();
  ImGui::AlignTextToFramePadding();
  text("against", colour::kMuted);
  ImGui::SameLine();
  choose("across", across_);
}

void PlotsPanel::draw(Run& run, ImRect area) {
  const Panel panel("plots", area, colour::kPanel, px(12, 2));
  draw_pages(run);
  area.Min += ImFloor(px(12, 2));
  area.Max -= ImFloor(px(12, 8));
  const ImRect strip = cut_top(area, ImGui::GetFrameHeight() + px(4));
  if (page_ == Page::kVersus) {
    draw_axis_choice(run);
  } else if (page_ != Page::kFit && page_ != Page::kCues && page_ != Page::kTiming) {
    text_at({strip.Max.x, strip.GetCenter().y}, fmt::format("Bands are ±{}σ", kBandSigmas), colour::kMuted,
            Font::kSmall, {1, 0.5F});
  }
  const std::vector<Plot> shown = plots(run);
  const float between = px(16);
  const float width = (area.GetWidth() + between) / static_cast<float>(shown.size()) - between;
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const ItemScope scope(i);
    draw_plot(shown[i], view_, cut_left(area, width));
    cut_left(area, between);
  }
}

}  // namespace edgepose::ui
