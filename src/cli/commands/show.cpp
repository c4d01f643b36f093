#include <set>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "client/listing.hpp"
#include "endpoint.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/store/attempt_search.hpp"
#include "hookspool/store/exception_group.hpp"
#include "output/delivery_text.hpp"
#include "output/request_text.hpp"

namespace hookspool {
namespace {

constexpr std::int64_t max_events = 20;

/// Empty for the delivery of a callback.
Result<JsonObject> about_endpoint_of(AdminClient& daemon, const JsonValue& delivery) {
  const auto id = text_of(delivery, "endpoint_id");
  if (id.empty()) return JsonObject();
  const auto path = "/v1/endpoints/" + percent_encode(id);
  const auto endpoint = HS_TRY(daemon.find(path));
  if (!endpoint) return JsonObject{{"endpoint_state", "deleted"}};
  const auto health = HS_TRY(daemon.get(path + "/health"));
  return describe_endpoint(endpoint->json(), health.json());
}

Result<> explain_delivery(AdminClient& daemon, const JsonValue& delivery,
                          std::vector<std::string_view> left_out = {}) {
  const auto about_endpoint = HS_TRY(about_endpoint_of(daemon, delivery));
  print_delivery(delivery, about_endpoint, std::move(left_out));
  return {};
}

/// Also prints the attempts of each delivery, because they say why an event did not arrive.
Result<> print_event(AdminClient& daemon, const JsonValue& event) {
  print_record(event, {"deliveries", "data"});
  if (event.member("erased_at")) {
    print_field("data", "(erased)");
  } else if (event.member("content_type")) {
    print_lines("data", text_of(event, "data"));
  } else if (const auto data = event.member("data")) {
    print_field("data", one_line(data->source()));
  }
  const auto deliveries = items_of(event, "deliveries");
  if (deliveries.empty()) {
    fmt::print(
        "\nIt has no delivery: no endpoint subscribed to it.\n"
        "A disabled endpoint does not count. To send it, add or resume an endpoint, and then:\n"
        "  hookspool replay ENDPOINT --which missing --since TIME\n");
  }
  for (const auto& delivery : deliveries) {
    const auto detail =
        HS_TRY(daemon.get("/v1/deliveries/" + percent_encode(text_of(delivery, "id"))));
    fmt::print("\n");
    HS_TRY(
        explain_delivery(daemon, detail.json(),
                         {"event_id", "tenant", "type", "reference", "created_at", "erased_at"}));
  }
  return {};
}

void print_request(const JsonValue& request) {
  fmt::print("{} {}\n", cell_of(request, "method"), cell_of(request, "url"));
  for (const auto& header : items_of(request, "headers"))
    fmt::print("{}: {}\n", cell_of(header, "name"), cell_of(header, "value"));
  fmt::print("\n{}\n", for_terminal(text_of(request, "body")));
}

/// For the records that have no route of their own. `list` is such as "/v1/keys?".
Result<Answer> find_in_list(AdminClient& daemon, const std::string& list, const std::string& id,
                            std::string if_missing) {
  Answer found;
  HS_TRY(Listing{.target = list}.walk(daemon, [&](const auto& items) {
    for (const auto& item : items) {
      if (text_of(item, "id") == id) found.body = item.source();
    }
    return found.body.empty();
  }));
  if (found.body.empty()) return invalid(std::move(if_missing));
  return found;
}

Result<Answer> find_record(AdminClient& daemon, const std::string& id, bool wants_request) {
  if (DeliveryId::parse(id))
    return daemon.get("/v1/deliveries/" + id + (wants_request ? "/request" : ""));
  if (AttemptId::parse(id)) return daemon.get("/v1/attempts/" + id);
  if (EventId::parse(id)) return daemon.get("/v1/events/" + id);
  if (EndpointId::parse(id)) return daemon.get("/v1/endpoints/" + id);
  if (KeyId::parse(id)) {
    return find_in_list(
        daemon, "/v1/keys?", id,
        fmt::format("There is no key {}. `hookspool tenant portal-link list` shows links.", id));
  }
  return find_in_list(
      daemon, "/v1/subscriptions?", id,
      fmt::format("There is no subscription {}. It may have expired, ended or been replaced.", id));
}

Result<> show_record(AdminClient& daemon, const Arguments& arguments, const std::string& id) {
  const auto answer = HS_TRY(find_record(daemon, id, arguments.has("--request")));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
  } else if (arguments.has("--request")) {
    print_request(answer.json());
  } else if (DeliveryId::parse(id)) {
    return explain_delivery(daemon, answer.json());
  } else if (EventId::parse(id)) {
    return print_event(daemon, answer.json());
  } else if (EndpointId::parse(id)) {
    return explain_endpoint(daemon, arguments, answer.json());
  } else {
    print_record(answer.json());
  }
  return {};
}

/// A further line for the error about an unknown reference, or nothing. It makes one bounded
/// search, so that the error stays quick.
std::string suggest_references(AdminClient& daemon, std::string_view part,
                               std::string_view tenant) {
  const auto page = daemon.get(fmt::format("/v1/events?search={}&tenant={}&limit=5",
                                           percent_encode(part), percent_encode(tenant)));
  if (!page) return {};
  std::set<std::string> references;
  for (const auto& event : items_of(page->json()))
    references.insert(cell_of(event, "reference", cell_of(event, "id")));
  if (references.empty()) return {};
  return fmt::format("\nDid you mean {}? `hookspool events --search` lists all that are like it.",
                     fmt::join(references, " or "));
}

Result<> show_reference(AdminClient& daemon, const Arguments& arguments,
                        std::string_view reference) {
  const auto tenant = arguments.last("--tenant").value_or("");
  const auto page = HS_TRY(
      daemon.get(fmt::format("/v1/events?reference={}&tenant={}&limit={}",
                             percent_encode(reference), percent_encode(tenant), max_events)));
  std::vector<std::string> events;
  for (const auto& item : items_of(page.json()))
    events.push_back(HS_TRY(daemon.get("/v1/events/" + percent_encode(text_of(item, "id")))).body);
  if (events.empty()) {
    return invalid(fmt::format(
        "No event has the reference {}. It must match exactly, and an id must be whole.{}",
        excerpt(reference), suggest_references(daemon, reference, tenant)));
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
  if (ExceptionGroupId::parse(text))
    return invalid(
        "This is a group of exceptions. `hookspool log --group ID` lists its deliveries.");
  if (DeliveryId::parse(text) || EventId::parse(text) || EndpointId::parse(text) ||
      KeyId::parse(text) || CallbackId::parse(text) || AttemptId::parse(text))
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
