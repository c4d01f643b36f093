#include "whereabouts.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace hookspool {
namespace {

/// With a time to live of 0, every request would otherwise wait for a look-up of its own.
constexpr Duration shortest_dns_life = 1s;

/// A name server could otherwise add new addresses for ever, while it leaves the source of the old
/// ones unanswered.
constexpr std::size_t most_places = 512;

}  // namespace

void Whereabouts::learn(const DnsAnswer& answer, Moment now) {
  std::vector<Place> places;
  const auto add = [&](Place place) {
    if (std::ranges::find(places, place.address, &Place::address) == places.end())
      places.push_back(std::move(place));
  };
  for (const auto& address : answer.addresses)
    add({.address = address, .source_name = answer.source_name});
  for (const auto& place : places_) {
    if (places.size() >= most_places) break;
    const DnsSource source{.name = place.source_name, .is_v4 = place.address.is_v4()};
    if (std::ranges::find(answer.unanswered, source) != answer.unanswered.end()) add(place);
  }
  const auto is_old = [&](const Place& place) { return has(place.address); };
  if (places.size() != places_.size() || !std::ranges::all_of(places, is_old)) changed_at_ = now;
  places_ = std::move(places);

  // A name without any address is usual behind a proxy. Nothing of it can become outdated, so it
  // is rarely asked for.
  auto life = longest_dns_life;
  if (!answer.addresses.empty()) {
    life = std::clamp(answer.time_to_live, shortest_dns_life, longest_dns_life);
  } else if (!places_.empty()) {
    life = shortest_dns_life;
  }
  good_until_ = now + life;
}

bool Whereabouts::has(const IpAddress& address) const {
  return std::ranges::find(places_, address, &Place::address) != places_.end();
}

}  // namespace hookspool
