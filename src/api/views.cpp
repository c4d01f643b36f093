#include "views.hpp"

#include <nlohmann/json.hpp>

#include "hookspool/core/enum_names.hpp"

namespace hookspool {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

// Every member is always there. What is absent or empty is null.
Json value(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}
Json value(int number) {
  return number;
}
Json value(Time time) {
  return format_time(time);
}
Json value(Duration duration) {
  return format_duration(duration);
}
Json value(AttemptError error) {
  return name_of(error);
}
Json value(const Attempt& attempt);
Json value(const Delivery& delivery);

template <class T>
Json value(const std::vector<T>& items) {
  auto array = Json::array();
  for (const auto& item : items) array.push_back(value(item));
  return array;
}

template <class T>
Json value(const std::optional<T>& item) {
  return item ? value(*item) : Json();
}

Json value(const Event& event) {
  return {{"id", event.id.text()},
          {"tenant", event.tenant},
          {"type", event.type},
          {"reference", value(event.reference)},
          {"idempotency_key", value(event.idempotency_key)},
          {"occurred_at", value(event.occurred_at)},
          {"created_at", value(event.created_at)}};
}

Json value(const Delivery& delivery) {
  return {{"id", delivery.id.text()},
          {"event_id", delivery.event_id.text()},
          {"endpoint_id", delivery.endpoint_id.text()},
          {"tenant", delivery.tenant},
          {"type", delivery.type},
          {"reference", value(delivery.reference)},
          {"state", name_of(delivery.state)},
          {"attempt_count", delivery.attempt_count},
          {"next_attempt_at", value(delivery.next_attempt_at)},
          {"created_at", value(delivery.created_at)},
          {"failure_reason", value(delivery.failure_reason)}};
}

Json value(const Attempt& attempt) {
  return {{"number", attempt.number},
          {"started_at", value(attempt.started_at)},
          {"duration_ms", attempt.duration / 1ms},
          {"status", value(attempt.status)},
          {"error", value(attempt.error)},
          {"detail", attempt.detail},
          {"response_body", attempt.response_body}};
}

std::string dump_with_secret(Json json, const Secret* shown) {
  if (shown != nullptr) json["secret"] = shown->reveal();
  return dump(json);
}

}  // namespace

std::string view(const Event& event) {
  return dump(value(event));
}

std::string view(const EventDetail& detail) {
  auto json = value(detail.event);
  json["deliveries"] = value(detail.deliveries);
  // Spliced in as text, so that it stays the bytes that came.
  auto text = dump(json);
  text.pop_back();
  text.append(R"(,"data":)").append(detail.event.data).append("}");
  return text;
}

std::string view(const Delivery& delivery) {
  return dump(value(delivery));
}

std::string view(const DeliveryDetail& detail) {
  auto json = value(detail.delivery);
  json["attempts"] = value(detail.attempts);
  return dump(json);
}

std::string view(const Endpoint& endpoint, const Secret* shown) {
  return dump_with_secret({{"id", endpoint.id.text()},
                           {"tenant", endpoint.tenant},
                           {"name", value(endpoint.name)},
                           {"description", value(endpoint.description)},
                           {"url", endpoint.url.text()},
                           {"events", value(endpoint.events)},
                           {"profile", endpoint.profile},
                           {"secret_source", endpoint.secret ? "endpoint" : "tenant"},
                           {"retry", value(endpoint.retry)},
                           {"timeout", value(endpoint.timeout)},
                           {"max_concurrency", value(endpoint.max_concurrency)},
                           {"state", name_of(endpoint.state)},
                           {"created_at", value(endpoint.created_at)},
                           {"updated_at", value(endpoint.updated_at)}},
                          shown);
}

std::string view(const Tenant& tenant, const Secret* shown) {
  return dump_with_secret(
      {{"id", tenant.id}, {"name", value(tenant.name)}, {"created_at", value(tenant.created_at)}},
      shown);
}

}  // namespace hookspool
