#include "route_table.hpp"

#include <array>

#include "routes/routes.hpp"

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
    {"POST",   "/v1/deliveries/{id}/retry",        admin,        retry_delivery},
    {"POST",   "/v1/deliveries/{id}/cancel",       admin,        cancel_delivery},
    {"POST",   "/v1/deliveries/{id}/dismiss",      admin,        dismiss_delivery},
    {"GET",    "/v1/exceptions",                   reader,       list_exceptions, query},
    {"DELETE", "/v1/events/{id}/data",             admin,        erase_event},
    {"POST",   "/v1/erasures",                     admin,        erase_events_of_tenant},
    {"POST",   "/v1/endpoints",                    admin,        create_endpoint},
    {"GET",    "/v1/endpoints",                    reader,       list_endpoints, query},
    {"GET",    "/v1/endpoints/{id}",               reader,       get_endpoint},
    {"PATCH",  "/v1/endpoints/{id}",               admin,        change_endpoint},
    {"DELETE", "/v1/endpoints/{id}",               admin,        delete_endpoint},
    {"POST",   "/v1/endpoints/{id}/test",          admin,        test_endpoint},
    {"POST",   "/v1/endpoints/{id}/preview",       reader,       preview_endpoint},
    {"POST",   "/v1/endpoints/{id}/check",         admin,        walk_to_receiver},
    {"POST",   "/v1/endpoints/{id}/rotate-secret", admin,        rotate_endpoint_secret},
    {"POST",   "/v1/endpoints/{id}/pause",         admin,        pause_endpoint},
    {"POST",   "/v1/endpoints/{id}/resume",        admin,        resume_endpoint},
    {"POST",   "/v1/endpoints/{id}/flush",         admin,        flush_endpoint},
    {"POST",   "/v1/endpoints/{id}/replay",        admin,        replay_endpoint},
    {"GET",    "/v1/tenants",                      reader,       list_tenants, query},
    {"PUT",    "/v1/tenants/{id}",                 admin,        put_tenant},
    {"GET",    "/v1/tenants/{id}",                 reader,       get_tenant},
    {"DELETE", "/v1/tenants/{id}",                 whole_admin,  delete_tenant},
    {"POST",   "/v1/tenants/{id}/rotate-secret",   admin,        rotate_tenant_secret},
    {"POST",   "/v1/tenants/{id}/flush-callbacks", admin,      flush_callbacks},
    {"PUT",    "/v1/tenants/{id}/endpoints",       admin,        replace_endpoints},
    {"GET",    "/v1/tenants/{id}/endpoints",       reader,       get_endpoint_list, query},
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
    {"GET",    "/v1/outboxes",                     whole_reader, list_outboxes},
    {"GET",    "/metrics",                         whole_reader, get_metrics, query},
    {"POST",   "/v1/backups",                      whole_admin,  take_backup},
    {"GET",    "/v1/backups/{id}",                 whole_admin,  read_backup, query},
    {"DELETE", "/v1/backups/{id}",                 whole_admin,  drop_backup},
    {"GET",    "/",                                files,        get_console, query},
    {"GET",    "/console/{id}",                    files,        get_console, query},
    {"GET",    "/openapi.json",                    files,        get_openapi, query},
});
// clang-format on

}  // namespace

std::span<const Route> all_routes() {
  return table;
}

PathMatch match_path(std::string_view path) {
  if (path.size() > 1 && path.ends_with('/')) path.remove_suffix(1);
  PathMatch match;
  for (const auto& route : table) {
    constexpr std::string_view placeholder = "{id}";
    const auto place = route.path.find(placeholder);
    if (place == std::string_view::npos) {
      if (route.path == path) return {.path = route.path};
    } else if (path.starts_with(route.path.substr(0, place))) {
      const auto rest = path.substr(place);
      const auto id = rest.substr(0, rest.find('/'));
      if (!id.empty() && rest.substr(id.size()) == route.path.substr(place + placeholder.size()))
        match = {.path = route.path, .id = id};
    }
  }
  return match;
}

}  // namespace hookspool
