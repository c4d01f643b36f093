// The routes that show the request which an endpoint would get, and send nothing.

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "endpoint_request.hpp"
#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/endpoint_fields.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/store/log_reader.hpp"
#include "listing.hpp"
#include "sample_event.hpp"

namespace hookspool::routes {
namespace {

constexpr auto draft_fields =
    std::to_array<std::string_view>({"type", "data", "content_type", "reference", "event_id",
                                     "request", "url", "profile", "tenant"});
constexpr auto preview_fields = std::span(draft_fields).first<6>();
constexpr auto fields_of_sample = std::span(draft_fields).first<4>();

/// It has copies of its endpoint and tenant, because the directory may change while an event is
/// read, and because the caller may try other templates.
struct Preview {
  Endpoint endpoint;
  Tenant tenant;
  /// It is kept apart from `endpoint`, so that templates which are only tried are not cached.
  std::optional<RequestTemplate> own_request;
};

/// The message's headers with those that the client adds, taken from the head that it would write.
Headers headers_as_sent(const Url& url, const Message& message) {
  const auto head = request_head(
      url, {.method = message.method, .headers = message.headers, .body = message.body});
  std::string_view lines = trim(head);
  take_until(lines, '\n');
  Headers headers;
  while (!lines.empty()) {
    auto line = take_until(lines, '\n');
    const auto name = take_until(line, ':');
    headers.push_back({.name = std::string(name), .value = std::string(trim(line))});
  }
  return headers;
}

/// `deliveries` are the event's. If one goes to the endpoint, this shows its next attempt.
Result<Response> show_preview(const Services& services, const Preview& preview, const Event& event,
                              std::span<const Delivery> deliveries) {
  const Time now = services.clock.now();
  auto resolved =
      HS_TRY(resolve_destination(preview.endpoint, preview.tenant, services.profiles, now));
  if (preview.own_request) resolved.own_request = &*preview.own_request;
  HS_TRY(resolved.check());
  const auto own = std::ranges::find(deliveries, preview.endpoint.id, &Delivery::endpoint_id);
  auto message = HS_TRY(resolved.render_masked(
      own != deliveries.end() ? resolved.facts(event, own->id, own->attempt_count + 1, now)
                              : resolved.facts(event, {services.ids.next(now)}, 1, now)));
  const Url& url = resolved.destination.url;
  message.headers = headers_as_sent(message.url_from(url), message);
  return json_response(200, view(url, message));
}

Result<EventDetail> find_previewed(LogReader& log, EventId id, const Tenant& tenant) {
  auto detail = HS_TRY(log.find_event(id));
  if (!detail || detail->event.tenant != tenant.id || !tenant.owns(id))
    return in_field("event_id", not_found("event of this endpoint's tenant", id.text()).value());
  if (detail->event.erased_at)
    return fail(Code::conflict, "The event's data has been erased. Give another.", "event_id");
  return *std::move(detail);
}

Result<> start_preview(Call& call, const Fields& fields, Preview preview) {
  const Services& services = call.services;
  const auto* profile = HS_TRY(services.profiles.find(preview.endpoint.destination.profile));
  if (const auto own = std::exchange(preview.endpoint.request, nullptr))
    preview.own_request = HS_TRY(profile->request_with(*own));

  const auto stored = HS_TRY(read_id<EventId>(fields, "event_id"));
  if (!stored) {
    const auto event = HS_TRY(sample_event(fields, preview.endpoint, *profile, services));
    call.respond(HS_TRY(show_preview(services, preview, event, {})));
    return {};
  }
  for (const auto name : fields_of_sample) {
    if (!fields.has_value(name)) continue;
    return in_field(std::string(name), {.code = Code::duplicate_field,
                                        .detail = "A stored event has its own. Leave out either "
                                                  "this or `event_id`."});
  }
  call.read_log_then([id = *stored, tenant = preview.tenant](
                         LogReader& log) { return find_previewed(log, id, tenant); },
                     [&services, preview](const EventDetail& detail) {
                       return show_preview(services, preview, detail.event, detail.deliveries);
                     });
  return {};
}

}  // namespace

Result<> preview_endpoint(Call& call) {
  const Services& services = call.services;
  const Directory& directory = services.registry.directory();
  const auto* endpoint = HS_TRY(find_endpoint(directory, call.id));
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, preview_fields, services.rules.limits));
  Preview preview{.endpoint = *endpoint, .tenant = directory.tenant_of(*endpoint)};
  HS_TRY(read_options(fields, services.rules.limits, preview.endpoint));
  return start_preview(call, fields, std::move(preview));
}

Result<> preview_draft(Call& call) {
  const Services& services = call.services;
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, draft_fields, services.rules.limits));
  auto id = HS_TRY(call.tenant_in(fields));
  if (id.empty()) id = default_tenant;
  Preview preview;
  preview.endpoint = HS_TRY(with_fields(blank_endpoint(services, id), nullptr, fields, services));
  DirectoryChange never_made;
  preview.tenant = find_or_add_tenant(services, id, never_made);
  return start_preview(call, fields, std::move(preview));
}

}  // namespace hookspool::routes
