// A portal link is stored as a key, so it expires, is audited and goes with its tenant as keys do.

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/api/plans.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto link_fields = std::to_array<std::string_view>({"expires_in", "read_only", "name"});
constexpr auto link_list_parameters = std::to_array<std::string_view>({"limit", "cursor"});

constexpr Duration usual_link_life = 1h;
/// Every node keeps all links in memory.
constexpr std::size_t most_links_of_tenant = 1000;
/// Each new link removes up to this many that have expired, so they never pile up.
constexpr std::size_t links_swept_at_once = 100;

Result<Duration> parse_link_life(std::string_view text) {
  const auto life = HS_TRY(parse_duration(text));
  if (life < 1s || life > 30 * 24h) return invalid("A link lasts from 1s to 30d.");
  return life;
}

/// `maker` is null for the admin token.
Result<Time> read_expiry(const Fields& fields, const ApiKey* maker, Time now) {
  const auto life = HS_TRY(fields.read("expires_in", parse_link_life));
  const Time wanted = now + life.value_or(usual_link_life);
  const auto latest = maker != nullptr ? maker->expires_at : std::nullopt;
  if (!latest || wanted <= *latest) return wanted;
  if (!life) return *latest;
  return in_field("expires_in",
                  {.code = Code::forbidden,
                   .detail = fmt::format("A link cannot outlast the key that makes it, which "
                                         "expires at {}. Give a shorter time, or leave this out.",
                                         format_time(*latest))});
}

JsonObject view_link(const ApiKey& link) {
  return {{"id", link.id},
          {"tenant", link.tenant},
          {"name", link.name},
          {"read_only", link.role == Role::read},
          {"created_at", link.created_at},
          {"expires_at", link.expires_at}};
}

}  // namespace

LinkRequest link_request_of(const Call& call, const LinkTarget& target) {
  const auto host = find_header(call.request.headers, "Host");
  return {.digest_of_maker = call.caller.digest,
          .portal_address = public_address(call.services.portal, target, host)};
}

Result<Registration> plan_link(const Services& services, const LinkRequest& request) {
  const Directory& directory = services.registry.directory();
  const Time now = services.clock.now();
  HS_TRY(find_tenant(directory, request.tenant));
  const auto fields = HS_TRY(fields_of(request.body, link_fields, services.rules.limits));
  const auto* maker = HS_TRY(directory.valid_key(request.digest_of_maker, now));

  const auto token = make_key_token();
  ApiKey link{.id = {services.ids.next(now)},
              .tenant = request.tenant,
              .digest = digest_of_token(token.reveal()),
              .created_at = now,
              .is_portal_link = true};
  link.role = HS_TRY(read_flag(fields, "read_only")) ? Role::read : Role::admin;
  link.name = HS_TRY(fields.read("name", parse_label)).value_or("Portal link");
  link.expires_at = HS_TRY(read_expiry(fields, maker, now));
  if (directory.portal_links_of(request.tenant, now).size() >= most_links_of_tenant) {
    return fail(Code::conflict,
                fmt::format("This tenant has {} links that have not expired. Revoke some, and give "
                            "new ones a shorter expires_in.",
                            most_links_of_tenant));
  }

  // A browser sends the fragment to no server, so the token is in no log and no referrer.
  auto answer = view_link(link);
  answer.add("url", fmt::format("{}#link={}", request.portal_address, token.reveal()))
      .add("token", token.reveal());
  return Registration{
      .change = {.keys = {link},
                 .removed_keys = directory.expired_portal_links(now, links_swept_at_once)},
      .response = json_response(201, answer)};
}

Result<> create_portal_link(Call& call) {
  const Services& services = call.services;
  auto request = link_request_of(call, services.link_target);
  request.tenant = call.id;
  request.body = HS_TRY(call.take_text());
  // The audit entry then names the link, by whose id its holder's entries are known.
  call.audit->set_subject("");
  register_change(call, [&services, request = std::move(request)](const Directory&) {
    return plan_link(services, request);
  });
  return {};
}

Result<> list_portal_links(Call& call) {
  const auto query = HS_TRY(call.query(link_list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<KeyId>(query));
  const Directory& directory = call.services.registry.directory();
  HS_TRY(find_tenant(directory, call.id));
  auto links = directory.portal_links_of(call.id, call.services.clock.now());
  std::erase_if(links, [&](const ApiKey* link) { return cursor && link->id >= *cursor; });
  call.respond(list_response(
      links, limit, [](const ApiKey* link) { return link->id.text(); },
      [](const ApiKey* link) { return view_link(*link); }));
  return {};
}

Result<> revoke_portal_links(Call& call) {
  register_change(call,
                  [&clock = call.services.clock,
                   tenant = call.id](const Directory& directory) -> Result<Registration> {
                    HS_TRY(find_tenant(directory, tenant));
                    Registration registration{.response = {.status = 204}};
                    for (const auto* link : directory.portal_links_of(tenant, clock.now()))
                      registration.change.removed_keys.push_back(link->id);
                    return registration;
                  });
  return {};
}

}  // namespace hookspool::routes
