#include "hookspool/dispatch/courier.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/dispatch/echoes.hpp"

namespace hookspool {

/// An attempt that needs a token. It is up to four requests, under the one timeout.
struct Courier::Errand {
  Url url;
  ClientRequest request;
  AccessTokens::Grant grant;
  /// As an uptime.
  Duration started_at{};
  std::function<void(Reply)> done;
  Echoes echoes;
  bool may_renew = true;

  void end(Reply reply, const Clock& clock) const {
    reply.elapsed = clock.uptime() - started_at;
    echoes.mask(reply);
    done(std::move(reply));
  }
};

Result<> Courier::send(const Addressee& addressee, const Facts& facts,
                       std::function<void(Reply)> done, const Headers& extra) {
  auto message = HS_TRY(addressee.profile.render(facts, addressee.signers, hmac_));
  message.headers.insert(message.headers.end(), extra.begin(), extra.end());
  const Destination& destination = addressee.destination;
  ClientRequest request{.headers = std::move(message.headers),
                        .body = std::move(message.body),
                        .timeout = addressee.timeout,
                        .tls = destination.credentials.tls};

  Echoes echoes(addressee);
  if (const auto& client = destination.credentials.oauth2) {
    send_with_token(std::make_shared<Errand>(Errand{.url = destination.url,
                                                    .request = std::move(request),
                                                    .grant = {.client = client,
                                                              .tls = destination.credentials.tls,
                                                              .timeout = addressee.timeout},
                                                    .started_at = clock_.uptime(),
                                                    .done = std::move(done),
                                                    .echoes = std::move(echoes)}));
  } else if (echoes.is_empty()) {
    client_.send(destination.url, std::move(request), std::move(done));
  } else {
    client_.send(destination.url, std::move(request),
                 [echoes = std::move(echoes), done = std::move(done)](Reply reply) {
                   echoes.mask(reply);
                   done(std::move(reply));
                 });
  }
  return {};
}

void Courier::send_with_token(const std::shared_ptr<Errand>& errand) {
  tokens_.get(errand->grant, [this, errand](const AccessTokens::Token& token) {
    token ? send_with(errand, *token) : errand->end(token.error(), clock_);
  });
}

void Courier::send_with(const std::shared_ptr<Errand>& errand, const Secret& token) {
  errand->echoes.add(token.reveal());
  auto request = errand->request;
  request.headers.push_back({.name = "Authorization", .value = "Bearer " + token.reveal()});
  request.timeout =
      std::max<Duration>(request.timeout - (clock_.uptime() - errand->started_at), 1ms);
  client_.send(errand->url, std::move(request), [this, errand, token](Reply reply) {
    if (reply.status == 401 && std::exchange(errand->may_renew, false)) {
      tokens_.discard(errand->grant, token);
      send_with_token(errand);
    } else {
      errand->end(std::move(reply), clock_);
    }
  });
}

}  // namespace hookspool
