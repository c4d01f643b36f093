#include <utility>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "output/request_text.hpp"

namespace hookspool {
namespace {

constexpr std::int64_t max_events = 20;

void print_delivery(const JsonValue& delivery, std::vector<std::string_view> left_out) {
  left_out.emplace_back("attempts");
  print_record(delivery, left_out);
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

/// Each line is indented, so that none can pass for a field of the event.
void print_document(std::string_view text) {
  std::string_view label = "data";
  do {
    auto line = take_until(text, '\n');
    if (line.ends_with('\r')) line.remove_suffix(1);
    fmt::print("{:<16} {}\n", std::exchange(label, ""), for_terminal(line));
  } while (!text.empty());
}

/// Also prints the attempts of each delivery, because they say why an event did not arrive.
Result<> print_event(AdminClient& daemon, const JsonValue& event) {
  print_record(event, {"deliveries", "data"});
  if (event.member("erased_at")) {
    fmt::print("{:<16} (erased)\n", "data");
  } else if (event.member("content_type")) {
    print_document(text_of(event, "data"));
  } else if (const auto data = event.member("data")) {
    fmt::print("{:<16} {}\n", "data", one_line(data->source()));
  }
  const auto deliveries = items_of(event, "deliveries");
  if (deliveries.empty()) fmt::print("\nIt has no delivery: no endpoint subscribed to it.\n");
  for (const auto& delivery : deliveries) {
    const auto detail =
        HS_TRY(daemon.get("/v1/deliveries/" + percent_encode(text_of(delivery, "id"))));
    fmt::print("\n");
    print_delivery(detail.json(),
                   {"event_id", "tenant", "type", "reference", "created_at", "erased_at"});
  }
  return {};
}

void print_request(const JsonValue& request) {
  fmt::print("{} {}\n", cell_of(request, "method"), cell_of(request, "url"));
  for (const auto& header : items_of(request, "headers"))
    fmt::print("{}: {}\n", cell_of(header, "name"), cell_of(header, "value"));
  fmt::print("\n{}\n", for_terminal(text_of(request, "body")));
}

/// The API has no route for a single key, so this searches the list.
Result<Answer> find_key(AdminClient& daemon, const std::string& id) {
  Answer found;
  HS_TRY(Listing{.target = "/v1/keys?"}.walk(daemon, [&](const auto& keys) {
    for (const auto& key : keys) {
      if (text_of(key, "id") == id) found.body = key.source();
    }
    return found.body.empty();
  }));
  if (found.body.empty()) return invalid(fmt::format("There is no key {}.", id));
  return found;
}

Result<Answer> find_record(AdminClient& daemon, const std::string& id, bool wants_request) {
  if (DeliveryId::parse(id))
    return daemon.get("/v1/deliveries/" + id + (wants_request ? "/request" : ""));
  if (EventId::parse(id)) return daemon.get("/v1/events/" + id);
  if (EndpointId::parse(id)) return daemon.get("/v1/endpoints/" + id);
  return find_key(daemon, id);
}

Result<> show_record(AdminClient& daemon, const Arguments& arguments, const std::string& id) {
  const auto answer = HS_TRY(find_record(daemon, id, arguments.has("--request")));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
  } else if (arguments.has("--request")) {
    print_request(answer.json());
  } else if (DeliveryId::parse(id)) {
    print_delivery(answer.json(), {});
  } else if (EventId::parse(id)) {
    return print_event(daemon, answer.json());
  } else {
    print_record(answer.json());
  }
  return {};
}

Result<> show_reference(AdminClient& daemon, const Arguments& arguments,
                        std::string_view reference) {
  const auto page = HS_TRY(daemon.get(
      fmt::format("/v1/events?reference={}&tenant={}&limit={}", percent_encode(reference),
                  percent_encode(arguments.last("--tenant").value_or("")), max_events)));
  std::vector<std::string> events;
  for (const auto& item : items_of(page.json()))
    events.push_back(HS_TRY(daemon.get("/v1/events/" + percent_encode(text_of(item, "id")))).body);
  if (events.empty()) {
    return invalid(fmt::format(
        "No event has the reference {}. It must match exactly, and an id must be whole.",
        excerpt(reference)));
  }
  if (arguments.has("--json")) {
    const JsonObject list{{"items", Json::array(events, JsonValue::of_checked)}};
    fmt::print("{}\n", list.source());
  } else {
    for (const auto& event : events) {
      if (&event != events.data()) fmt::print("\n----\n\n");
      HS_TRY(print_event(daemon, JsonValue::of_checked(event)));
    }
  }
  if (!text_of(page.json(), "next_cursor").empty())
    fmt::print(stderr, "These are the newest {}. `hookspool log --reference` lists more.\n",
               max_events);
  return {};
}

Result<> show(AdminClient& daemon, const Arguments& arguments) {
  const std::string text(trim(arguments.last("--id").value_or("")));
  // The daemon would take an empty reference as no filter, and list every event.
  if (text.empty()) return invalid("Give an id or a reference.");
  if (arguments.has("--request") && !DeliveryId::parse(text))
    return invalid("Only a delivery has a request. Give an id that starts with del_.");
  if (DeliveryId::parse(text) || EventId::parse(text) || EndpointId::parse(text) ||
      KeyId::parse(text))
    return show_record(daemon, arguments, lower_case(text));
  return show_reference(daemon, arguments, text);
}

}  // namespace

Command show_command() {
  return with_daemon(
      {.name = "show",
       .summary = "Show what became of a reference, or the thing that an id names",
       .examples = "  hookspool show ERP-12345\n  hookspool show evt_...\n  hookspool show del_... "
                   "--request",
       .flags = {{.name = "--id",
                  .value_name = "ID",
                  .help = "Any id, or a reference",
                  .is_operand = true,
                  .is_required = true},
                 {"--tenant", "ID", "Look for the reference only in this tenant"},
                 {"--request", "", "Print a delivery's request, with its secrets masked"}}},
      show);
}

}  // namespace hookspool
