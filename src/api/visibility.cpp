#include "hookspool/api/visibility.hpp"

#include "hookspool/net/client/private_network.hpp"

namespace hookspool {

bool show_to(const Caller& caller, const Event& event) {
  return caller.may_see(event.tenant, event.id);
}

bool show_to(const Caller& caller, const AuditEntry& entry) {
  return caller.may_see(entry.tenant, entry.id);
}

bool show_to(const Caller& caller, Delivery& delivery) {
  delivery.failure_reason = cause_for(caller, std::move(delivery.failure_reason));
  return caller.may_see(delivery.tenant, delivery.event_id);
}

bool show_to(const Caller& caller, EventDetail& detail) {
  detail.deliveries = shown_to(caller, std::move(detail.deliveries));
  return show_to(caller, detail.event);
}

bool show_to(const Caller& caller, DeliveryDetail& detail) {
  for (auto& attempt : detail.attempts)
    attempt.detail = cause_for(caller, std::move(attempt.detail));
  return show_to(caller, detail.delivery);
}

std::string cause_for(const Caller& caller, std::string detail) {
  return caller.is_operator() ? std::move(detail) : hide_private_network(detail);
}

}  // namespace hookspool
