#pragma once

#include <algorithm>

#include "hookspool/core/time.hpp"

// The rules for how often an OAuth2 token may be fetched. Token servers ration their tokens, and
// lock out a client that asks too often. Times are uptimes.

namespace hookspool {

/// Allows `burst` fetches at once, and then one more for each `refill` that passes.
class FetchAllowance {
 public:
  explicit constexpr FetchAllowance(int burst) : burst_(burst) {}

  /// Returns whether a fetch is allowed now, and counts it if so.
  [[nodiscard]] bool take(Duration now) {
    const Duration full_at = std::max(full_at_, now) + refill;
    if (full_at > now + (burst_ * refill)) return false;
    full_at_ = full_at;
    return true;
  }

 private:
  static constexpr Duration refill = 10s;

  int burst_;
  Duration full_at_{};
};

/// The wait after `count` tries that did not help: none after 0 or fewer, `first` after one, and
/// then twice as long each time, up to `longest`.
[[nodiscard]] constexpr Duration doubling_wait(int count, Duration first, Duration longest) {
  return count <= 0 ? 0s : std::min(first * (1 << std::min(count - 1, 16)), longest);
}

/// Decides whether a token that the receiver has refused is renewed. A refusal may mean that the
/// token is dead, but also that the client lacks a right, or that a firewall dislikes one payload.
/// Only a renewal can tell which, so the renewals that did not help are counted.
class RenewalPace {
 public:
  /// Returns whether to renew a refused token of that `age`, and counts the renewal if so.
  [[nodiscard]] bool take(Duration now, Duration age, bool has_worked) {
    const int in_vain = has_worked ? since_help_ - 1 : since_success_;
    if (age < doubling_wait(in_vain, 5s, 5min) || !allowance_.take(now)) return false;
    since_success_ = std::min(since_success_ + 1, most_counted);
    if (has_worked) since_help_ = std::min(since_help_ + 1, most_counted);
    return true;
  }

  /// The receiver has accepted the token. `was_refused_before` is whether it had refused the same
  /// request with the token before, which shows that the renewal has helped.
  void note_success(bool was_refused_before) {
    since_success_ = 0;
    if (was_refused_before) since_help_ = 0;
  }

 private:
  static constexpr int most_counted = 100;

  /// Renewals since the receiver last accepted anything.
  int since_success_ = 0;
  /// Renewals of tokens that had worked, since a renewal last helped. This count slows down a
  /// receiver that takes some requests and refuses others, whatever the token.
  int since_help_ = 0;
  /// This bounds the renewals that do help, as with a receiver that takes each token only once.
  FetchAllowance allowance_{4};
};

}  // namespace hookspool
