#include "hookspool/dispatch/attempt/access_tokens.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "assertion.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/schedule/throttle.hpp"
#include "token_exchange.hpp"

namespace hookspool {
namespace {

/// The life of a token that comes without `expires_in`. If it expires sooner, the receiver's
/// refusal has it renewed.
constexpr Duration assumed_life = 1h;
constexpr Duration longest_margin = 1min;
/// A token is used for this long after it has come, even if its life was spent on the way here.
constexpr Duration shortest_use = 1s;

/// The waits after failed fetches. The longest is that of a suspended lane's probes, so that a
/// token server which is back is found about as soon as a receiver would be.
constexpr Duration first_setback_wait = 2s;
constexpr Duration longest_setback_wait = 1min;

/// How long the counts of an entry outlast its last fetch. It is longer than any wait that they
/// can cause.
constexpr Duration token_memory_span = 10min;
constexpr std::size_t max_kept_bytes = 16 * mib;

std::string text_of_assertion(const Assertion& assertion) {
  const auto& [key, algorithm, key_id, thumbprint, subject, audience, claims] = assertion;
  return Json(std::vector<Json>{key.fingerprint(), algorithm, key_id, to_hex(thumbprint), subject,
                                audience, claims})
      .source();
}

/// Only the scope can have a line break, and it comes last. So no two clients have the same text.
std::string text_of_credentials(const OAuth2Client& client, const TlsIdentity* tls) {
  const auto& [token_url, id, secret, scope, auth, params, grant_type, assertion] = client;
  return fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}", token_url.text(), id, secret.reveal(),
                     name_of(auth), client.params_as_json().source(), name_of(grant_type),
                     assertion ? text_of_assertion(*assertion) : "",
                     tls != nullptr ? tls->fingerprint() : "", scope);
}

std::pair<std::string, Duration> key_of(const AccessTokens::Grant& grant) {
  return {text_of_credentials(*grant.client, grant.tls.get()), grant.timeout};
}

/// One lost connection or one 5xx may be over already. Waiting after it would fail every attempt of
/// a busy lane in the meantime, so the waits begin with the second.
Duration wait_after_setback(int in_a_row, std::optional<int> status) {
  const bool may_be_over = status.value_or(500) >= 500;
  return doubling_wait(may_be_over ? in_a_row - 1 : in_a_row, first_setback_wait,
                       longest_setback_wait);
}

}  // namespace

AccessTokens::AccessTokens(HttpClient& client, Clock& clock)
    : client_(client), clock_(clock), signing_line_(clock), put_off_alarm_(clock.make_alarm([this] {
        for (const auto& answer : std::exchange(put_off_, {})) answer();
      })) {}

void AccessTokens::get(const Grant& grant, Need need, std::function<void(const Answer&)> done) {
  const Duration now = clock_.uptime();
  const auto key = key_of(grant);
  Entry& entry = entries_[key];
  if (entry.is_flushed && !entry.is_fetching && entry.by_hand.take(now)) {
    entry.is_flushed = false;
    entry.kept.renew_at = {};
    entry.setback = {};
  }
  const bool is_forced = need == Need::fresh && (entry.is_fetching || entry.by_hand.take(now));
  // A person who has asked too often gets the outcome of the latest fetch, even if that failed.
  const bool has_setback = entry.setback.in_a_row > 0;
  if (!is_forced && now < entry.kept.renew_at && (need != Need::fresh || !has_setback)) {
    done(entry.kept.token);
    return;
  }

  if (!entry.is_fetching && (is_forced || now >= entry.setback.next_fetch_at))
    fetch(grant, key, entry);
  if (need == Need::any && has_setback && entry.can_fall_back(now)) {
    // The token server is in trouble, so nobody waits for it while the last token lasts.
    done(entry.kept.token);
  } else if (entry.is_fetching) {
    entry.waiting.push_back({.need = need, .done = std::move(done)});
  } else {
    repeat_setback(entry.setback, std::move(done));
  }
}

void AccessTokens::note_success(const Grant& grant, const Token& token, bool was_refused_before) {
  Entry* entry = find_holder(grant, token);
  if (entry == nullptr) return;
  entry->kept.has_worked = true;
  entry->kept.is_refused = false;
  entry->renewals.note_success(was_refused_before);
}

bool AccessTokens::note_refusal(const Grant& grant, const Token& token, int status,
                                bool may_repeat) {
  Entry* entry = find_holder(grant, token);
  if (entry == nullptr) return may_repeat;  // it has been renewed since
  Kept& kept = entry->kept;
  kept.is_refused = true;
  if (!may_repeat) return false;

  const Duration now = clock_.uptime();
  const bool is_due = now >= kept.renew_at;
  if (!is_due && !entry->renewals.take(now, now - token.fetched_at, kept.has_worked)) return false;
  kept.renew_at = {};
  // A 403 may be about this one request, so the token stays as a last resort for the others.
  if (status == 401) kept.expires_at = {};
  return true;
}

void AccessTokens::renew(const Credentials& credentials, Occasion occasion) {
  if (!credentials.oauth2) return;
  const Duration now = clock_.uptime();
  const auto text = text_of_credentials(*credentials.oauth2, credentials.tls.get());
  for (auto next = entries_.lower_bound({text, 0s});
       next != entries_.end() && next->first.first == text; ++next) {
    Entry& entry = next->second;
    const bool is_refused = entry.kept.is_refused && now < entry.kept.renew_at;
    if (occasion == Occasion::flush) {
      entry.is_flushed = true;
    } else if ((is_refused || now < entry.setback.next_fetch_at) && entry.by_retry.take(now)) {
      if (is_refused) entry.kept.renew_at = {};
      entry.setback.next_fetch_at = entry.setback.held_until;
    }
  }
}

/// Null if `token` is no longer the one that is kept for `grant`.
AccessTokens::Entry* AccessTokens::find_holder(const Grant& grant, const Token& token) {
  const auto found = entries_.find(key_of(grant));
  const bool holds = found != entries_.end() && found->second.kept.token.serial == token.serial;
  return holds ? &found->second : nullptr;
}

void AccessTokens::repeat_setback(const Setback& setback, std::function<void(const Answer&)> done) {
  auto cause = setback.cause;
  cause.reply.detail += " That was the last request for a token, and the next is not due yet.";
  cause.reply.token_wait = std::max<Duration>(setback.held_until - clock_.uptime(), 0s);
  if (put_off_.empty()) put_off_alarm_->set(0s);
  put_off_.emplace_back(
      [cause = std::move(cause), done = std::move(done)] { done(tl::unexpected(cause)); });
}

void AccessTokens::fetch(const Grant& grant, const Key& key, Entry& entry) {
  entry.is_fetching = true;
  entry.last_fetch_at = clock_.uptime();
  make_room(entry.last_fetch_at);
  if (const auto& assertion = grant.client->assertion) {
    // The copy of the grant keeps the assertion alive.
    signing_line_.join(grant.tenant, [this, grant, &assertion = *assertion, key] {
      sign_and_ask(grant, assertion, key);
    });
  } else {
    ask(grant, key, {}, grant.timeout);
  }
}

void AccessTokens::sign_and_ask(const Grant& grant, const Assertion& assertion, const Key& key) {
  Entry& entry = entries_.at(key);
  const Duration time_left = entry.last_fetch_at + grant.timeout - clock_.uptime();
  if (time_left <= 0s) {
    end_fetch(*grant.client, {}, entry,
              {.error = AttemptError::timeout,
               .detail = "The time ran out while other assertions were being signed. Give the "
                         "endpoints a longer timeout, or P-256 keys, which sign faster."});
  } else if (auto jwt = sign_assertion(*grant.client, assertion, clock_.now())) {
    ask(grant, key, *std::move(jwt), time_left);
  } else {
    end_fetch(*grant.client, {}, entry,
              {.error = AttemptError::auth,
               .detail = "OpenSSL cannot sign with oauth2.private_key. Give another key."});
  }
}

void AccessTokens::ask(const Grant& grant, const Key& key, Secret assertion, Duration timeout) {
  auto request = token_request(*grant.client, assertion);
  request.timeout = timeout;
  request.tls = grant.tls;
  client_.send(grant.client->token_url, std::move(request),
               [this, key, client = grant.client, assertion = std::move(assertion)](
                   const Reply& reply) { end_fetch(*client, assertion, entries_.at(key), reply); });
}

void AccessTokens::end_fetch(const OAuth2Client& client, const Secret& assertion, Entry& entry,
                             const Reply& reply) {
  entry.is_fetching = false;
  const Answer answer = keep(client, assertion, entry, reply);
  // After a timeout, the attempts that waited have no time left to use the last token.
  const bool falls_back =
      !answer && reply.error != AttemptError::timeout && entry.can_fall_back(clock_.uptime());
  const Answer for_any = falls_back ? Answer(entry.kept.token) : answer;
  // The entry is not touched after this, because a caller may start a fetch that drops it.
  for (const auto& [need, done] : std::exchange(entry.waiting, {}))
    done(need == Need::any ? for_any : answer);
}

AccessTokens::Answer AccessTokens::keep(const OAuth2Client& client, const Secret& assertion,
                                        Entry& entry, const Reply& reply) {
  const Duration now = clock_.uptime();
  if (auto value = token_in(reply)) {
    const auto stated_life = token_life_in(reply);
    const Duration life = stated_life.value_or(assumed_life);
    const Duration expires_at = entry.last_fetch_at + life;
    entry.setback = {};
    // The margin keeps a request from leaving with a token that expires on the way.
    entry.kept = {
        .token = {.value = *std::move(value),
                  .serial = ++last_serial_,
                  .fetched_at = now,
                  .life = stated_life},
        .renew_at = std::max(expires_at - std::min(life / 4, longest_margin), now + shortest_use),
        .expires_at = expires_at};
    return entry.kept.token;
  }

  const bool is_blocked = reply.error == AttemptError::blocked;
  // Token servers send Retry-After with other statuses too, such as a 403 for a spent quota.
  const Duration wish = retry_after(429, reply.retry_after, clock_.now());
  NoToken cause{
      .reply = {.error = is_blocked ? AttemptError::blocked : AttemptError::auth,
                .detail = explain_missing_token(reply, client, assertion, entry.kept.token.value),
                .never_left = reply.never_left,
                .token_wait = wish,
                .obstacle = reply.obstacle},
      .status = reply.status,
      .suspects = suspect_members(client, "or")};
  if (wish > 0s) {
    cause.reply.detail +=
        fmt::format(" It asked for a wait of {}.",
                    format_duration(std::chrono::ceil<std::chrono::seconds>(wish)));
  }
  // If no request has left, the token server needs no rest.
  if (!is_blocked && !reply.never_left) {
    const int in_a_row = std::min(entry.setback.in_a_row, 100) + 1;
    entry.setback = {
        .cause = cause,
        .in_a_row = in_a_row,
        .next_fetch_at = now + std::max(wish, wait_after_setback(in_a_row, reply.status)),
        .held_until = now + wish};
  }
  return tl::unexpected(std::move(cause));
}

void AccessTokens::make_room(Duration now) {
  // The token of an endpoint that was changed or deleted is never asked for again, and would
  // otherwise stay for ever.
  std::erase_if(entries_, [&](const auto& item) {
    const Entry& entry = item.second;
    return !entry.is_fetching &&
           now >= std::max({entry.kept.expires_at, entry.setback.next_fetch_at,
                            entry.last_fetch_at + token_memory_span});
  });

  // A tenant can run a token server whose tokens are huge and never expire. The larger tokens are
  // dropped first, and one that is still needed is fetched again. Each counts for a KiB more than
  // its size, which also bounds the number that this function walks over.
  const auto size_of = [](const auto& item) {
    return kib + item.first.first.size() + item.second.kept.token.value.reveal().size() +
           item.second.setback.cause.reply.detail.size();
  };
  std::size_t total = 0;
  for (const auto& item : entries_) total += size_of(item);
  if (total <= max_kept_bytes) return;
  const std::size_t average = total / entries_.size();
  std::erase_if(entries_, [&](const auto& item) {
    return !item.second.is_fetching && size_of(item) >= average;
  });
}

}  // namespace hookspool
