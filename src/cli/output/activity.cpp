#include "activity.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include <fmt/format.h>

#include "table.hpp"

namespace hookspool {
namespace {

/// With its label, a chart fits a terminal of 80 columns.
constexpr std::size_t most_bars = 60;

/// The counts called `name`, with neighbouring steps added up where there are too many.
std::vector<std::int64_t> bars_of(const std::vector<JsonValue>& steps, std::string_view name) {
  const auto steps_per_bar = (steps.size() + most_bars - 1) / most_bars;
  std::vector<std::int64_t> bars;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (i % steps_per_bar == 0) bars.push_back(0);
    bars.back() += count_of(steps[i], name);
  }
  return bars;
}

/// Heights are rounded up, so that one failure among thousands of attempts still shows.
void print_bars(std::string_view label, const std::vector<std::int64_t>& bars, std::int64_t top) {
  constexpr auto glyphs =
      std::to_array<std::string_view>({"·", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"});
  constexpr auto full = std::ssize(glyphs) - 1;
  std::string chart;
  for (const auto count : bars)
    chart += glyphs.at(static_cast<std::size_t>(std::min(full, ((count * full) + top - 1) / top)));
  print_field(label, chart);
}

}  // namespace

std::string success_rate_of(const JsonValue& totals) {
  const auto attempts = count_of(totals, "attempts");
  if (attempts == 0) return {};
  // It is rounded down, so that 100% means that no attempt has failed.
  const auto tenths = (attempts - count_of(totals, "failed_attempts")) * 1000 / attempts;
  return fmt::format("{}.{}%", tenths / 10, tenths % 10);
}

void print_activity(const JsonValue& activity, std::string_view window) {
  const auto totals = activity.member("totals").value_or(activity);
  const auto attempts = count_of(totals, "attempts");
  print_field(fmt::format("last_{}", one_line(window)),
              fmt::format("{} succeeded, {} failed, in {}", count_of(totals, "succeeded"),
                          count_of(totals, "failed"), counted(attempts, "attempt", "attempts")));
  const auto steps = items_of(activity);
  const auto all = bars_of(steps, "attempts");
  if (attempts == 0 || all.empty()) return;
  print_field("success_rate", success_rate_of(totals) + " of attempts");
  print_field("latency", fmt::format("{} ms on average, {} ms at most", cell_of(totals, "mean_ms"),
                                     cell_of(totals, "max_ms")));
  const auto top = std::max<std::int64_t>(1, std::ranges::max(all));
  print_bars("attempts", all, top);
  print_bars("failed_attempts", bars_of(steps, "failed_attempts"), top);
}

}  // namespace hookspool
