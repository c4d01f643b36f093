#include "hookspool/intake/subscriptions.hpp"

#include <algorithm>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/fields.hpp"

namespace hookspool {
namespace {

std::string_view stem_of(std::string_view pattern) {
  const auto star = pattern.find('*');
  if (star == std::string_view::npos) return pattern;
  return pattern.substr(0, pattern.rfind('.', star) + 1);
}

}  // namespace

// Commas are refused, because a list of types in one string would silently match nothing.

Result<std::string> parse_pattern(std::string_view text) {
  auto pattern = HS_TRY(parse_label(without_padding(text)));
  if (pattern.empty()) return invalid("A type is blank. Write one like order.shipped.");
  if (pattern.find(',') != std::string::npos) {
    return invalid(excerpt(pattern) +
                   " is not an event type. Write one like order.shipped, with no comma in it. For"
                   " several, use an array.");
  }
  return pattern;
}

Result<std::string> parse_type(std::string_view text) {
  if (text.find('*') != std::string_view::npos) {
    return invalid("An event's type cannot have a *. That is for an endpoint's patterns.");
  }
  if (text.find(',') != std::string_view::npos) {
    return invalid(excerpt(text) +
                   " is not an event type. Write one like order.shipped, with no comma in it. For"
                   " several types, send an event of each.");
  }
  return parse_pattern(text);
}

bool pattern_matches(std::string_view pattern, std::string_view type) {
  const auto last_star = pattern.rfind('*');
  if (last_star == std::string_view::npos) return pattern == type;

  const auto tail = pattern.substr(last_star + 1);
  pattern = pattern.substr(0, last_star);
  const auto head = take_until(pattern, '*');
  if (type.size() < head.size() + tail.size() || !type.starts_with(head) || !type.ends_with(tail)) {
    return false;
  }
  // Match each piece between two stars at its earliest place, which leaves the most room for the
  // pieces after it.
  type = type.substr(head.size(), type.size() - head.size() - tail.size());
  while (!pattern.empty()) {
    const auto piece = take_until(pattern, '*');
    const auto place = type.find(piece);
    if (place == std::string_view::npos) return false;
    type.remove_prefix(place + piece.size());
  }
  return true;
}

void Subscriptions::add(const Endpoint& endpoint) {
  for (const auto& pattern : endpoint.events)
    entries_[std::string(stem_of(pattern))][endpoint.id].push_back(pattern);
}

void Subscriptions::remove(const Endpoint& endpoint) {
  for (const auto& pattern : endpoint.events) {
    const auto entry = entries_.find(stem_of(pattern));
    if (entry == entries_.end()) continue;
    entry->second.erase(endpoint.id);
    if (entry->second.empty()) entries_.erase(entry);
  }
}

std::vector<EndpointId> Subscriptions::match(std::string_view type) const {
  std::vector<EndpointId> matched;
  for (std::size_t length = 0; length <= type.size(); ++length) {
    const auto stem = type.substr(0, length);
    if (!stem.empty() && !stem.ends_with('.') && stem != type) continue;
    const auto entry = entries_.find(stem);
    if (entry == entries_.end()) continue;
    for (const auto& [endpoint, patterns] : entry->second) {
      if (std::ranges::any_of(patterns, [&](const auto& one) { return subscribes(one, type); }))
        matched.push_back(endpoint);
    }
  }
  std::ranges::sort(matched);
  matched.erase(std::ranges::unique(matched).begin(), matched.end());
  return matched;
}

}  // namespace hookspool
