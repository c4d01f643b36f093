#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/store/log_reader.hpp"

// Pages of the delivery log, with the conditions that no index serves. A search reads the store's
// ordinary lists in steps and tests each record itself, so both stores find the same records, and
// it only ever looks at records that pass its filter. Where it stops therefore tells a tenant
// nothing of other tenants' records.
namespace hookspool {

/// When a search gives up on filling its page.
struct SearchBound {
  /// The time that has passed since some fixed moment.
  std::function<Duration()> stopwatch;
  /// A search takes no step that would be likely to end later than this after its start.
  Duration time = 45ms;
  /// How many records the first step looks at. It is taken however long it lasts.
  std::size_t first_step = 1000;
  std::size_t max_records = 100'000;
};

/// What a record must meet besides its filter. An empty text matches every record.
struct LogSearch {
  /// A part of the reference, in any letter case. The *whole matches* come before all others, and
  /// through an index. They are the records that have this text as their id, as their event's id
  /// or idempotency key, or as their reference, be it as given, in upper case or in lower case.
  std::string text;
  /// A type in which `*` stands for any text.
  std::string type_pattern;
  /// If there are any, the type must be one of these.
  std::vector<std::string> types;
  /// A channel that the record's event is on.
  std::string channel;
  /// Only events that have no delivery.
  bool only_unmatched = false;
  /// The list ends at the first record whose event has a lower tick.
  std::int64_t first_tick = 0;
  /// Whether the filter's `before` is a place among the whole matches.
  bool resumes_whole_matches = false;
  SearchBound bound;
};

template <class Item>
struct SearchPage {
  /// The whole matches, newest first, and then the other matches, newest first. If the filter has
  /// `after`, all matches stand together, oldest first.
  std::vector<Item> items;
  /// The `before` or `after` of the next page, if there may be one, and its
  /// `resumes_whole_matches`.
  std::optional<IdBits> next;
  bool resumes_whole_matches = false;
  /// Set if the bound was reached before the page was full. It is the time of the last record that
  /// was looked at.
  std::optional<Time> searched_until;
};

struct ListedEvent : Event {
  std::int64_t delivery_count = 0;
};

/// Without a tenant in the filter, an idempotency key finds the events of at most this many
/// tenants.
inline constexpr std::size_t max_events_of_key = 50;

/// The filter's `limit` is the size of the page, and must not be 0.
[[nodiscard]] Result<SearchPage<ListedEvent>> search_log(LogReader& log, const LogFilter& filter,
                                                         const LogSearch& search);
[[nodiscard]] Result<SearchPage<Delivery>> search_log(LogReader& log, const DeliveryFilter& filter,
                                                      const LogSearch& search);

}  // namespace hookspool
