#include "hookspool/api/portal_router.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/credentials.hpp"
#include "hookspool/api/problem.hpp"
#include "hookspool/api/route_table.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"

namespace hookspool {
namespace {

/// Some proxies take the prefix off and some leave it on, so both kinds of path are served.
std::string without_prefix(std::string_view path, std::string_view prefix) {
  if (!path.starts_with(prefix)) return std::string(path);
  const auto rest = path.substr(prefix.size());
  return std::string(match_path(rest).path.empty() ? path : rest);
}

/// The request's origin, if scripts from there may call the portal. Otherwise empty.
std::string allowed_origin(const Request& head, const Portal& portal) {
  const auto origin = find_header(head.headers, "Origin");
  return std::string(std::ranges::count(portal.cors_origins, origin) > 0 ? origin : "");
}

Response answer_preflight(const Request& head, const Portal& portal) {
  if (allowed_origin(head, portal).empty()) {
    return problem({.code = Code::forbidden,
                    .detail = fmt::format("Scripts from {} may not call this portal. Its operator "
                                          "can allow that with the setting portal_cors_origin.",
                                          excerpt(find_header(head.headers, "Origin")))});
  }
  return {.status = 204,
          .headers = {
              {.name = "Access-Control-Allow-Methods", .value = "GET, POST, PUT, PATCH, DELETE"},
              {.name = "Access-Control-Allow-Headers",
               .value = "Authorization, Content-Type, Idempotency-Key, X-API-Key"},
              {.name = "Access-Control-Max-Age", .value = "600"}}};
}

/// What is done to every answer to one request.
struct Finish {
  std::string prefix;
  std::string allowed_origin;

  Response operator()(Response response) const {
    Headers& headers = response.headers;
    // After a challenge for Basic auth, a browser would ask the customer for a password.
    std::erase_if(headers, [](const Header& header) {
      return header.name == "WWW-Authenticate" && header.value.starts_with("Basic");
    });
    for (auto& [name, value] : headers) {
      if (name == "Location") value.insert(0, prefix);
    }
    if (find_header(headers, "Cache-Control").empty()) {
      headers.push_back({.name = "Cache-Control", .value = "no-store"});
      headers.push_back({.name = "X-Content-Type-Options", .value = "nosniff"});
    }
    headers.push_back({.name = "Vary", .value = "Origin"});
    if (!allowed_origin.empty()) {
      headers.push_back({.name = "Access-Control-Allow-Origin", .value = allowed_origin});
      headers.push_back({.name = "Access-Control-Expose-Headers",
                         .value = "Idempotent-Replayed, Location, Retry-After"});
    }
    return response;
  }
};

}  // namespace

std::variant<Decision, Postponed> PortalRouter::admit(const Request& head) {
  const Portal& portal = services_.portal;
  const Finish finish{.prefix = std::string(portal.prefix()),
                      .allowed_origin = allowed_origin(head, portal)};
  auto routed = head;
  routed.path = without_prefix(head.path, finish.prefix);
  if (auto response = answer_at_once(routed)) return finish(*std::move(response));
  return finish_responses(router_.admit(routed), finish);
}

std::optional<Response> PortalRouter::answer_at_once(const Request& head) {
  if (head.method == "OPTIONS" && !find_header(head.headers, "Origin").empty())
    return answer_preflight(head, services_.portal);
  // The console's URLs are relative, and need the slash.
  if (!head.path.empty() && head.path == services_.portal.prefix())
    return Response{.status = 308, .headers = {{.name = "Location", .value = "/"}}};
  return limit_wrong_tokens(head);
}

std::optional<Response> PortalRouter::limit_wrong_tokens(const Request& head) {
  if (!head.path.starts_with("/v1/") || !has_token(head) ||
      authenticate_tenant(head, services_.registry.directory()))
    return std::nullopt;
  const Duration now = services_.clock.uptime();
  const Duration wait = wrong_tokens_.count(head.client, now);
  if (wait == 0s) return std::nullopt;
  if (now >= next_warning_) {
    log::warn("too many wrong tokens on the portal listener", {{"client", head.client.text()}});
    next_warning_ = now + 1min;
  }
  return problem({.code = Code::too_many_wrong_tokens,
                  .detail = "Too many wrong tokens have come from this address, and this is "
                            "another. Get a new link. A right token works at once.",
                  .retry_after = wait});
}

}  // namespace hookspool
