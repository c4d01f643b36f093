#include "hookspool/store/attempt_search.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <span>
#include <utility>

#include <fmt/format.h>

namespace hookspool {
namespace {

/// The attempts of one step come with their replies, so a step must not grow without end.
constexpr std::size_t most_deliveries_per_step = 256;

/// An attempt's start is worked out on the node that made it, so it can seem a little earlier than
/// the creation of its delivery.
constexpr Duration clock_slack = 1min;

/// For an attempt that an earlier release has stored. The delivery's state tells of the attempt
/// that ended it. For any other, the status is all there is to go by.
bool seems_to_have_succeeded(const Delivery& delivery, const Attempt& attempt) {
  using enum DeliveryState;
  if (attempt.number == delivery.attempt_count && delivery.state != pending &&
      delivery.state != cancelled)
    return delivery.state != failed;
  return attempt.status.value_or(0) / 100 == 2;
}

/// In the order of the deliveries, and those of each delivery by their numbers.
Result<std::vector<ListedAttempt>> attempts_of(LogReader& log,
                                               std::span<const Delivery> deliveries) {
  std::vector<ListedAttempt> listed;
  if (deliveries.empty()) return listed;
  std::vector<DeliveryId> ids(deliveries.size());
  std::ranges::transform(deliveries, ids.begin(), &Delivery::id);
  auto found = HS_TRY(log.find_attempts(ids));
  auto delivery = deliveries.begin();
  for (auto& logged : found) {
    while (delivery->id != logged.delivery) ++delivery;
    const bool has_succeeded =
        logged.has_succeeded.value_or(seems_to_have_succeeded(*delivery, logged.attempt));
    listed.push_back({.delivery = *delivery,
                      .attempt = std::move(logged.attempt),
                      .has_succeeded = has_succeeded});
  }
  return listed;
}

bool is_wanted_by(const AttemptFilter& filter, const ListedAttempt& listed) {
  const auto& attempt = listed.attempt;
  if (filter.cursor &&
      (filter.is_oldest_first ? listed.id() <= *filter.cursor : listed.id() >= *filter.cursor))
    return false;
  return (!filter.since || attempt.started_at >= *filter.since) &&
         (!filter.until || attempt.started_at < *filter.until) &&
         (!filter.has_succeeded || listed.has_succeeded == *filter.has_succeeded) &&
         (!filter.status_class || attempt.status.value_or(0) / 100 == *filter.status_class);
}

/// Adds the deliveries' wanted attempts to the page. Returns false once there are more than it
/// holds.
Result<bool> add_attempts(LogReader& log, const AttemptFilter& filter,
                          std::span<const Delivery> deliveries, AttemptPage& page) {
  auto attempts = HS_TRY(attempts_of(log, deliveries));
  std::ranges::sort(attempts, std::less(), &ListedAttempt::id);
  if (!filter.is_oldest_first) std::ranges::reverse(attempts);
  for (auto& listed : attempts) {
    if (!is_wanted_by(filter, listed)) continue;
    if (page.items.size() == filter.deliveries.limit) {
      page.next = page.items.back().id();
      return false;
    }
    page.items.push_back(std::move(listed));
  }
  return true;
}

}  // namespace

std::string AttemptId::text() const {
  return fmt::format("{}_{}", format_id(prefix, delivery), number);
}

std::optional<AttemptId> AttemptId::parse(std::string_view text) {
  const auto bar = text.rfind('_');
  if (bar == std::string_view::npos) return std::nullopt;
  const auto delivery = parse_id(prefix, text.substr(0, bar));
  const auto digits = text.substr(bar + 1);
  int number = -1;
  std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (!delivery || number < 0 || std::to_string(number) != digits) return std::nullopt;
  return AttemptId{.delivery = {*delivery}, .number = number};
}

Result<AttemptPage> search_attempts(LogReader& log, const AttemptFilter& filter,
                                    const LogSearch& search) {
  const auto& bound = search.bound;
  const auto started = bound.stopwatch();
  AttemptPage page;
  // `since` cannot narrow the deliveries, because any old one may have been sent again lately.
  auto step = filter.deliveries;
  if (filter.until) step.until = *filter.until + clock_slack;
  auto& place = filter.is_oldest_first ? step.after : step.before;
  if (filter.is_oldest_first) place = IdBits();

  if (filter.cursor) {
    const IdBits last = filter.cursor->delivery;
    if (auto rest = step; rest.id.value_or(last) == last) {
      rest.id = last;
      const auto its = HS_TRY(search_log(log, rest, search));
      if (!HS_TRY(add_attempts(log, filter, its.items, page))) return page;
    }
    place = last;
  }

  step.limit = std::min({step.limit + 1, most_deliveries_per_step, bound.first_step});
  for (std::size_t looked_at = 0;;
       step.limit = std::min(step.limit * 4, most_deliveries_per_step)) {
    const auto found = HS_TRY(search_log(log, step, search));
    if (!HS_TRY(add_attempts(log, filter, found.items, page)) || !found.next) return page;
    place = found.next;
    looked_at += step.limit;
    if (found.searched_until || looked_at >= bound.max_records ||
        bound.stopwatch() - started >= bound.time / 2) {
      // This id lies beyond all attempts of the last delivery that was looked at.
      page.next = AttemptId{.delivery = {*found.next},
                            .number = filter.is_oldest_first ? std::numeric_limits<int>::max() : 0};
      return page;
    }
  }
}

Result<std::optional<ListedAttempt>> find_attempt(LogReader& log, AttemptId id) {
  const DeliveryFilter only{LogFilter{.limit = 1, .id = id.delivery}};
  const auto deliveries = HS_TRY(log.list_deliveries(only));
  auto attempts = HS_TRY(attempts_of(log, deliveries));
  const auto found = std::ranges::find(attempts, id, &ListedAttempt::id);
  if (found == attempts.end()) return std::nullopt;
  return std::move(*found);
}

}  // namespace hookspool
