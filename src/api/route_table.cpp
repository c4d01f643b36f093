#include "hookspool/api/route_table.hpp"

#include <array>

#include "hookspool/api/routes.hpp"

namespace hookspool {
namespace {

using namespace routes;
using enum Permission;
using enum Input;

// clang-format off
constexpr auto table = std::to_array<Route>({
    {"POST",   "/v1/events",                       submit,       submit_event, event},
    {"POST",   "/v1/events/raw",                   submit,       submit_raw_event, event_and_query},
    {"POST",   "/v1/events/batch",                 submit,       submit_batch, batch},
    {"GET",    "/v1/events/{id}",                  receipt,      get_event},
    {"GET",    "/v1/events",                       reader,       list_events, query},
    {"GET",    "/healthz",                         anyone,       health, query},
    {"GET",    "/readyz",                          anyone,       readiness, query},
    {"GET",    "/v1/deliveries",                   reader,       list_deliveries, query},
    {"GET",    "/v1/deliveries/{id}",              reader,       get_delivery},
    {"GET",    "/v1/deliveries/{id}/request",      reader,       get_request},
    {"POST",   "/v1/deliveries/{id}/retry",        customer,     retry_delivery},
    {"POST",   "/v1/deliveries/{id}/cancel",       customer,     cancel_delivery},
    {"POST",   "/v1/deliveries/{id}/dismiss",      customer,     dismiss_delivery},
    {"GET",    "/v1/attempts",                     reader,       list_attempts, query},
    {"GET",    "/v1/attempts/{id}",                reader,       get_attempt},
    {"DELETE", "/v1/attempts/{id}/response",       admin,        erase_reply},
    {"GET",    "/v1/exceptions",                   reader,       list_exceptions, query},
    {"GET",    "/v1/exception-groups",             reader,       list_exception_groups, query},
    {"POST",   "/v1/exception-groups/{id}/retry",  customer,     retry_exception_group},
    {"POST",   "/v1/exception-groups/{id}/dismiss", customer,    dismiss_exception_group},
    {"DELETE", "/v1/events/{id}/data",             admin,        erase_event},
    {"POST",   "/v1/erasures",                     admin,        erase_events_of_tenant},
    {"POST",   "/v1/endpoints",                    customer,     create_endpoint},
    {"GET",    "/v1/endpoints",                    reader,       list_endpoints, query},
    {"GET",    "/v1/endpoints/{id}",               reader,       get_endpoint},
    {"GET",    "/v1/endpoints/{id}/health",        reader,       get_endpoint_health},
    {"PATCH",  "/v1/endpoints/{id}",               customer,     change_endpoint},
    {"DELETE", "/v1/endpoints/{id}",               customer,     delete_endpoint},
    {"POST",   "/v1/endpoints/{id}/test",          customer,     test_endpoint},
    {"POST",   "/v1/endpoints/{id}/preview",       reader,       preview_endpoint},
    {"POST",   "/v1/preview",                      reader,       preview_draft},
    {"POST",   "/v1/endpoints/{id}/check",         customer,     walk_to_receiver},
    {"POST",   "/v1/endpoints/{id}/rotate-secret", customer,     rotate_endpoint_secret},
    {"POST",   "/v1/endpoints/{id}/pause",         customer,     pause_endpoint},
    {"POST",   "/v1/endpoints/{id}/resume",        customer,     resume_endpoint},
    {"POST",   "/v1/endpoints/{id}/flush",         customer,     flush_endpoint},
    {"POST",   "/v1/endpoints/{id}/replay",        customer,     replay_endpoint},
    {"POST",   "/v1/endpoints/{id}/resend",        customer,     resend_event},
    {"GET",    "/v1/tenants",                      reader,       list_tenants, query},
    {"PUT",    "/v1/tenants/{id}",                 admin,        put_tenant},
    {"GET",    "/v1/tenants/{id}",                 reader,       get_tenant},
    {"DELETE", "/v1/tenants/{id}",                 whole_admin,  delete_tenant},
    {"POST",   "/v1/tenants/{id}/rotate-secret",   admin,        rotate_tenant_secret},
    {"POST",   "/v1/tenants/{id}/flush-callbacks", customer,     flush_callbacks},
    {"PUT",    "/v1/tenants/{id}/endpoints",       customer,     replace_endpoints},
    {"GET",    "/v1/tenants/{id}/endpoints",       reader,       get_endpoint_list, query},
    {"POST",   "/v1/tenants/{id}/portal-links",    admin,        create_portal_link},
    {"GET",    "/v1/tenants/{id}/portal-links",    admin,        list_portal_links, query},
    {"DELETE", "/v1/tenants/{id}/portal-links",    admin,        revoke_portal_links},
    {"DELETE", "/v1/portal-links/{id}",            admin,        revoke_portal_link},
    {"GET",    "/v1/event-types",                  reader,       list_event_types, query},
    {"PUT",    "/v1/event-types/{id}",             whole_admin,  put_event_type},
    {"GET",    "/v1/event-types/{id}",             reader,       get_event_type},
    {"DELETE", "/v1/event-types/{id}",             whole_admin,  delete_event_type},
    {"GET",    "/v1/subscriptions",                reader,       list_subscriptions, query},
    {"DELETE", "/v1/subscriptions/{id}",           admin,        end_subscription},
    {"POST",   "/v1/keys",                         admin,        create_key},
    {"GET",    "/v1/keys",                         admin,        list_keys, query},
    {"DELETE", "/v1/keys/{id}",                    admin,        delete_key},
    {"GET",    "/v1/caller",                       any_key,      get_caller},
    {"GET",    "/v1/audit",                        admin,        list_audit, query},
    {"GET",    "/v1/profiles",                     reader,       list_profiles},
    {"GET",    "/v1/queue",                        reader,       get_queue, query},
    {"GET",    "/v1/nodes",                        whole_reader, list_nodes},
    {"GET",    "/v1/activity",                     whole_reader, get_activity, query},
    {"GET",    "/v1/unlisted-types",               whole_reader, list_unlisted_types, query},
    {"GET",    "/v1/endpoints/{id}/activity",      reader,       get_endpoint_activity, query},
    {"GET",    "/v1/tenants/{id}/activity",        reader,       get_tenant_activity, query},
    {"GET",    "/v1/statistics",                   reader,       list_statistics, query},
    {"GET",    "/v1/outboxes",                     whole_reader, list_outboxes},
    {"GET",    "/metrics",                         whole_reader, get_metrics, query},
    {"POST",   "/v1/backups",                      whole_admin,  take_backup},
    {"GET",    "/v1/backups/{id}",                 whole_admin,  read_backup, query},
    {"DELETE", "/v1/backups/{id}",                 whole_admin,  drop_backup},
    {"GET",    "/",                                files,        get_console, query},
    {"GET",    "/console/{id}",                    files,        get_console, query},
    {"GET",    "/portal.json",                     files,        get_portal_look, query},
    {"GET",    "/portal-logo",                     files,        get_portal_logo, query},
    {"GET",    "/openapi.json",                    files,        get_openapi, query},
});
// clang-format on

/// Adds the segments of `path` that stand for the placeholders of `pattern` to `ids`.
bool fits(std::string_view pattern, std::string_view path, std::vector<std::string_view>& ids) {
  for (auto open = pattern.find('{'); open != std::string_view::npos; open = pattern.find('{')) {
    if (!path.starts_with(pattern.substr(0, open))) return false;
    const auto id = path.substr(open, path.find('/', open) - open);
    if (id.empty()) return false;
    ids.push_back(id);
    path.remove_prefix(open + id.size());
    pattern.remove_prefix(pattern.find('}') + 1);
  }
  return path == pattern;
}

}  // namespace

std::span<const Route> all_routes() {
  return table;
}

PathMatch match_path(std::string_view path, std::span<const Route> routes) {
  if (path.size() > 1 && path.ends_with('/')) path.remove_suffix(1);
  PathMatch match;
  for (const auto& route : routes) {
    match.ids.clear();
    if (!fits(route.path, path, match.ids)) continue;
    match.path = route.path;
    return match;
  }
  return {};
}

}  // namespace hookspool
