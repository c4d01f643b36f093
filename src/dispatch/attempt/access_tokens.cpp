#include "hookspool/dispatch/attempt/access_tokens.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {
namespace {

/// The life of a token that comes without `expires_in`. If it expires sooner, the receiver's 401
/// has it renewed.
constexpr Duration assumed_life = 1h;
constexpr Duration longest_margin = 1min;
constexpr std::size_t max_answer_bytes = 60 * kib;
constexpr std::size_t max_kept_bytes = 16 * mib;

std::string key_of(const AccessTokens::Grant& grant) {
  const OAuth2Client& client = *grant.client;
  return fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}", client.token_url.text(), client.client_id,
                     client.client_secret.reveal(), name_of(client.client_auth),
                     grant.tls ? grant.tls->fingerprint() : "", grant.timeout.count(),
                     client.scope);
}

ClientRequest request_for(const AccessTokens::Grant& grant) {
  const OAuth2Client& client = *grant.client;
  ClientRequest request{
      .headers = {{.name = "Content-Type", .value = "application/x-www-form-urlencoded"},
                  {.name = "Accept", .value = "application/json"}},
      .body = "grant_type=client_credentials",
      .timeout = grant.timeout,
      .max_reply_bytes = max_answer_bytes,
      .tls = grant.tls};
  if (!client.scope.empty()) request.body += "&scope=" + percent_encode(client.scope);
  // The RFC wants the id and the secret percent-encoded, even inside Basic auth.
  const Login login{.username = percent_encode(client.client_id),
                    .password = Secret(percent_encode(client.client_secret.reveal()))};
  if (client.client_auth == ClientAuth::basic) {
    request.headers.push_back({.name = "Authorization", .value = login.as_basic_auth()});
  } else {
    request.body +=
        fmt::format("&client_id={}&client_secret={}", login.username, login.password.reveal());
  }
  return request;
}

/// The text of the member `name`. Empty unless `body` is a JSON object in which that member is a
/// string or a number.
std::string text_in(std::string_view body, std::string_view name) {
  const auto root = JsonValue::parse(body, 32);
  const auto value = root ? root->member(name) : std::nullopt;
  return value ? value->text().value_or("") : "";
}

/// Says why the token server gave no token. From its body, only an error code that the RFC defines
/// is passed on, because the rest could repeat a secret.
std::string explain_refusal(const Reply& reply, int status) {
  if (status / 100 == 2) return "Its answer has no usable `access_token`. Check oauth2.token_url.";
  constexpr auto codes = std::to_array<std::string_view>(
      {"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client",
       "unsupported_grant_type", "invalid_scope"});
  const auto code = text_in(reply.body, "error");
  return fmt::format("It answered {}{}.{}", status,
                     std::ranges::count(codes, code) > 0 ? " with " + code : "",
                     status < 500 ? " Check the endpoint's oauth2: token_url, client_id, "
                                    "client_secret, scope and client_auth."
                                  : "");
}

AccessTokens::Token token_in(const Reply& reply, const Url& from) {
  auto token = text_in(reply.body, "access_token");
  if (reply.status && *reply.status / 100 == 2 && !token.empty() && !has_control(token))
    return Secret(std::move(token));
  return tl::unexpected(Reply{
      .error = reply.error == AttemptError::blocked ? AttemptError::blocked : AttemptError::auth,
      .detail = fmt::format("No OAuth2 token came from {}. {}", from.origin,
                            reply.status ? explain_refusal(reply, *reply.status) : reply.detail),
      .never_left = reply.never_left});
}

/// How long a token is used. This is less than its life, so that no request leaves with a token
/// that expires on the way.
Duration useful_life(const Reply& reply) {
  const auto given = text_in(reply.body, "expires_in");
  const auto seconds = parse_whole_number(std::string_view(given).substr(0, given.find('.')), 0,
                                          std::numeric_limits<std::int32_t>::max());
  const Duration life = seconds ? *seconds * 1s : assumed_life;
  return life - std::min(life / 4, longest_margin);
}

}  // namespace

void AccessTokens::get(const Grant& grant, std::function<void(const Token&)> done) {
  const auto key = key_of(grant);
  Entry& entry = entries_[key];
  if (clock_.uptime() < entry.renew_at) {
    done(entry.token);
    return;
  }
  entry.waiting.push_back(std::move(done));
  if (entry.waiting.size() == 1) fetch(grant, key);
}

void AccessTokens::discard(const Grant& grant, const Secret& token) {
  const auto found = entries_.find(key_of(grant));
  if (found != entries_.end() && found->second.token.matches(token.reveal()))
    found->second.renew_at = {};
}

void AccessTokens::make_room(Duration now) {
  // The token of an endpoint that was changed or deleted is never asked for again, and would
  // otherwise stay for ever.
  std::erase_if(entries_, [&](const auto& item) {
    return item.second.waiting.empty() && item.second.renew_at <= now;
  });

  // A tenant can run a token server whose tokens are huge and never expire. The larger tokens are
  // dropped first, and one that is still needed is fetched again. Each counts for a KiB more than
  // its size, which also bounds the number that this function walks over.
  const auto size_of = [](const auto& item) {
    return kib + item.first.size() + item.second.token.reveal().size();
  };
  std::size_t total = 0;
  for (const auto& item : entries_) total += size_of(item);
  if (total <= max_kept_bytes) return;
  const std::size_t average = total / entries_.size();
  std::erase_if(entries_, [&](const auto& item) {
    return item.second.waiting.empty() && size_of(item) >= average;
  });
}

void AccessTokens::fetch(const Grant& grant, const std::string& key) {
  const Duration asked_at = clock_.uptime();
  make_room(asked_at);
  client_.send(grant.client->token_url, request_for(grant),
               [this, key, asked_at, client = grant.client](const Reply& reply) {
                 const auto token = token_in(reply, client->token_url);
                 Entry& entry = entries_.at(key);
                 if (token) {
                   entry.token = *token;
                   entry.renew_at = asked_at + useful_life(reply);
                 }
                 for (const auto& done : std::exchange(entry.waiting, {})) done(token);
               });
}

}  // namespace hookspool
