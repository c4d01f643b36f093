// The temporary subscriptions, which submissions start.

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/api/registration.hpp"
#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto subscription_list_parameters =
    std::to_array<std::string_view>({"limit", "cursor", "tenant", "reference"});

/// A subscription with many patterns is large, and the page is put together on the event loop.
constexpr std::size_t largest_subscription_page = 4 * mib;

/// The spool forgets a subscription only some time after it has expired, or its tenant has gone.
bool is_in_force(const TemporarySubscription& subscription, const Directory& directory, Time now) {
  return subscription.expires_at > now &&
         directory.owner_of(subscription.tenant, subscription.callback->id) != nullptr;
}

}  // namespace

Result<> list_subscriptions(Call& call) {
  const auto query = HS_TRY(call.query(subscription_list_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto cursor = HS_TRY(read_cursor<CallbackId>(query));
  const auto tenant = HS_TRY(call.tenant_in(query));
  const auto reference = HS_TRY(query.label("reference"));

  const Time now = call.services.clock.now();
  std::vector<Json> page;
  std::size_t bytes = 0;
  CallbackId last;
  bool has_more = false;
  call.services.spool.subscriptions().walk(cursor, [&](const TemporarySubscription& subscription) {
    const bool is_wanted = (tenant.empty() || subscription.tenant == tenant) &&
                           (reference.empty() || subscription.reference == reference) &&
                           is_in_force(subscription, call.services.registry.directory(), now);
    if (!is_wanted) return true;
    has_more = page.size() == limit || bytes >= largest_subscription_page;
    if (has_more) return false;
    bytes += page.emplace_back(view(subscription)).source().size();
    last = subscription.callback->id;
    return true;
  });
  call.respond(json_response(200, view_page(page, has_more ? Json(last) : Json())));
  return {};
}

Result<> end_subscription(Call& call) {
  register_change(call,
                  [&services = call.services, id = call.id, caller = call.caller,
                   audit = call.audit](const Directory& directory) -> Result<Registration> {
                    const auto parsed = CallbackId::parse(id);
                    const auto* subscription =
                        parsed ? services.spool.subscriptions().find(*parsed) : nullptr;
                    if (subscription == nullptr || !caller.may_see(subscription->tenant) ||
                        !is_in_force(*subscription, directory, services.clock.now()))
                      return not_found("subscription", id);
                    audit->set_tenant(subscription->tenant);
                    return Registration{
                        .change = {.ended_subscriptions = {EndedSubscription::of(*subscription)}},
                        .response = {.status = 204}};
                  });
  return {};
}

}  // namespace hookspool::routes
