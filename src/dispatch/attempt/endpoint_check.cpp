#include "hookspool/dispatch/attempt/endpoint_check.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

/// A server that hookspool connects to, in the words of the advice.
struct CheckedServer {
  std::string_view name;
  /// The endpoint's field that has its URL.
  std::string_view field;
};

constexpr CheckedServer checked_receiver{.name = "the receiver", .field = "url"};
constexpr CheckedServer checked_token_server{.name = "the token server",
                                             .field = "oauth2.token_url"};

struct Remedy {
  Obstacle obstacle;
  Party who;
  /// `{0}` is the server's name, and `{1}` its field.
  std::string_view change;
};

constexpr auto remedies = std::to_array<Remedy>({
    {Obstacle::unknown_name, Party::endpoint_owner,
     "Correct the host name in the endpoint's {1}. If it is right, the owner of {0} must publish "
     "it in DNS."},
    {Obstacle::name_server, Party::daemon_operator,
     "Check that hookspool's name servers answer. If they do for other names, the owner of {0} "
     "must mend its DNS."},
    {Obstacle::private_address, Party::daemon_operator,
     "If deliveries are meant to go to this private network, add it to allow_net. Otherwise the "
     "endpoint's {1} needs a public host."},
    {Obstacle::plain_http, Party::endpoint_owner,
     "Change the endpoint's {1} to https://. Only the operator can allow plain HTTP."},
    {Obstacle::no_sockets, Party::daemon_operator,
     "Give hookspool more file descriptors or memory. It could not open a socket."},
    {Obstacle::proxy_away, Party::daemon_operator,
     "Start the proxy, or correct the setting proxy."},
    {Obstacle::proxy_login, Party::daemon_operator,
     "Correct the user and password in the setting proxy."},
    {Obstacle::proxy_rules, Party::daemon_operator,
     "Have the proxy allow the host and port of {0}, or add the host to no_proxy."},
    {Obstacle::unreachable, Party::receiver_owner,
     "Start {0}, and let hookspool's connections through its firewall. If it is running, check the "
     "host and port in the endpoint's {1}."},
    {Obstacle::dead_address, Party::receiver_owner,
     "Mend the addresses of {0} that take no connection, or remove them from DNS."},
    {Obstacle::certificate_dates, Party::receiver_owner,
     "Give {0} a chain of certificates that are all valid today."},
    {Obstacle::certificate_name, Party::receiver_owner,
     "Give {0} a certificate for the host in the endpoint's {1}. If that host is wrong, the "
     "endpoint's owner must correct it."},
    {Obstacle::certificate_issuer, Party::endpoint_owner,
     "If {0} has a private CA, give that as the endpoint's tls.ca. If its CA is a public one, its "
     "owner must have it send the intermediate certificates too."},
    {Obstacle::certificate_flaw, Party::receiver_owner,
     "Replace the certificate of {0} with one that does not have this flaw."},
    {Obstacle::client_certificate, Party::endpoint_owner,
     "Set the endpoint's tls.cert and tls.key to a valid client certificate, from a CA that {0} "
     "trusts."},
    {Obstacle::handshake, Party::receiver_owner,
     "Have {0} serve TLS 1.2 or later on this port. If it is not meant to, the endpoint's owner "
     "must correct the scheme or the port in {1}."},
});

Advice advise_on(Obstacle obstacle, const CheckedServer& server) {
  const auto found = std::ranges::find(remedies, obstacle, &Remedy::obstacle);
  if (found == remedies.end())
    return {.who = Party::receiver_owner,
            .change = fmt::format("Find out why {} does not answer.", server.name)};
  return {.who = found->who,
          .change = fmt::format(fmt::runtime(found->change), server.name, server.field)};
}

Advice advise_on_token(const AccessTokens::NoToken& cause) {
  if (!cause.status) return advise_on(cause.reply.obstacle, checked_token_server);
  const int status = *cause.status;
  if (status == 429) {
    return {.who = Party::receiver_owner,
            .change =
                "Let this client fetch more tokens. Otherwise, wait until the token server "
                "gives them again."};
  }
  if (status >= 500 || status == 408)
    return {.who = Party::receiver_owner, .change = "Mend the token server."};
  if (status < 400 || status == 404 || status == 405)
    return {.who = Party::endpoint_owner, .change = "Correct the endpoint's oauth2.token_url."};
  return {.who = Party::endpoint_owner,
          .change =
              fmt::format("Correct what the token server objects to in the endpoint's oauth2: {}.",
                          cause.suspects)};
}

std::string day_of(Time time) {
  const auto text = format_time(time);
  return text.substr(0, text.find('T'));
}

/// The certificate that will be the first to expire, if that is soon. One that has already expired
/// is passed over, because a chain that verifies all the same does not need it.
const CertificateSummary* find_expiring(const std::vector<CertificateSummary>& chain, Time now) {
  const CertificateSummary* first = nullptr;
  for (const auto& certificate : chain) {
    if (certificate.not_after < now || now < certificate.warns_from()) continue;
    if (first == nullptr || certificate.not_after < first->not_after) first = &certificate;
  }
  return first;
}

}  // namespace

void EndpointCheck::add_dial(std::vector<CheckStep> steps, Time now) {
  for (auto& step : steps) {
    if (step.result != StepResult::ok) {
      advice_.push_back(advise_on(step.obstacle, checked_receiver));
    } else if (const auto* expiring = find_expiring(step.certificates, now)) {
      step.result = StepResult::warning;
      advice_.push_back({.who = Party::receiver_owner,
                         .change = fmt::format("Renew the certificate {}, which expires on {}.",
                                               expiring->subject, day_of(expiring->not_after))});
    }
    steps_.push_back(std::move(step));
  }
}

void EndpointCheck::add_client_certificate(std::vector<CertificateSummary> chain, Time now) {
  if (chain.empty()) return;
  CheckStep step{.name = StepName::client_certificate, .certificates = std::move(chain)};
  const auto& own = step.certificates.front();
  const auto* expiring = find_expiring(step.certificates, now);
  const auto expired = std::ranges::find_if(
      step.certificates, [now](const auto& certificate) { return certificate.not_after < now; });
  if (expired != step.certificates.end()) {
    // A receiver may know a newer intermediate, so only the client's own is sure to be refused.
    step.result = own.not_after < now ? StepResult::failed : StepResult::warning;
    step.detail = fmt::format("{} expired on {}.", expired->subject, day_of(expired->not_after));
  } else if (now < own.not_before) {
    step.result = StepResult::failed;
    step.detail =
        fmt::format("{} is not valid before {}.", own.subject, format_time(own.not_before));
  } else if (expiring != nullptr) {
    step.result = StepResult::warning;
    step.detail = fmt::format("{} expires on {}.", expiring->subject, day_of(expiring->not_after));
  } else {
    step.detail = fmt::format("{} is valid until {}.", own.subject, day_of(own.not_after));
  }
  if (step.result != StepResult::ok) {
    advice_.push_back({.who = Party::endpoint_owner,
                       .change = "Get a new client certificate, and set it as the endpoint's "
                                 "tls.cert and tls.key."});
  }
  steps_.push_back(std::move(step));
}

void EndpointCheck::add_token(const AccessTokens::Answer& answer, const Url& from,
                              Duration asked_at, Duration now) {
  auto& step = steps_.emplace_back(CheckStep{.name = StepName::token, .duration = now - asked_at});
  if (!answer) {
    step.result = StepResult::failed;
    step.detail = answer.error().reply.detail;
    advice_.push_back(advise_on_token(answer.error()));
    return;
  }
  const auto life = answer->life;
  step.detail = fmt::format("{} gave a token {}.", from.origin,
                            life ? "for " + format_duration(*life) : "with no stated life");
  if (answer->fetched_at < asked_at)
    step.detail += " It is from an earlier request, because several have just been made by hand.";
}

StepResult EndpointCheck::result() const {
  StepResult worst = StepResult::ok;
  for (const auto& step : steps_) worst = std::max(worst, step.result);
  return worst;
}

}  // namespace hookspool
