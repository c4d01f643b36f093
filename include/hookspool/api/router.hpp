#pragma once

#include <functional>
#include <memory>
#include <span>

#include "hookspool/api/listener.hpp"
#include "hookspool/api/route_table.hpp"
#include "hookspool/api/services.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

class Idempotency;

/// Lets a repeat with an idempotency key wait for its first copy. The routers of one daemon share
/// one of these, because the copies may come to different listeners.
[[nodiscard]] std::shared_ptr<Idempotency> make_idempotency(const Services& services);

/// Passes every response to the request that `admitted` is about through `finish`, be it a refusal
/// or a route's answer. This is for a handler that wraps a `Router`.
[[nodiscard]] std::variant<Decision, Postponed> finish_responses(
    std::variant<Decision, Postponed> admitted, std::function<Response(Response)> finish);

/// The API as one listener serves it: finds a request's route, checks its token, and runs it.
class Router final : public HttpHandler {
 public:
  /// `services`, `idempotency` and `routes` must outlive the router.
  Router(const Services& services, Listener listener, Idempotency& idempotency,
         std::span<const Route> routes = all_routes())
      : services_(services), listener_(listener), idempotency_(idempotency), routes_(routes) {}

  [[nodiscard]] std::variant<Decision, Postponed> admit(const Request& head) override;
  [[nodiscard]] Response refuse(const Error& error) override;

 private:
  [[nodiscard]] Response refuse_unknown(const Request& head) const;

  const Services& services_;
  Listener listener_;
  Idempotency& idempotency_;
  std::span<const Route> routes_;
};

}  // namespace hookspool
