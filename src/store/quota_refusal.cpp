#include "quota_refusal.hpp"

#include <string>

#include <fmt/format.h>

namespace hookspool {
namespace {

/// Nobody knows when a receiver will take the pending deliveries, so this is a guess.
constexpr Duration pending_quota_wait = 5s;

}  // namespace

Failure over_event_quota(std::string_view tenant, Rate rate, std::size_t index, std::int64_t events,
                         Duration debt) {
  const std::string advice =
      events > rate.count
          ? fmt::format("A batch with {} of its events can never fit, so split the batch.", events)
          : "Send the request again later, or ask the operator to raise the quota.";
  return Failure(Error{
      .code = Code::quota_exceeded,
      .detail = fmt::format(
          "The tenant \"{}\" has reached its `events` quota of {}, and nothing was stored. {}",
          tenant, rate.text(), advice),
      .index = index,
      .retry_after = debt + ((events - rate.count) * rate.interval())});
}

Failure over_pending_quota(std::string_view tenant, std::int64_t quota,
                           std::optional<std::size_t> index, std::int64_t own) {
  std::string_view advice =
      "Try again when some have been sent or cancelled, or ask the operator to raise the quota.";
  if (own >= quota) advice = "This batch alone makes too many to ever fit, so split the batch.";
  if (quota == 0) advice = "Ask the operator to raise the quota.";
  return Failure(
      Error{.code = Code::quota_exceeded,
            .detail = fmt::format(
                "The tenant \"{}\" has reached its `pending` quota of {} deliveries, and nothing "
                "{}was stored. {}",
                tenant, quota, index ? "" : "more ", advice),
            .index = index,
            .retry_after = pending_quota_wait});
}

}  // namespace hookspool
