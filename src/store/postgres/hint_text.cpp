#include "hint_text.hpp"

#include <array>
#include <charconv>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool::postgres {
namespace {

/// PostgreSQL accepts only payloads of less than 8000 bytes.
constexpr std::size_t max_payload_bytes = 7900;

constexpr auto lane_words = std::to_array<std::pair<std::string_view, std::set<LaneId> Hints::*>>(
    {{"filled", &Hints::filled}, {"amended", &Hints::amended}, {"flushed", &Hints::flushed}});
constexpr auto flag_words = std::to_array<std::pair<std::string_view, bool Hints::*>>(
    {{"news", &Hints::has_news}, {"shares", &Hints::shares_changed}});

bool parse_into(std::int64_t& number, std::string_view text) {
  return std::from_chars(text.begin(), text.end(), number).ec == std::errc();
}

std::optional<LaneId> parse_lane(std::string_view text) {
  LaneId lane;
  const auto tick = take_until(text, ':');
  return parse_into(lane.tick, tick) && parse_into(lane.salt, text) ? std::optional(lane)
                                                                    : std::nullopt;
}

}  // namespace

std::vector<std::string> payloads_of(const Hints& hints, NodeId sender) {
  std::vector<std::string> payloads;
  const auto add = [&](std::string_view word) {
    if (payloads.empty() || payloads.back().size() + word.size() >= max_payload_bytes)
      payloads.push_back(sender.text());
    payloads.back().append(" ").append(word);
  };
  for (const auto& [name, flag] : flag_words) {
    if (hints.*flag) add(name);
  }
  for (const auto& [name, lanes] : lane_words) {
    for (const LaneId lane : hints.*lanes) add(fmt::format("{}:{}:{}", name, lane.tick, lane.salt));
  }
  return payloads;
}

void read_payload(std::string_view payload, NodeId hearer, Hints& hints) {
  if (take_until(payload, ' ') == hearer.text()) return;
  while (!payload.empty()) {
    auto rest = take_until(payload, ' ');
    const auto word = take_until(rest, ':');
    for (const auto& [name, flag] : flag_words) {
      if (word == name) hints.*flag = true;
    }
    for (const auto& [name, lanes] : lane_words) {
      if (const auto lane = word == name ? parse_lane(rest) : std::nullopt)
        (hints.*lanes).insert(*lane);
    }
  }
}

}  // namespace hookspool::postgres
