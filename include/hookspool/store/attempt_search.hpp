#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/store/log_search.hpp"

// Lists of attempts. They go by delivery, because an index of the attempts by time would cost every
// commit. So all attempts of one delivery stand together, in the order of their numbers.
namespace hookspool {

/// Ids sort as a list does, oldest first.
struct AttemptId {
  static constexpr std::string_view prefix = "att_";

  DeliveryId delivery;
  int number = 0;

  [[nodiscard]] std::string text() const;
  [[nodiscard]] static std::optional<AttemptId> parse(std::string_view text);

  auto operator<=>(const AttemptId&) const = default;
};

struct ListedAttempt {
  Delivery delivery;
  Attempt attempt;
  /// Whether the attempt counted as a success or as an acknowledgement.
  bool has_succeeded = false;

  [[nodiscard]] AttemptId id() const { return {.delivery = delivery.id, .number = attempt.number}; }
};

struct AttemptFilter {
  /// Whose attempts to list. Its `limit` is the size of the page. Its times and its cursors must
  /// not be set.
  DeliveryFilter deliveries;
  /// Started at or after this time, and before this one.
  std::optional<Time> since;
  std::optional<Time> until;
  std::optional<bool> has_succeeded;
  /// The first digit of the reply's status, or 0 for attempts that got no reply.
  std::optional<int> status_class;
  /// The list goes on after this attempt.
  std::optional<AttemptId> cursor;
  bool is_oldest_first = false;
};

struct AttemptPage {
  std::vector<ListedAttempt> items;
  /// The `cursor` of the next page, if there may be one. The page can be short all the same, if the
  /// search has reached its bound.
  std::optional<AttemptId> next;
};

/// The `text` of `search` must be empty.
[[nodiscard]] Result<AttemptPage> search_attempts(LogReader& log, const AttemptFilter& filter,
                                                  const LogSearch& search);

[[nodiscard]] Result<std::optional<ListedAttempt>> find_attempt(LogReader& log, AttemptId id);

}  // namespace hookspool
