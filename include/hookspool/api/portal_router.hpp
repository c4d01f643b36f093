#pragma once

#include <optional>
#include <string>

#include "hookspool/api/router.hpp"
#include "hookspool/api/wrong_tokens.hpp"

namespace hookspool {

/// The API as the portal listener serves it. It adds to a `Router` what the internet and browsers
/// call for: a path prefix, CORS, and a limit on wrong tokens.
class PortalRouter final : public HttpHandler {
 public:
  /// `services` must outlive the router.
  PortalRouter(const Services& services, Idempotency& idempotency)
      : services_(services), router_(services, Listener::portal, idempotency) {}

  [[nodiscard]] std::variant<Decision, Postponed> admit(const Request& head) override;
  [[nodiscard]] Response refuse(const Error& error) override { return router_.refuse(error); }

 private:
  /// The response to a request that is not for the router, if this is one.
  [[nodiscard]] std::optional<Response> answer_at_once(const Request& head);
  [[nodiscard]] std::optional<Response> limit_wrong_tokens(const Request& head);

  const Services& services_;
  Router router_;
  WrongTokens wrong_tokens_;
  /// The uptime from which the process log may be told again.
  Duration next_warning_{};
};

}  // namespace hookspool
