#include "delivery_text.hpp"

#include <string>

#include <fmt/format.h>

#include "table.hpp"

namespace hookspool {
namespace {

/// Such as "suspended, next probe at 2026-12-24T10:00:00Z".
std::string describe_health(const JsonValue& health) {
  auto text = cell_of(health, "state");
  if (text == "suspended" && !text_of(health, "next_probe_at").empty())
    text += ", next probe at " + cell_of(health, "next_probe_at");
  if (text == "held" && !text_of(health, "held_until").empty())
    text += " until " + cell_of(health, "held_until");
  return text;
}

/// Empty if the receiver has no error on record.
std::string describe_last_error(const JsonValue& health) {
  const auto error = health.member("last_error");
  if (!error || error->kind() != JsonValue::Kind::object) return {};
  return fmt::format("{} {}", cell_of(*error, "at"), cell_of(*error, "detail"));
}

/// The API's `next_attempt_at` is when the delivery is due. That time passes while something else
/// holds the delivery back, so it is replaced with what the delivery waits for.
void add_waiting(const JsonValue& delivery, JsonObject& fields) {
  const auto cause = text_of(delivery, "waiting_for");
  if (cause.empty()) return;
  const bool is_attempt = cause == "retry" || cause == "deliver_at";
  fields.add(is_attempt ? "next_attempt_at" : "waiting_until", delivery.member("waiting_until"));
  fields.add("waiting_for", fmt::format("{}: {}", cause, text_of(delivery, "waiting_reason")));
}

}  // namespace

JsonObject describe_endpoint(const JsonValue& endpoint, const JsonValue& health) {
  JsonObject fields{{"endpoint_name", endpoint.member("name")},
                    {"endpoint_url", endpoint.member("url")},
                    {"endpoint_state", describe_health(health)}};
  // Otherwise the delivery's own attempts say more, and another delivery's error would mislead.
  if (text_of(health, "state") == "suspended")
    fields.add("endpoint_error", describe_last_error(health));
  return fields;
}

void print_delivery(const JsonValue& delivery, const JsonObject& about_endpoint,
                    std::vector<std::string_view> left_out) {
  JsonObject fields;
  for (auto members = delivery.children(); const auto member = members.next();) {
    if (member->name == "next_attempt_at") {
      add_waiting(delivery, fields);
    } else if (!member->name.starts_with("waiting_")) {
      fields.add(member->name, member->value);
    }
    if (member->name == "endpoint_id") fields.add_members_of(about_endpoint);
  }
  left_out.emplace_back("attempts");
  print_record(JsonValue::of_checked(fields.source()), left_out);

  const auto attempts = items_of(delivery, "attempts");
  if (attempts.empty()) return;
  fmt::print("\n");
  Table({{"TRY", "number"},
         {"STARTED", "started_at"},
         {"MS", "duration_ms"},
         {"STATUS", "status"},
         {"DETAIL", "detail"}})
      .print(attempts);
  if (const auto reply = text_of(attempts.back(), "response_body"); !reply.empty())
    fmt::print("The last reply: {}\n", one_line(reply));
}

void print_health(const JsonValue& health) {
  print_field("health", describe_health(health));
  print_field("deliveries",
              fmt::format("{} pending, {} in flight, {}", count_of(health, "pending"),
                          count_of(health, "in_flight"),
                          counted(count_of(health, "exceptions"), "exception", "exceptions")));
  if (const auto error = describe_last_error(health); !error.empty())
    print_field("last_error", error);
}

}  // namespace hookspool
