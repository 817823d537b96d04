#include "evaluation/report.hpp"

#include <fmt/core.h>

#include "evaluation/scores.hpp"

namespace edgepose::evaluation {
namespace {

struct Column {
  std::string_view heading;
  std::string_view heading_of_search;
  Score::Figure Score::*figure;
  int decimals;
};

constexpr std::array<Column, 9> kColumns{{{"held", "best", &Score::held, 1},
                                          {"sure", "found", &Score::sure, 1},
                                          {"wrong", "false", &Score::wrong, 2},
                                          {"deg", "deg", &Score::degrees, 2},
                                          {"px", "px", &Score::pixels, 2},
                                          {"cover", "cover", &Score::cover, 1},
                                          {"nees", "nees", &Score::nees, 1},
                                          {"mean", "mean", &Score::mean_ms, 2},
                                          {"p99", "p99", &Score::p99_ms, 2}}};

std::string score_row(std::string_view name, const Score& score) {
  std::string row = fmt::format("{:14}", name);
  for (const Column& column : kColumns) {
    const Score::Figure& figure = score.*column.figure;
    row += figure ? fmt::format(" {:7.{}f}", *figure, column.decimals) : fmt::format("{:>8}", "-");
  }
  return row + '\n';
}

}  // namespace

std::string score_table(std::span<const Outcome> outcomes, const Protocol& protocol, Detail detail) {
  std::string table = fmt::format("{:14}", "");
  for (const Column& column : kColumns)
    table += fmt::format("{:>8}", protocol.find ? column.heading_of_search : column.heading);
  table += '\n';
  std::vector<Score> scores;
  std::string kinds;
  std::size_t first_of_kind = 0;
  for (const Outcome& outcome : outcomes) {
    scores.push_back(score_of(outcome.trial));
    if (detail == Detail::kClips) table += score_row("  " + clip_name(*outcome.kind, outcome.seed), scores.back());
    if (scores.size() < outcomes.size() && outcomes[scores.size()].kind == outcome.kind) continue;
    kinds += score_row(outcome.kind->name, summary_of(std::span(scores).subspan(first_of_kind)));
    first_of_kind = scores.size();
  }
  return table + kinds + score_row("all", summary_of(scores));
}

std::string curve_table(std::span<const Outcome> outcomes) {
  constexpr std::array kBounds{0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.999, 1.001};
  std::vector<Observation> all;
  for (const Outcome& outcome : outcomes) {
    all.insert(all.end(), outcome.trial.observations.begin(), outcome.trial.observations.end());
  }
  std::string table = "    from   poses  stated   right\n";
  for (std::size_t i = 0; i + 1 < kBounds.size(); ++i) {
    const auto [poses, stated, right] = curve_point(all, kBounds[i], kBounds[i + 1]);
    if (poses > 0) table += fmt::format("{:8.1f}{:8}{:8.2f}{:8.2f}\n", 100 * kBounds[i], poses, *stated, *right);
  }
  return table;
}

}  // namespace edgepose::evaluation
