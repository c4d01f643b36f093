#include "applied_settings.hpp"

#include "hookspool/net/client/threaded_client.hpp"

namespace hookspool {
namespace {

EgressGuard guard_of(const Settings& settings) {
  return EgressGuard({.allowed_networks = settings.allow_net, .allow_http = settings.allow_http});
}

}  // namespace

IntakeRules intake_rules_of(const Settings& settings) {
  return {
      .limits = settings.limits,
      .reference_fields = settings.reference_fields,
      .fallback_charset = settings.fallback_charset,
      .time_zone = settings.time_zone,
      .default_profile = settings.default_profile,
      .check_url = [guard = guard_of(settings)](const Url& url) { return guard.check_url(url); }};
}

Result<std::unique_ptr<HttpClient>> make_delivery_client(EventLoop& loop, const Settings& settings,
                                                         std::size_t threads,
                                                         std::size_t max_idle_connections) {
  return make_threaded_client(loop,
                              {.guard = guard_of(settings),
                               .ca_file = settings.ca_file,
                               .dns_servers = settings.dns_servers,
                               .proxy = settings.proxy,
                               .no_proxy = settings.no_proxy,
                               .max_idle_connections = max_idle_connections},
                              threads);
}

}  // namespace hookspool
