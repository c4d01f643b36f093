#pragma once

#include <variant>

#include "hookspool/api/router.hpp"

namespace hookspool {

/// The API of Svix's open-source server, so that its client libraries work unchanged. It is a
/// `Router` with other routes and other shapes of errors. Tokens, roles, budgets, idempotency keys
/// and the audit trail are those of the admin listener.
class SvixRouter final : public HttpHandler {
 public:
  /// `services` and `idempotency` must outlive the router.
  SvixRouter(const Services& services, Idempotency& idempotency);

  [[nodiscard]] std::variant<Decision, Postponed> admit(const Request& head) override;
  [[nodiscard]] Response refuse(const Error& error) override;

 private:
  Router router_;
};

}  // namespace hookspool
