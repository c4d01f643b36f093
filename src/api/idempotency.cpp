#include "idempotency.hpp"

#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/intake/body_text.hpp"
#include "hookspool/store/group_commit.hpp"
#include "stored_replies.hpp"

namespace hookspool {
namespace {

constexpr std::string_view idempotency_header = "Idempotency-Key";
constexpr std::string_view replayed_header = "Idempotent-Replayed";

/// A copy holds a connection while it waits, so it must not wait for as long as a receiver can
/// hang. But it waits long enough to outlast the hold of a node that has died.
constexpr Duration longest_wait_for_first = 2 * HeldKey::hold;
constexpr Duration wait_between_looks = 100ms;
constexpr Duration hold_renewal = HeldKey::hold / 4;

/// Empty if the request has no key.
Result<std::string> idempotency_key_of(const Headers& headers) {
  const auto given = find_header(headers, idempotency_header);
  for (const auto& [name, value] : headers) {
    if (equals_ignoring_case(name, idempotency_header) && value != given) {
      return fail(Code::duplicate_field,
                  "There are two Idempotency-Key headers, and they differ. Send one.",
                  "idempotency_key");
    }
  }
  auto key = parse_label(given);
  if (!key) return in_field("idempotency_key", std::move(key).error());
  return key;
}

/// The action, and on a second line a digest of the body. The body is decoded first, because gzip
/// gives the same text other bytes at another time.
std::string fingerprint_of(const Call& call, std::string_view action) {
  const Request& request = call.request;
  const auto text = body_text(request.body, request.headers, call.max_body_bytes,
                              call.services.rules.fallback_charset);
  return fmt::format("{}\n{}", action, to_hex(sha256(text ? *text : request.body)));
}

Failure used_for_another(std::string_view first, std::string_view given) {
  const auto action_in = [](std::string_view fingerprint) {
    return fingerprint.substr(0, fingerprint.rfind('\n'));
  };
  return fail(
      Code::idempotency_conflict,
      fmt::format("The Idempotency-Key was used before, {}. Give each request its own "
                  "key, and repeat a request byte for byte.",
                  action_in(first) == action_in(given) ? std::string("with another body")
                                                       : fmt::format("for {}", action_in(first))),
      "idempotency_key");
}

void answer_again(Call& call, const StoredAnswer& earlier) {
  auto response = response_in(earlier);
  response.headers.push_back({.name = std::string(replayed_header), .value = "true"});
  if (!answers_with_replies(earlier.request)) {
    call.respond(std::move(response));
    return;
  }
  call.read_log([stored = std::move(response)](LogReader& log) -> Result<Response> {
    auto whole = stored;
    whole.body = HS_TRY(with_logged_replies(stored.body, log));
    return whole;
  });
}

}  // namespace

/// One arrival of a request that has a key.
struct Idempotency::Copy {
  Call call;
  Run run;
  /// These are as in `StoredAnswer`.
  std::string id;
  std::string request;
  /// By `Clock::uptime`.
  Duration gives_up_at{};
};

Idempotency::Idempotency(const Services& services)
    : services_(services),
      waiting_alarm_(services.clock.make_alarm([this] {
        for (const auto& copy : std::exchange(waiting_, {})) look_up(copy);
      })),
      renewal_alarm_(services.clock.make_alarm([this] { renew_holds(); })) {}

Result<> Idempotency::serve(Call& call, std::string_view action, Run run) {
  const auto key = HS_TRY(idempotency_key_of(call.request.headers));
  if (key.empty()) return run(call, nullptr);
  auto id = to_hex(sha256(fmt::format("{}\n{}", call.caller.digest, key)));
  auto request = fingerprint_of(call, action);
  look_up(std::make_shared<Copy>(
      Copy{.call = std::move(call),
           .run = std::move(run),
           .id = std::move(id),
           .request = std::move(request),
           .gives_up_at = services_.clock.uptime() + longest_wait_for_first}));
  return {};
}

void Idempotency::look_up(const CopyPointer& copy) {
  if (running_.contains(copy->id)) {
    wait(copy);
    return;
  }
  services_.store.call_for(
      copy->call.caller.tenant,
      [id = copy->id](Store& store) { return store.upkeep().find_answer(id); },
      [this, copy](const Found& found) {
        if (const auto decided = decide(copy, found); !decided)
          copy->call.respond(problem(decided.error()));
      });
}

Result<> Idempotency::decide(const CopyPointer& copy, const Found& found) {
  const auto earlier = HS_TRY(found);
  // The caller's key may have been deleted while this copy waited.
  HS_TRY(copy->call.key());
  const Time now = services_.clock.now();
  if (earlier && !earlier->response.empty() && earlier->expires_at > now) {
    if (earlier->request != copy->request) return used_for_another(earlier->request, copy->request);
    answer_again(copy->call, *earlier);
    return {};
  }
  // Outside a cluster, a request that is not running in this process is not running at all.
  const bool is_held_elsewhere = services_.node != nullptr && earlier && earlier->held_until > now;
  is_held_elsewhere || running_.contains(copy->id) ? wait(copy) : start(copy, earlier);
  return {};
}

void Idempotency::wait(const CopyPointer& copy) {
  if (services_.clock.uptime() >= copy->gives_up_at) {
    copy->call.respond(
        problem({.code = Code::overloaded,
                 .detail = "The first request with this Idempotency-Key is still under way. Send "
                           "this one again later, to get its answer."}));
    return;
  }
  if (waiting_.empty()) waiting_alarm_->set(wait_between_looks);
  waiting_.push_back(copy);
}

void Idempotency::start(const CopyPointer& copy, const std::optional<StoredAnswer>& earlier) {
  const Caller& caller = copy->call.caller;
  StoredAnswer blank{.id = copy->id,
                     .is_operators = caller.tenant.empty(),
                     .request = copy->request,
                     .holder = to_hex(random_bytes(12))};
  if (earlier) {
    blank.replaces = earlier->held_until;
    if (earlier->request == copy->request && earlier->expires_at > services_.clock.now())
      blank.progress = earlier->progress;
  }
  const auto key = std::make_shared<HeldKey>(std::move(blank));
  if (running_.empty() && services_.node != nullptr) renewal_alarm_->set(hold_renewal);
  running_[copy->id] = {.key = key, .tenant = caller.tenant};

  services_.turns.run(services_.budgets.of(caller.tenant), [this, copy, key] {
    // The route takes a call apart, and this one may be needed again.
    auto call = copy->call;
    call.respond = [this, copy, key](Response response) {
      if (response.status >= 300) {
        end_failed(copy, *key, std::move(response));
        return;
      }
      running_.erase(copy->id);
      copy->call.respond(std::move(response));
    };
    if (const auto started = copy->run(call, key); !started) call.respond(problem(started.error()));
  });
}

/// Lets go of the key, and then looks at it once more. The request may have failed only because a
/// copy at another node was first, for example in taking the last endpoint of a quota. Or its
/// commit may have succeeded although the database's reply was lost.
void Idempotency::end_failed(const CopyPointer& copy, const HeldKey& key, Response failure) {
  auto own = key.blank();
  own.held_until = services_.clock.now();
  // No renewal may follow the end of the hold.
  running_.at(copy->id).key = nullptr;
  services_.store.call_for(
      copy->call.caller.tenant,
      [own, is_under_way = key.is_under_way()](Store& store) {
        // If this fails, the hold runs out by itself.
        if (is_under_way) std::ignore = store.upkeep().hold_answer(own);
        return store.upkeep().find_answer(own.id);
      },
      [this, copy, own, failure = std::move(failure)](const Found& found) {
        running_.erase(copy->id);
        const auto stored = found.value_or(std::nullopt);
        const bool has_news =
            stored && (stored->holder == own.holder ? !stored->response.empty()
                                                    : stored->held_until != own.replaces);
        has_news ? look_up(copy) : copy->call.respond(failure);
      });
}

void Idempotency::renew_holds() {
  for (const auto& [id, running] : running_) {
    if (!running.key || !running.key->is_under_way()) continue;
    auto renewed = running.key->blank();
    renewed.held_until = services_.clock.now() + HeldKey::hold;
    // If a renewal fails, the next may be in time. And if another node takes the key over, the
    // store refuses this one's further steps.
    services_.store.call_for(
        running.tenant, [renewed](Store& store) { return store.upkeep().hold_answer(renewed); },
        [](const Result<>&) {});
  }
  if (!running_.empty()) renewal_alarm_->set(hold_renewal);
}

}  // namespace hookspool
