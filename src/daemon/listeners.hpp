#pragma once

#include <functional>
#include <memory>

#include "descriptor_budget.hpp"
#include "hookspool/api/portal_router.hpp"
#include "hookspool/api/router.hpp"
#include "hookspool/daemon/daemon.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/net/server/http_server.hpp"
#include "hookspool/svix/router.hpp"

namespace hookspool {

/// The daemon's HTTP listeners, each with its router.
class Listeners {
 public:
  Listeners(EventLoop& loop, Services& services) : loop_(loop), services_(services) {}

  /// Opens the listeners that `settings` ask for, and tells the services where portal links lead.
  /// No other call may come before this one has succeeded.
  [[nodiscard]] Result<> open(const Settings& settings, const SettingsFiles& files,
                              const DescriptorBudget& descriptors, const MemoryBudgets& memory);

  [[nodiscard]] ListenerAddresses addresses() const;

  /// Each of these is only for a listener that speaks HTTPS.
  [[nodiscard]] Result<> replace_intake_certificate(const TlsIdentity& identity);
  /// The Svix listener has the same certificate.
  [[nodiscard]] Result<> replace_admin_certificate(const TlsIdentity& identity);
  [[nodiscard]] Result<> replace_portal_certificate(const TlsIdentity& identity);

  /// Closes all listeners, and calls `done` when every request that they took has been answered.
  void stop(std::function<void()> done);

 private:
  EventLoop& loop_;
  Services& services_;
  std::shared_ptr<Idempotency> idempotency_ = make_idempotency(services_);
  Router intake_router_{services_, Listener::intake, *idempotency_};
  Router admin_router_{services_, Listener::admin, *idempotency_};
  PortalRouter portal_router_{services_, *idempotency_};
  SvixRouter svix_router_{services_, *idempotency_};
  std::unique_ptr<HttpServer> intake_;
  std::unique_ptr<HttpServer> admin_;
  /// These two are null if that listener is off.
  std::unique_ptr<HttpServer> portal_;
  std::unique_ptr<HttpServer> svix_;
};

}  // namespace hookspool
