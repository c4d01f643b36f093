#include "api_client.hpp"

#include <optional>

#include <fmt/format.h>

#include "hookspool/net/client/pooled_client.hpp"
#include "output/table.hpp"

namespace hookspool {

ApiClient::ApiClient(EventLoop& loop, HttpClient& client, Secret token,
                     std::shared_ptr<const TlsIdentity> tls)
    : loop_(loop), client_(client), token_(std::move(token)), tls_(std::move(tls)) {}

Reply ApiClient::exchange(std::string method, const Url& url, std::string body, Duration timeout,
                          const std::string& idempotency_key) {
  Headers headers{{.name = "Authorization", .value = "Bearer " + token_.reveal()},
                  {.name = "Content-Type", .value = "application/json"}};
  if (!idempotency_key.empty())
    headers.push_back({.name = "Idempotency-Key", .value = idempotency_key});
  Reply reply;
  bool answered = false;
  client_.send(url,
               {.method = std::move(method),
                .headers = std::move(headers),
                .body = std::move(body),
                .timeout = timeout,
                .max_reply_bytes = 1024 * mib,
                .wants_exact_reply = true,
                .tls = tls_},
               [&](Reply given) {
                 reply = std::move(given);
                 answered = true;
                 loop_.stop();
               });
  while (!answered) loop_.run();
  return reply;
}

Result<std::string> ApiClient::call(std::string method, const std::string& url, std::string body) {
  const auto target = HS_TRY(Url::parse(url));
  auto reply = exchange(std::move(method), target, std::move(body), 30s);
  if (!reply.status) return invalid(reply.detail);
  if (*reply.status / 100 != 2)
    return invalid(fmt::format("The daemon answered {}: {}", *reply.status, reply.body));
  return std::move(reply.body);
}

Result<std::unique_ptr<HttpClient>> make_unguarded_client(EventLoop& loop) {
  const EgressGuard allows_all(
      {.allowed_networks = {Network::parse("0.0.0.0/0").value(), Network::parse("::/0").value()},
       .allow_http = true});
  return make_pooled_client(loop, {.guard = allows_all});
}

std::string describe_silence(std::string_view origin, const Reply& reply) {
  // Keep only the detail's first sentence. The rest is advice for the owner of an endpoint.
  const auto end = reply.detail.find(". ");
  const auto what = one_line(reply.detail.substr(0, end == std::string::npos ? end : end + 1));
  return fmt::format("No answer from {}. {}", origin, what);
}

}  // namespace hookspool
