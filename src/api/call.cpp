#include "hookspool/api/call.hpp"

#include <chrono>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/body_text.hpp"

namespace hookspool {
Result<std::string> Call::take_text() {
  auto text = body_text(std::move(request.body), request.headers, max_body_bytes,
                        services.rules.fallback_charset);
  if (text && audit) audit->note_fields(*text, services.rules.limits);
  return text;
}

Result<std::string> Call::take_bytes() {
  return body_bytes(std::move(request.body), request.headers, max_body_bytes);
}

Result<Fields> Call::query(Fields::Names known) const {
  return Fields::from_query(parse_query(request.query), known);
}

Result<const ApiKey*> Call::key() const {
  return services.registry.directory().valid_key(caller.digest, services.clock.now());
}

Result<std::string> Call::tenant_in(const Fields& fields) const {
  auto named = HS_TRY(fields.label("tenant"));
  return caller.tenant_for(services.registry.directory().tenant_id_for(std::move(named)));
}

void Call::read_log(std::function<Result<Response>(LogReader&)> read) {
  services.log_thread.call(
      caller.tenant,
      [&log = services.log, read = std::move(read)] {
        auto response = read(log);
        return response ? *std::move(response) : problem(response.error());
      },
      std::move(respond));
}

LaneConditions lane_conditions(const Services& services) {
  return {.directory = services.registry.directory(),
          .dispatcher = services.dispatcher,
          .node = services.node,
          .now = services.clock.moment()};
}

Duration steady_stopwatch() {
  return std::chrono::floor<Duration>(std::chrono::steady_clock::now().time_since_epoch());
}

std::string cursor_of_tenant(const Tenant& tenant) {
  return fmt::format("{:016x}{}", tenant.created_at.time_since_epoch().count(), to_hex(tenant.id));
}

Result<Fields> fields_of(std::string_view body, Fields::Names known, const Limits& limits) {
  const auto object =
      HS_TRY(JsonValue::parse(trim(body).empty() ? "{}" : body, limits.max_json_depth));
  return Fields::from_object(object, known);
}

Response json_response(int status, const JsonObject& body) {
  return json_text_response(status, body.source());
}

Response json_text_response(int status, std::string body) {
  body += '\n';  // for whoever reads it in a terminal
  return {.status = status, .content_type = "application/json", .body = std::move(body)};
}

Failure not_found(std::string_view noun, std::string_view id) {
  return fail(Code::not_found, fmt::format("There is no {} {}. Check the id.", noun, excerpt(id)));
}

}  // namespace hookspool
