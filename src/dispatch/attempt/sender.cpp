#include "hookspool/dispatch/attempt/sender.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/dispatch/attempt/secret_mask.hpp"

namespace hookspool {

/// An attempt that needs an OAuth2 token. It takes up to four requests under one timeout: the token
/// and the delivery, and both again if the receiver answers 401.
struct Sender::PendingRequest {
  Url url;
  ClientRequest request;
  AccessTokens::Grant grant;
  /// The uptime at which the attempt started.
  Duration started_at{};
  std::function<void(Reply)> done;
  SecretMask secret_mask;
  bool may_renew = true;

  void end(Reply reply, const Clock& clock) const {
    reply.elapsed = clock.uptime() - started_at;
    secret_mask.mask(reply);
    done(std::move(reply));
  }
};

Result<> Sender::send(const ResolvedDestination& resolved, const AttemptFacts& facts,
                      std::function<void(Reply)> done, const Headers& extra) {
  auto message = HS_TRY(resolved.profile.render(facts, resolved.signers, hmac_));
  message.headers.insert(message.headers.end(), extra.begin(), extra.end());
  const Destination& destination = resolved.destination;
  ClientRequest request{.headers = std::move(message.headers),
                        .body = std::move(message.body),
                        .timeout = resolved.timeout,
                        .tls = destination.credentials.tls};

  SecretMask secret_mask(resolved);
  if (const auto& client = destination.credentials.oauth2) {
    send_with_token(std::make_shared<PendingRequest>(
        PendingRequest{.url = destination.url,
                       .request = std::move(request),
                       .grant = {.client = client,
                                 .tls = destination.credentials.tls,
                                 .timeout = resolved.timeout},
                       .started_at = clock_.uptime(),
                       .done = std::move(done),
                       .secret_mask = std::move(secret_mask)}));
  } else if (secret_mask.is_empty()) {
    client_.send(destination.url, std::move(request), std::move(done));
  } else {
    client_.send(destination.url, std::move(request),
                 [secret_mask = std::move(secret_mask), done = std::move(done)](Reply reply) {
                   secret_mask.mask(reply);
                   done(std::move(reply));
                 });
  }
  return {};
}

void Sender::send_with_token(const std::shared_ptr<PendingRequest>& pending) {
  tokens_.get(pending->grant, [this, pending](const AccessTokens::Token& token) {
    token ? send_with(pending, *token) : pending->end(token.error(), clock_);
  });
}

void Sender::send_with(const std::shared_ptr<PendingRequest>& pending, const Secret& token) {
  pending->secret_mask.add(token.reveal());
  auto request = pending->request;
  request.headers.push_back({.name = "Authorization", .value = "Bearer " + token.reveal()});
  request.timeout =
      std::max<Duration>(request.timeout - (clock_.uptime() - pending->started_at), 1ms);
  client_.send(pending->url, std::move(request), [this, pending, token](Reply reply) {
    if (reply.status == 401 && std::exchange(pending->may_renew, false)) {
      tokens_.discard(pending->grant, token);
      send_with_token(pending);
    } else {
      pending->end(std::move(reply), clock_);
    }
  });
}

}  // namespace hookspool
