#include "lookup.hpp"

#include <memory>
#include <utility>

#include "hookspool/dispatch/registry.hpp"

namespace hookspool::svix {

Result<const Tenant*> find_application(const Services& services, const Caller& caller,
                                       std::string_view name) {
  const auto* tenant = services.registry.directory().find_named_tenant(name);
  if (tenant == nullptr || !caller.may_see(tenant->id)) return not_found("application", name);
  return tenant;
}

Result<const Tenant*> application_of(const Call& call) {
  return find_application(call.services, call.caller, call.ids.front());
}

Result<const Endpoint*> endpoint_of(const Call& call, std::string_view name) {
  const auto* tenant = HS_TRY(application_of(call));
  const auto* endpoint = call.services.registry.directory().find_named_endpoint(tenant->id, name);
  if (endpoint == nullptr) return not_found("endpoint", name);
  return endpoint;
}

Result<EventDetail> ApplicationLog::find_message(LogReader& log, std::string_view name) const {
  auto candidates = HS_TRY(log.find_by_key(tenant_, name, 1));
  if (const auto id = EventId::parse(name)) candidates.insert(candidates.begin(), *id);
  for (const auto id : candidates) {
    auto found = HS_TRY(log.find_event(id));
    if (found && found->event.tenant == tenant_ && id.tick >= first_tick_) return *std::move(found);
  }
  return not_found("message", name);
}

Result<> with_message(Call& call, std::function<Result<>(Call&, const EventDetail&)> then) {
  const ApplicationLog own(*HS_TRY(application_of(call)));
  const auto waiting = std::make_shared<Call>(std::move(call));
  waiting->services.log_thread.call(
      waiting->caller.tenant,
      [&log = waiting->services.log, own, name = waiting->ids.at(1)] {
        return own.find_message(log, name);
      },
      [waiting, then = std::move(then)](const Result<EventDetail>& found) {
        const auto started = found.and_then([&](auto& message) { return then(*waiting, message); });
        if (!started) waiting->respond(problem(started.error()));
      });
  return {};
}

}  // namespace hookspool::svix
