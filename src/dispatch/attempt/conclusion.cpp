#include "hookspool/dispatch/attempt/conclusion.hpp"

#include <algorithm>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/net/client/quotation.hpp"

namespace hookspool {
namespace {

constexpr std::size_t max_body_bytes = 4 * kib;
constexpr std::size_t max_location_bytes = 2 * kib;

std::string describe(const Reply& reply) {
  if (!reply.status) return reply.detail;
  if (*reply.status / 100 == 3 && !reply.location.empty()) {
    return fmt::format(
        "The receiver answered {}, a redirect to {}. Redirects are never followed:"
        " change the endpoint's URL, or add the status to its success_statuses.",
        *reply.status, to_valid_text(reply.location, max_location_bytes));
  }
  // This is the usual case, and fmt would take several times as long over it.
  if (reply.challenge.empty() && reply.detail.empty())
    return "The receiver answered " + std::to_string(*reply.status) + '.';
  const auto challenge = quote_words(reply.challenge, {});
  return fmt::format("The receiver answered {}{}{}.{}{}", *reply.status,
                     challenge.empty() ? "" : ", with WWW-Authenticate: ", challenge,
                     reply.detail.empty() ? "" : " ", reply.detail);
}

}  // namespace

Verdict judge_and_explain(const ReplyRules& rules, Reply& reply) {
  auto [verdict, remark] = judge(
      rules, {.status = reply.status, .body = reply.body, .has_broken_off = reply.has_broken_off});
  if (!remark.empty()) reply.detail += (reply.detail.empty() ? "" : " ") + remark;
  return std::move(verdict);
}

Attempt attempt_of(const EndedAttempt& ended) {
  const Reply& reply = ended.reply;
  return {.number = ended.number,
          .started_at = ended.ended_at - reply.elapsed,
          .duration = reply.elapsed,
          .status = reply.status,
          .error = reply.error,
          .detail = describe(reply),
          .response_body = to_valid_text(reply.body, max_body_bytes)};
}

std::optional<Duration> wait_after_attempt(Ladder ladder, int number, int ladder_start,
                                           double jitter) {
  if (number <= ladder_start) return std::nullopt;
  return ladder.wait_after(number - ladder_start, jitter);
}

AttemptRecord conclude(const EndedAttempt& ended, const Verdict& verdict, Ladder ladder,
                       double jitter) {
  AttemptRecord record{.delivery_id = ended.delivery_id, .ended_at = ended.ended_at};
  const Attempt& attempt = record.attempt.emplace(attempt_of(ended));
  switch (verdict.outcome) {
    case Outcome::succeeded: record.state = DeliveryState::succeeded; break;
    case Outcome::acknowledged: record.state = DeliveryState::acknowledged; break;
    case Outcome::failed:
      record.state = DeliveryState::failed;
      record.failure_reason = verdict.reason.empty() ? attempt.detail : verdict.reason;
      break;
    case Outcome::retry:
      if (const auto wait = wait_after_attempt(ladder, ended.number, ended.ladder_start, jitter)) {
        record.next_attempt_at = ended.ended_at + std::max(*wait, ended.retry_after);
      } else {
        record.state = DeliveryState::failed;
        record.failure_reason =
            fmt::format("No attempts are left after attempt {}. {}", ended.number, attempt.detail);
      }
      break;
  }
  return record;
}

}  // namespace hookspool
