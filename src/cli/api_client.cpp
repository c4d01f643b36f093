#include "api_client.hpp"

#include <optional>

#include <fmt/format.h>

namespace hookspool {

ApiClient::ApiClient(EventLoop& loop, HttpClient& client, Secret token)
    : loop_(loop), client_(client), token_(std::move(token)) {}

Result<std::string> ApiClient::call(std::string method, const std::string& url, std::string body) {
  const auto target = HS_TRY(Url::parse(url));
  Reply reply;
  bool answered = false;
  client_.send(target,
               {.method = std::move(method),
                .headers = {{.name = "Authorization", .value = "Bearer " + token_.reveal()},
                            {.name = "Content-Type", .value = "application/json"}},
                .body = std::move(body),
                .timeout = 30s,
                .max_reply_bytes = 16 * mib},
               [&](Reply given) {
                 reply = std::move(given);
                 answered = true;
                 loop_.stop();
               });
  while (!answered) loop_.run();

  if (!reply.status) return invalid(reply.detail);
  if (*reply.status / 100 != 2)
    return invalid(fmt::format("The daemon answered {}: {}", *reply.status, reply.body));
  return std::move(reply.body);
}

}  // namespace hookspool
