#include <array>

#include "hookspool/api/routes.hpp"
#include "routes.hpp"

namespace hookspool::svix {
namespace {

using enum Permission;
using enum Input;

constexpr bool audited = true;

// Every route takes a query, because Svix ignores the parameters that it does not know.
// clang-format off
constexpr auto table = std::to_array<Route>({
    {"POST",   "/api/v1/app/{app}/msg",                                  submit,      create_message, event_and_query},
    {"GET",    "/api/v1/app/{app}/msg",                                  reader,      list_messages, query},
    {"GET",    "/api/v1/app/{app}/msg/{msg}",                            receipt,     get_message, query},
    {"DELETE", "/api/v1/app/{app}/msg/{msg}/content",                    admin,       expunge_message, query},
    {"GET",    "/api/v1/app/{app}/msg/{msg}/endpoint",                   reader,      list_endpoints_of_message, query},
    {"POST",   "/api/v1/app/{app}/msg/{msg}/endpoint/{endpoint}/resend", customer,    resend, query},
    {"GET",    "/api/v1/app/{app}/msg/{msg}/attempt/{attempt}",          reader,      get_attempt, query},
    {"DELETE", "/api/v1/app/{app}/msg/{msg}/attempt/{attempt}/content",  admin,       expunge_attempt, query},
    {"GET",    "/api/v1/app/{app}/attempt/endpoint/{endpoint}",          reader,      list_attempts_of_endpoint, query},
    {"GET",    "/api/v1/app/{app}/attempt/msg/{msg}",                    reader,      list_attempts_of_message, query},
    {"GET",    "/api/v1/app",                                            reader,      list_applications, query},
    {"POST",   "/api/v1/app",                                            whole_admin, create_application, query},
    {"GET",    "/api/v1/app/{app}",                                      reader,      get_application, query},
    {"PUT",    "/api/v1/app/{app}",                                      admin,       put_application, query},
    {"PATCH",  "/api/v1/app/{app}",                                      admin,       patch_application, query},
    {"DELETE", "/api/v1/app/{app}",                                      whole_admin, delete_application, query},
    {"GET",    "/api/v1/app/{app}/endpoint",                             reader,      list_endpoints, query},
    {"POST",   "/api/v1/app/{app}/endpoint",                             customer,    create_endpoint, query},
    {"GET",    "/api/v1/app/{app}/endpoint/{endpoint}",                  reader,      get_endpoint, query},
    {"PUT",    "/api/v1/app/{app}/endpoint/{endpoint}",                  customer,    put_endpoint, query},
    {"PATCH",  "/api/v1/app/{app}/endpoint/{endpoint}",                  customer,    patch_endpoint, query},
    {"DELETE", "/api/v1/app/{app}/endpoint/{endpoint}",                  customer,    delete_endpoint, query},
    {"GET",    "/api/v1/app/{app}/endpoint/{endpoint}/secret",           admin,       get_secret, query, audited},
    {"POST",   "/api/v1/app/{app}/endpoint/{endpoint}/secret/rotate",    customer,    rotate_secret, query},
    {"GET",    "/api/v1/app/{app}/endpoint/{endpoint}/headers",          admin,       get_headers, query, audited},
    {"PUT",    "/api/v1/app/{app}/endpoint/{endpoint}/headers",          customer,    put_headers, query},
    {"PATCH",  "/api/v1/app/{app}/endpoint/{endpoint}/headers",          customer,    patch_headers, query},
    {"GET",    "/api/v1/app/{app}/endpoint/{endpoint}/msg",              reader,      list_messages_of_endpoint, query},
    {"GET",    "/api/v1/app/{app}/endpoint/{endpoint}/stats",            reader,      get_stats, query},
    {"POST",   "/api/v1/app/{app}/endpoint/{endpoint}/recover",          customer,    recover, query},
    {"POST",   "/api/v1/app/{app}/endpoint/{endpoint}/send-example",     customer,    send_example, query},
    {"GET",    "/api/v1/event-type",                                     reader,      list_event_types, query},
    {"POST",   "/api/v1/event-type",                                     whole_admin, create_event_type, query},
    {"GET",    "/api/v1/event-type/{name}",                              reader,      get_event_type, query},
    {"PUT",    "/api/v1/event-type/{name}",                              whole_admin, put_event_type, query},
    {"PATCH",  "/api/v1/event-type/{name}",                              whole_admin, patch_event_type, query},
    {"DELETE", "/api/v1/event-type/{name}",                              whole_admin, delete_event_type, query},
    {"POST",   "/api/v1/auth/app-portal-access/{app}",                   admin,       create_portal_access, query},
    {"POST",   "/api/v1/auth/logout",                                    any_key,     log_out, query},
    {"GET",    "/api/v1/health",                                         anyone,      routes::readiness, query},
    {"GET",    "/api/v1/health/ping",                                    anyone,      routes::health, query},
});
// clang-format on

}  // namespace

std::span<const Route> all_routes() {
  return table;
}

}  // namespace hookspool::svix
