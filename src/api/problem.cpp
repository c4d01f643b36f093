#include "hookspool/api/problem.hpp"

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/net/client/private_network.hpp"

namespace hookspool {
namespace {

struct Meaning {
  int status;
  std::string_view code;
};

Meaning meaning_of(Code code) {
  switch (code) {
    case Code::malformed_request: return {400, "malformed_request"};
    case Code::invalid_encoding: return {400, "invalid_encoding"};
    case Code::invalid_json: return {400, "invalid_json"};
    case Code::json_too_deep: return {400, "json_too_deep"};
    case Code::unsupported_encoding: return {400, "unsupported_encoding"};
    case Code::unauthorized: return {401, "unauthorized"};
    case Code::forbidden: return {403, "forbidden"};
    case Code::not_found: return {404, "not_found"};
    case Code::method_not_allowed: return {405, "method_not_allowed"};
    case Code::request_timeout: return {408, "request_timeout"};
    case Code::conflict: return {409, "conflict"};
    case Code::idempotency_conflict: return {409, "idempotency_conflict"};
    case Code::body_too_large: return {413, "body_too_large"};
    case Code::batch_too_large: return {413, "batch_too_large"};
    case Code::missing_field: return {422, "missing_field"};
    case Code::unknown_field: return {422, "unknown_field"};
    case Code::duplicate_field: return {422, "duplicate_field"};
    case Code::invalid_value: return {422, "invalid_value"};
    case Code::unknown_tenant: return {422, "unknown_tenant"};
    case Code::destination_refused: return {422, "destination_refused"};
    case Code::too_many_endpoints: return {422, "too_many_endpoints"};
    case Code::quota_exceeded: return {429, "quota_exceeded"};
    case Code::too_many_wrong_tokens: return {429, "too_many_wrong_tokens"};
    case Code::headers_too_large: return {431, "headers_too_large"};
    case Code::store_unavailable: return {503, "store_unavailable"};
    case Code::out_of_date:
    case Code::overloaded: return {503, "overloaded"};
  }
  throw std::logic_error("an error has no code");
}

void rewrite_detail(Response& refusal, std::string (*rewrite)(std::string_view)) {
  JsonObject body;
  for (auto members = JsonValue::of_checked(refusal.body).children();
       const auto member = members.next();) {
    body.add(member->name, member->name == "detail"
                               ? Json(rewrite(member->value.text().value_or("")))
                               : Json(member->value));
  }
  refusal.body = std::move(body).source() + '\n';
}

}  // namespace

Response problem(const Error& error) {
  const auto [status, code] = meaning_of(error.code);
  Response response{.status = status, .content_type = "application/problem+json"};
  if (status == 401) {
    // Some clients send their Basic credentials only when they are challenged for them.
    response.headers.push_back(
        {.name = "WWW-Authenticate", .value = R"(Bearer realm="hookspool")"});
    response.headers.push_back({.name = "WWW-Authenticate", .value = R"(Basic realm="hookspool")"});
  }
  if (status == 503 || status == 429) {
    const auto wait = std::max(std::chrono::ceil<std::chrono::seconds>(error.retry_after), 1s);
    response.headers.push_back({.name = "Retry-After", .value = std::to_string(wait.count())});
  }

  const auto detail =
      error.index ? fmt::format("Event at index {}: {}", *error.index, error.detail) : error.detail;
  JsonObject body{{"type", "about:blank"},
                  {"title", reason_phrase(status)},
                  {"status", status},
                  {"code", code},
                  {"detail", detail}};
  if (!error.field.empty()) body.add("field", error.field);
  if (error.index) body.add("index", error.index);
  response.body = std::move(body).source() + '\n';
  return response;
}

Response without_private_network(Response response) {
  if (response.status == 503) rewrite_detail(response, hide_private_network);
  return response;
}

Response in_customers_words(Response response) {
  if (response.status == 422) rewrite_detail(response, without_advice_on_flags);
  return without_private_network(std::move(response));
}

}  // namespace hookspool
