#include "views.hpp"

#include <utility>

#include "hookspool/intake/metadata_fields.hpp"

namespace hookspool::svix {

Status status_of(const Delivery& delivery) {
  switch (delivery.state) {
    case DeliveryState::pending:
      return delivery.attempt_count == 0 ? Status::pending : Status::sending;
    case DeliveryState::succeeded:
    case DeliveryState::acknowledged: return Status::success;
    case DeliveryState::cancelled: return Status::canceled;
    case DeliveryState::failed: break;
  }
  return Status::fail;
}

std::string shown_id(const Endpoint& endpoint) {
  return endpoint.former_id.empty() ? endpoint.id.text() : endpoint.former_id;
}

std::optional<std::int64_t> throttle_rate_of(const Endpoint& endpoint) {
  if (!endpoint.rate_limit) return std::nullopt;
  const auto& [count, period] = *endpoint.rate_limit;
  return ((count * 1s) + period - Duration(1)) / period;
}

JsonObject view_application(const Tenant& tenant) {
  return {{"id", tenant.id},
          {"uid", Json::or_null(tenant.alias)},
          {"name", tenant.name.empty() ? tenant.id : tenant.name},
          {"rateLimit", nullptr},
          {"throttleRate", nullptr},
          {"metadata", show_metadata(tenant.metadata)},
          {"createdAt", tenant.created_at},
          {"updatedAt", tenant.updated_at.value_or(tenant.created_at)}};
}

JsonObject view_endpoint(const Endpoint& endpoint) {
  const auto types = endpoint.events == Endpoint().events ? Json() : Json(endpoint.events);
  return {{"id", shown_id(endpoint)},
          {"uid", Json::or_null(endpoint.alias)},
          {"url", endpoint.destination.url},
          {"description", endpoint.description},
          {"disabled", endpoint.state == EndpointState::disabled},
          {"filterTypes", types},
          {"eventTypes", types},
          {"channels", Json::or_null(endpoint.channels)},
          {"rateLimit", throttle_rate_of(endpoint)},
          {"throttleRate", throttle_rate_of(endpoint)},
          {"version", 1},
          {"metadata", show_metadata(endpoint.metadata)},
          {"createdAt", endpoint.created_at},
          {"updatedAt", endpoint.updated_at}};
}

Json view_payload(std::string_view data, std::string_view content_type) {
  if (data.empty()) return JsonObject{{"expired", true}};
  const auto value = JsonValue::of_checked(data);
  // A document's data is a string, where typed clients can only read an object.
  return content_type.empty() ? Json(value) : Json(JsonObject{{"rawPayload", value}});
}

Json no_payload() {
  return JsonObject();
}

JsonObject view_message(const Event& event, const Json& payload) {
  const auto& key = event.idempotency_key;
  // The time is the id's, because the answer to a submission knows no other.
  return {{"id", event.id},
          {"eventId", key.starts_with(request_key_mark) ? Json() : Json::or_null(key)},
          {"eventType", event.type},
          {"channels", Json::or_null(event.channels)},
          {"tags", nullptr},
          {"deliverAt", event.deliver_at},
          {"timestamp", Time(Duration(event.id.tick))},
          {"payload", payload}};
}

JsonObject view_stored_message(const Event& event, bool with_content) {
  return view_message(event,
                      with_content ? view_payload(event.data, event.content_type) : no_payload());
}

std::optional<JsonValue> example_in(std::string_view schema, std::int64_t index) {
  const auto examples =
      schema.empty() ? std::nullopt : JsonValue::of_checked(schema).member("examples");
  if (!examples || examples->kind() != JsonValue::Kind::array) return std::nullopt;
  for (auto items = examples->children(); const auto item = items.next();) {
    if (index-- == 0) return item->value;
  }
  return std::nullopt;
}

JsonObject with_status(JsonObject view, const Delivery& delivery, bool is_expanded) {
  auto status = status_of(delivery);
  if (status == Status::canceled && !is_expanded) status = Status::fail;
  view.add("status", number_of(status))
      .add("statusText", status)
      .add("nextAttempt", delivery.next_attempt_at);
  return view;
}

}  // namespace hookspool::svix
