#include "hookspool/dispatch/attempt/sender.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "hookspool/dispatch/attempt/secret_mask.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

AccessTokens::Grant grant_of(const ResolvedDestination& resolved) {
  const Credentials& credentials = resolved.destination.credentials;
  return {.client = credentials.oauth2,
          .tls = credentials.tls,
          .timeout = resolved.timeout,
          .tenant = std::string(resolved.tenant)};
}

/// Gateways and some frameworks answer a dead token with 403, although RFC 6750 asks for 401.
bool refuses_token(int status) {
  return status == 401 || status == 403;
}

/// An overloaded or broken server may have answered before it looked at the token.
bool may_precede_token(int status) {
  return status >= 500 || status == 407 || status == 408 || status == 429;
}

}  // namespace

/// An attempt that needs an OAuth2 token. It takes up to four requests under one timeout: the token
/// and the delivery, and both again if the receiver refuses the token.
struct Sender::PendingRequest {
  Url url;
  ClientRequest request;
  AccessTokens::Grant grant;
  /// The uptime at which the attempt started.
  Duration started_at{};
  std::function<void(Reply)> done;
  SecretMask secret_mask;
  /// The status with which the receiver refused the first token, if it did.
  std::optional<int> first_refusal;

  void end(Reply reply, const Clock& clock) const {
    reply.elapsed = clock.uptime() - started_at;
    secret_mask.mask(reply);
    done(std::move(reply));
  }
};

Result<> Sender::send(const ResolvedDestination& resolved, const AttemptFacts& facts,
                      std::function<void(Reply)> done, Purpose purpose) {
  auto message = HS_TRY(resolved.profile.render(facts, resolved.signers, hmac_));
  const bool is_test = purpose == Purpose::test;
  if (is_test) message.headers.push_back({.name = std::string(test_header), .value = "true"});
  const Destination& destination = resolved.destination;
  const auto moved_url =
      message.target.empty() ? std::nullopt : std::optional(message.url_from(destination.url));
  const Url& url = moved_url ? *moved_url : destination.url;
  ClientRequest request{.method = std::move(message.method),
                        .headers = std::move(message.headers),
                        .body = std::move(message.body),
                        .timeout = resolved.timeout,
                        .tls = destination.credentials.tls};
  if (resolved.reply_rules.read_body()) {
    request.max_reply_bytes = max_judged_body_bytes;
    request.waits_for_body = true;
  }

  SecretMask secret_mask(resolved);
  if (destination.credentials.oauth2) {
    const auto pending =
        std::make_shared<PendingRequest>(PendingRequest{.url = url,
                                                        .request = std::move(request),
                                                        .grant = grant_of(resolved),
                                                        .started_at = clock_.uptime(),
                                                        .done = std::move(done),
                                                        .secret_mask = std::move(secret_mask)});
    send_with_token(pending, is_test ? AccessTokens::Need::fresh : AccessTokens::Need::any);
  } else if (secret_mask.is_empty()) {
    client_.send(url, std::move(request), std::move(done));
  } else {
    client_.send(url, std::move(request),
                 [secret_mask = std::move(secret_mask), done = std::move(done)](Reply reply) {
                   secret_mask.mask(reply);
                   done(std::move(reply));
                 });
  }
  return {};
}

void Sender::check(const ResolvedDestination& resolved,
                   std::function<void(const EndpointCheck&)> done) {
  const auto grant = grant_of(resolved);
  const auto go_on = [this, grant, done = std::move(done)](Reply dialed) {
    EndpointCheck report;
    report.add_dial(std::move(dialed.steps), clock_.now());
    if (grant.tls)
      report.add_client_certificate(summarize_certificates(grant.tls->cert()), clock_.now());
    if (!grant.client) {
      done(report);
      return;
    }
    tokens_.get(grant, AccessTokens::Need::fresh,
                [this, report, done, client = grant.client,
                 asked_at = clock_.uptime()](const AccessTokens::Answer& answer) mutable {
                  report.add_token(answer, client->token_url, asked_at, clock_.uptime());
                  done(report);
                });
  };
  client_.send(resolved.destination.url,
               {.timeout = resolved.timeout, .tls = grant.tls, .only_dials = true}, go_on);
}

void Sender::send_with_token(const std::shared_ptr<PendingRequest>& pending,
                             AccessTokens::Need need) {
  tokens_.get(pending->grant, need, [this, pending](const AccessTokens::Answer& answer) {
    if (answer) {
      send_with(pending, *answer);
      return;
    }
    auto reply = answer.error().reply;
    if (const auto status = pending->first_refusal)
      reply.detail += fmt::format(" The receiver had answered the old token with {}.", *status);
    pending->end(std::move(reply), clock_);
  });
}

void Sender::send_with(const std::shared_ptr<PendingRequest>& pending,
                       const AccessTokens::Token& token) {
  pending->secret_mask.add(token.value.reveal());
  auto request = pending->request;
  request.headers.push_back({.name = "Authorization", .value = "Bearer " + token.value.reveal()});
  request.timeout =
      std::max<Duration>(request.timeout - (clock_.uptime() - pending->started_at), 1ms);
  client_.send(pending->url, std::move(request), [this, pending, token](Reply reply) {
    take_reply(pending, token, std::move(reply));
  });
}

void Sender::take_reply(const std::shared_ptr<PendingRequest>& pending,
                        const AccessTokens::Token& token, Reply reply) {
  const bool is_repeat = pending->first_refusal.has_value();
  if (reply.status && refuses_token(*reply.status)) {
    if (tokens_.note_refusal(pending->grant, token, *reply.status, !is_repeat)) {
      pending->first_refusal = reply.status;
      send_with_token(pending, AccessTokens::Need::replacement);
      return;
    }
    if (!reply.detail.empty()) reply.detail += ' ';
    reply.detail += is_repeat ? "It refused a new OAuth2 token too."
                              : "The OAuth2 token is a recent one, so it is kept for now.";
  } else if (reply.status && !may_precede_token(*reply.status)) {
    tokens_.note_success(pending->grant, token, is_repeat);
  }
  pending->end(std::move(reply), clock_);
}

}  // namespace hookspool
