// The routes that erase the data of events: of one event, or of a tenant's.

#include <array>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/routes.hpp"
#include "hookspool/api/visibility.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/erasure.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto erasure_fields =
    std::to_array<std::string_view>({"tenant", "reference", "dry_run", "limit", "cursor"});

ErasureParts erasure_parts(const Services& services) {
  return {.clock = services.clock,
          .store = services.store,
          .dispatcher = services.dispatcher,
          .tidier = services.tidier,
          .log = services.log,
          .log_thread = services.log_thread,
          .loop = services.loop};
}

/// Returns the tenant of an event that the caller may see.
Result<std::string> tenant_of_event(LogReader& log, EventId id, const Caller& caller) {
  auto found = HS_TRY(log.find_event(id));
  if (!found || !show_to(caller, found->event)) return not_found("event", id.text());
  return std::move(found->event.tenant);
}

/// Elsewhere, a field without a value counts as left out. Here that would widen the erasure, so the
/// tenant is needed even from a tenant's key, and a reference that is named must have a value.
Result<ErasureRequest> read_erasure(const Call& call, const Fields& fields) {
  if (fields.is_blank("tenant")) return missing_field("tenant", R"("tenant": "acme")");
  if (fields.mentions("reference") && fields.is_blank("reference")) {
    return in_field("reference", {.detail = "This is empty. Give a reference, or leave it out to "
                                            "erase all events of the tenant."});
  }
  ErasureRequest request;
  request.tenant = HS_TRY(call.tenant_in(fields));
  request.reference = HS_TRY(fields.label("reference"));
  request.first_tick = call.caller.first_tick;
  request.is_dry_run = HS_TRY(read_flag(fields, "dry_run"));
  request.limit = HS_TRY(fields.whole_number("limit", 1, 1'000'000'000));
  request.start.cursor = HS_TRY(read_cursor<EventId>(fields));
  return request;
}

/// Has each step stored with the point that it reaches. If the erasure is interrupted, a repeat
/// with the same idempotency key goes on from there, and so answers with the whole count.
void make_resumable(ErasureRequest& request, const Call& call) {
  std::istringstream earlier{std::string(call.audit->earlier_progress())};
  ErasureProgress reached;
  if (std::string cursor;
      earlier >> reached.count >> reached.scanned >> cursor >> reached.unfinished_until) {
    reached.cursor = EventId::parse(cursor);
    request.start = reached;
  }
  request.record_step = [&services = call.services,
                         audit = call.audit](const ErasureProgress& progress) {
    return audit->record_step(services, fmt::format("{} {} {} {}", progress.count, progress.scanned,
                                                    progress.cursor.value_or(EventId()).text(),
                                                    progress.unfinished_until));
  };
}

void run_erasure(const Services& services, const ErasureRequest& request, Respond respond) {
  erase_events(erasure_parts(services), request,
               [respond = std::move(respond)](const Result<ErasureProgress>& done) {
                 respond(done ? json_response(200, {{"count", done->count},
                                                    {"scanned", done->scanned},
                                                    {"next_cursor", done->cursor}})
                              : problem(done.error()));
               });
}

/// A deleted tenant's events can be erased. But a misspelt tenant must not look like a success.
Result<> check_has_events(LogReader& log, const std::string& tenant) {
  if (!HS_TRY(log.list_events({.tenant = tenant, .limit = 1})).empty()) return {};
  return fail(
      Code::unknown_tenant,
      fmt::format(
          "There is no tenant {}, and the log has no event of such a tenant. Check the spelling.",
          excerpt(tenant)),
      "tenant");
}

}  // namespace

Result<> erase_event(Call& call) {
  const auto id = EventId::parse(call.id);
  if (!id) return not_found("event", call.id);
  const Services& services = call.services;
  // A `dry_run` in the body must be refused, and not passed over.
  const auto body = HS_TRY(call.take_text());
  HS_TRY(fields_of(body, {}, services.rules.limits));
  services.log_thread.call(
      call.caller.tenant,
      [&log = services.log, id = *id, caller = call.caller] {
        return tenant_of_event(log, id, caller);
      },
      [&services, id, audit = call.audit,
       respond = std::move(call.respond)](const Result<std::string>& tenant) {
        if (!tenant) {
          respond(problem(tenant.error()));
          return;
        }
        audit->set_tenant(*tenant);
        take_erasure_step(
            erasure_parts(services),
            {.event = id, .tenant = *tenant, .record = audit->record_step(services, "done")},
            [respond](const Result<Erased>& erased) {
              respond(erased ? Response{.status = 204} : problem(erased.error()));
            });
      });
  return {};
}

Result<> erase_events_of_tenant(Call& call) {
  const Services& services = call.services;
  const auto body = HS_TRY(call.take_text());
  const auto fields = HS_TRY(fields_of(body, erasure_fields, services.rules.limits));
  auto request = HS_TRY(read_erasure(call, fields));
  call.audit->set_tenant(request.tenant);
  call.audit->set_subject(request.tenant);
  if (request.is_dry_run) call.audit->waive();
  make_resumable(request, call);
  if (services.registry.directory().find_tenant(request.tenant) != nullptr) {
    run_erasure(services, request, std::move(call.respond));
    return {};
  }
  services.log_thread.call(
      call.caller.tenant,
      [&log = services.log, tenant = request.tenant] { return check_has_events(log, tenant); },
      [&services, request, respond = std::move(call.respond)](const Result<>& known) {
        known ? run_erasure(services, request, respond) : respond(problem(known.error()));
      });
  return {};
}

}  // namespace hookspool::routes
