#include "changes.hpp"

#include <utility>

namespace hookspool::svix {

Result<> change_directory(Call& call, Plan plan) {
  auto body = HS_TRY(call.take_text());
  Call asked = call;
  asked.respond = nullptr;
  register_change(call, [asked = std::move(asked), body = std::move(body),
                         plan = std::move(plan)](const Directory&) { return plan(asked, body); });
  return {};
}

void audit_as(const Call& call, const Endpoint& endpoint) {
  call.audit->set_tenant(endpoint.tenant);
  call.audit->set_subject(endpoint.id.text());
}

Result<> hand_over(Call& call, Result<> (*route)(Call&), std::string id, const JsonObject& body,
                   Response success) {
  call.id = std::move(id);
  call.request = {.method = call.request.method, .body = body.source()};
  call.respond = [respond = std::move(call.respond),
                  success = std::move(success)](Response answer) {
    if (answer.status < 300) answer = success;
    respond(std::move(answer));
  };
  return route(call);
}

}  // namespace hookspool::svix
