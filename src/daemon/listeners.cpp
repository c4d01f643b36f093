#include "listeners.hpp"

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

namespace hookspool {

Result<> Listeners::open(const Settings& settings, const SettingsFiles& files,
                         const DescriptorBudget& descriptors, const MemoryBudgets& memory) {
  const auto listen = [&](ServerOptions options, HttpHandler& router, std::string_view flag) {
    options.max_header_bytes = settings.limits.max_header_bytes;
    options.read_timeout = settings.read_timeout;
    options.budgets = memory;
    auto server = listen_http(loop_, options, router);
    if (!server) server.error().detail += fmt::format(" Choose another address with {}.", flag);
    return server;
  };
  // Svix's clients are producers, so their listener gets half of the producers' connections.
  const auto of_svix = settings.svix_listen ? descriptors.intake_connections / 2 : 0;
  intake_ = HS_TRY(listen({.address = settings.listen,
                           .max_connections = descriptors.intake_connections - of_svix,
                           .tls = files.intake_tls},
                          intake_router_, "--listen"));
  admin_ = HS_TRY(listen({.address = settings.admin_listen,
                          .max_connections = descriptors.admin_connections,
                          .tls = files.admin_tls,
                          .connection = Resource::admin_connections},
                         admin_router_, "--admin-listen"));
  if (settings.portal_listen) {
    portal_ = HS_TRY(listen({.address = *settings.portal_listen,
                             .max_connections = descriptors.portal_connections,
                             .tls = files.portal_tls,
                             .connection = Resource::portal_connections,
                             .budget_of_heads = Budgets::of_internet},
                            portal_router_, "--portal-listen"));
    services_.link_target = {.address = portal_->address(), .has_tls = files.portal_tls != nullptr};
  } else {
    services_.link_target = {.address = admin_->address(),
                             .has_tls = files.admin_tls != nullptr,
                             .is_asked_listener = true};
  }
  if (settings.svix_listen) {
    svix_ = HS_TRY(listen(
        {.address = *settings.svix_listen, .max_connections = of_svix, .tls = files.admin_tls},
        svix_router_, "--svix-listen"));
  }
  return {};
}

ListenerAddresses Listeners::addresses() const {
  return {.intake = intake_->address(),
          .admin = admin_->address(),
          .portal = portal_ ? std::optional(portal_->address()) : std::nullopt,
          .svix = svix_ ? std::optional(svix_->address()) : std::nullopt};
}

Result<> Listeners::replace_intake_certificate(const TlsIdentity& identity) {
  return intake_->replace_certificate(identity);
}

Result<> Listeners::replace_admin_certificate(const TlsIdentity& identity) {
  if (svix_) HS_TRY(svix_->replace_certificate(identity));
  return admin_->replace_certificate(identity);
}

Result<> Listeners::replace_portal_certificate(const TlsIdentity& identity) {
  return portal_->replace_certificate(identity);
}

void Listeners::stop(std::function<void()> done) {
  std::vector servers{intake_.get(), admin_.get(), portal_.get(), svix_.get()};
  std::erase(servers, nullptr);
  const auto one_stopped = [done = std::move(done),
                            running = std::make_shared<std::size_t>(servers.size())] {
    if (--*running == 0) done();
  };
  for (auto* server : servers) server->stop(one_stopped);
}

}  // namespace hookspool
