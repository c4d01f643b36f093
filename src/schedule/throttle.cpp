#include "hookspool/schedule/throttle.hpp"

#include <algorithm>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

/// Whether a status says that the receiver is overloaded, or that a gateway cannot reach it.
///
/// Hosting platforms send 508 and 509 for a site that is over its limits. No standard assigns the
/// statuses from 512 on, and each CDN uses some of them for an origin that is away: Cloudflare has
/// 520 to 527 and 530, Tencent's CDN has 531 to 533, and some proxies have 598 and 599. A list
/// would always lack one, and that outage would cost its whole backlog.
bool says_receiver_is_away(int status) {
  return status == 429 || (status >= 502 && status <= 504) || status == 508 || status == 509 ||
         (status >= 512 && status <= 599);
}

}  // namespace

ReceiverSignal signal_of(std::optional<int> status, bool has_succeeded) {
  if (has_succeeded) return ReceiverSignal::success;
  return !status || says_receiver_is_away(*status) ? ReceiverSignal::trouble
                                                   : ReceiverSignal::refusal;
}

Duration retry_after(std::optional<int> status, std::string_view header, Time now) {
  constexpr Duration longest = 24h;
  if (!status || !says_receiver_is_away(*status)) return 0s;
  if (const auto date = parse_http_date(header))
    return std::clamp<Duration>(*date - now, 0s, longest);

  // Some servers send seconds with decimals, such as 1.5. These are rounded up.
  auto fraction = trim(header);
  const auto whole = take_until(fraction, '.');
  if (whole.empty() || !std::ranges::all_of(whole, is_digit) ||
      !std::ranges::all_of(fraction, is_digit))
    return 0s;
  const auto seconds = parse_whole_number(whole, 0, (longest / 1s) - 1);
  const bool rounds_up = fraction.find_first_not_of('0') != std::string_view::npos;
  return seconds ? 1s * (*seconds + (rounds_up ? 1 : 0)) : longest;
}

void Throttle::set_policy(LanePolicy policy) {
  if (policy.url != policy_.url) reopen();
  // The operator's change may be what mends an outage, so the next probe does not wait.
  history_.outage.probe_at_once();
  rate_limit_.set(policy.rate_limit);
  policy_ = std::move(policy);
}

ReceiverMemory Throttle::memory() const {
  return {.held_until = history_.held_until,
          .outage = history_.outage.state(),
          .failing_since = history_.failing_since};
}

void Throttle::restore(const ReceiverMemory& memory) {
  history_ = {.outage = Outage(memory.outage),
              .held_until = memory.held_until,
              .failing_since = memory.failing_since};
}

std::size_t Throttle::max_in_flight() const {
  const auto size = history_.window.size(policy_.max_concurrency);
  return is_suspended() ? std::min<std::size_t>(size, 1) : size;
}

Duration Throttle::next_start() const {
  return std::max({rate_limit_.next_start(), history_.held_until, history_.outage.next_probe()});
}

Standing Throttle::standing() const {
  if (history_.outage.has_trouble()) return Standing::troubled;
  return history_.has_answered ? Standing::answering : Standing::untried;
}

void Throttle::start(Duration now) {
  ++in_flight_;
  rate_limit_.note_start(now);
  history_.outage.note_start();
  history_.held_until = 0s;
}

void Throttle::finish(Feedback feedback, Duration now) {
  auto& [window, outage, held_until, has_answered, failing_since, last_failed] = history_;
  --in_flight_;
  if (feedback.retry_after > 0s) held_until = std::max(held_until, now + feedback.retry_after);
  if (feedback.signal == ReceiverSignal::success) last_failed.reset();
  if (feedback.signal == ReceiverSignal::refusal || feedback.signal == ReceiverSignal::trouble)
    last_failed = feedback.delivery;

  switch (feedback.signal) {
    case ReceiverSignal::success:
    case ReceiverSignal::refusal:
      // A receiver that is back from an outage gets a new window, which grows fast, so that its
      // backlog drains soon.
      if (outage.is_suspended()) window = {};
      outage = {};
      has_answered = true;
      feedback.signal == ReceiverSignal::success ? window.grow(policy_.max_concurrency)
                                                 : window.pass();
      failing_since = feedback.signal == ReceiverSignal::success
                          ? std::nullopt
                          : std::optional(failing_since.value_or(now));
      break;
    case ReceiverSignal::trouble:
      window.shrink(policy_.max_concurrency, in_flight_);
      outage.note_trouble(now);
      failing_since = failing_since.value_or(now);
      break;
    case ReceiverSignal::none: window.pass(); break;
    case ReceiverSignal::unsent: rate_limit_.take_back(); break;
  }
}

}  // namespace hookspool
