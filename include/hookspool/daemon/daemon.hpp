#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "hookspool/config/settings.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/net/event_loop.hpp"

namespace hookspool {

struct ListenerAddresses {
  SocketAddress intake;
  SocketAddress admin;
  /// These two are nothing if that listener is off.
  std::optional<SocketAddress> portal;
  std::optional<SocketAddress> svix;
};

/// The running daemon: all of hookspool's parts, wired together on one event loop. The loop must
/// not run again once the daemon is destroyed.
class Daemon {
 public:
  /// Opens the store and the listeners. `environment` may have the admin token.
  [[nodiscard]] static Result<std::unique_ptr<Daemon>> start(EventLoop& loop,
                                                             const Settings& settings,
                                                             const Environment& environment);

  virtual ~Daemon() = default;

  [[nodiscard]] virtual ListenerAddresses addresses() const = 0;
  [[nodiscard]] virtual const Secret& admin_token() const = 0;

  /// Reads the settings and their files again, takes up those that can change while the daemon
  /// runs, and logs what came of it. If that fails, the old settings stay.
  [[nodiscard]] virtual Result<> reload(const Sources& sources) = 0;

  /// Stops intake, lets requests and attempts in flight finish for up to `shutdown_grace`, records
  /// them, and calls `done`. An attempt that takes longer stays pending, for the next start.
  virtual void stop(std::function<void()> done) = 0;
};

}  // namespace hookspool
