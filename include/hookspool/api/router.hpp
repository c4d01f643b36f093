#pragma once

#include <cstdint>
#include <memory>

#include "hookspool/api/services.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

class Idempotency;

enum class Listener : std::uint8_t {
  /// Submissions and health only, so that it can be opened to a producer's network.
  intake,
  /// Every route.
  admin,
};

/// The API as one listener serves it: finds a request's route, checks its token, and runs it.
class Router final : public HttpHandler {
 public:
  /// `services` must outlive the router.
  Router(const Services& services, Listener listener);
  ~Router() override;

  [[nodiscard]] std::variant<Decision, Postponed> admit(const Request& head) override;
  [[nodiscard]] Response refuse(const Error& error) override;

 private:
  [[nodiscard]] Response refuse_unknown(const Request& head) const;

  const Services& services_;
  Listener listener_;
  /// Only the admin listener has routes that use this, so the routers need not share one.
  std::unique_ptr<Idempotency> idempotency_;
};

}  // namespace hookspool
