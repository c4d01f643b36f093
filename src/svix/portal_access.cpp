// Svix's token for its portal is a portal link.

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "applications.hpp"
#include "changes.hpp"
#include "hookspool/api/routes.hpp"
#include "input.hpp"
#include "routes.hpp"

namespace hookspool::svix {
namespace {

constexpr auto access_fields = std::to_array<std::string_view>(
    {"application", "readOnly", "capabilities", "expiry", "sessionId"});

/// A link can either only read or do everything, and must not be able to do more than was asked.
Result<bool> is_read_only(const Fields& fields) {
  constexpr std::size_t most_capabilities = 20;
  const bool only_reads = HS_TRY(read_flag(fields, "readOnly"));
  const auto asked = HS_TRY(fields.read_list("capabilities", most_capabilities, parse_label));
  if (only_reads || !asked) return only_reads;
  if (std::ranges::all_of(*asked, [](const std::string& name) { return name.starts_with("View"); }))
    return true;
  const auto has = [&](std::string_view name) { return std::ranges::count(*asked, name) > 0; };
  if (has("ManageEndpoint") && has("CreateAttempts")) return false;
  return in_field(
      "capabilities",
      {.detail = "A link can either only read, or do everything. Give only ViewBase, or "
                 "both ManageEndpoint and CreateAttempts."});
}

Result<std::string> link_body_of(const Fields& fields, const Call& call) {
  constexpr Duration usual_life = 7 * 24h;
  const bool only_reads = HS_TRY(is_read_only(fields));
  const auto seconds = HS_TRY(fields.whole_number("expiry", 1, usual_life / 1s));
  JsonObject ours{{"read_only", only_reads}, {"name", fields.json("sessionId")}};
  // A link cannot outlast its maker's key, and one that names no time must not be refused for that.
  const auto* maker = HS_TRY(call.key());
  Duration life = usual_life;
  if (maker != nullptr && maker->expires_at)
    life = std::min(life, Duration(std::chrono::floor<std::chrono::seconds>(
                                       *maker->expires_at - call.services.clock.now()) -
                                   1min));
  if (seconds) life = *seconds * 1s;
  if (life > 0s) ours.add("expires_in", life);
  return std::move(ours).source();
}

}  // namespace

Result<> create_portal_access(Call& call) {
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(body_fields(body, access_fields, call.services));
  // This listener serves no pages, so a link never takes its port from the request.
  auto target = call.services.link_target;
  target.is_asked_listener = false;
  auto request = routes::link_request_of(call, target);
  request.body = HS_TRY(link_body_of(fields, call));
  ensure_application(
      call, fields.json("application"), [request](Call& ready, const Tenant& tenant) -> Result<> {
        auto of_tenant = request;
        of_tenant.tenant = tenant.id;
        ready.audit->set_subject("");
        register_change(ready, [&services = ready.services, of_tenant](const Directory&) {
          // hookspool's own answer has the `url` and the `token`, and clients ignore the rest.
          auto planned = routes::plan_link(services, of_tenant);
          if (planned) planned->response.status = 200;
          return planned;
        });
        return {};
      });
  return {};
}

Result<> log_out(Call& call) {
  const auto* key = HS_TRY(call.key());
  if (key == nullptr || !key->is_portal_link)
    return fail(Code::forbidden,
                "Only the token of a portal link can log out. A key is revoked through hookspool's "
                "own API.");
  call.audit->set_subject(key->id.text());
  return hand_over(call, routes::revoke_portal_link, key->id.text(), {}, {.status = 204});
}

}  // namespace hookspool::svix
