#include "hookspool/dispatch/upkeep/notices.hpp"

#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/dispatch/fan_out.hpp"
#include "hookspool/net/client/private_network.hpp"
#include "hookspool/store/parcel_size.hpp"

namespace hookspool {
namespace {

constexpr std::size_t failures_per_step = 200;
/// A step ends early once its notices have this many deliveries, since a tenant can subscribe any
/// number of endpoints to them.
constexpr std::size_t notice_deliveries_per_step = 2000;
constexpr Duration announce_retry_delay = 1s;

// The member `text` of a notice is meant to be posted in a chat. It is built only from ids, an
// origin and fixed words, because a chat would interpret any markup in it.
Submission notice_of(const Delivery& failed, bool is_for_operator) {
  const auto reason =
      is_for_operator ? failed.failure_reason : hide_private_network(failed.failure_reason);
  const JsonObject data{
      {"text", fmt::format("hookspool: the delivery {} has failed.", failed.id.text())},
      {"delivery_id", failed.id},
      {"event_id", failed.event_id},
      {"endpoint_id", failed.endpoint_id},
      {"tenant", Json::or_null(failed.tenant)},
      {"type", Json::or_null(failed.type)},
      {"reference", Json::or_null(failed.reference)},
      {"attempt_count", failed.attempt_count},
      {"failure_reason", Json::or_null(reason)}};
  return {.type = std::string(delivery_failed_type),
          .reference = failed.reference,
          .data = data.source()};
}

Submission notice_of(const Dispatcher::LaneChange& change, const Tenant* tenant) {
  const JsonObject data{
      {"text", fmt::format("hookspool: the lane to {} ({}) {}.", change.origin, change.lane.text(),
                           change.is_suspended ? "is suspended" : "has recovered")},
      {"endpoint_id", tenant != nullptr ? Json(change.lane.endpoint()) : Json()},
      {"tenant", tenant != nullptr ? Json(tenant->id) : Json()},
      {"origin", change.origin}};
  return {.type = std::string(change.is_suspended ? lane_suspended_type : lane_recovered_type),
          .data = data.source()};
}

}  // namespace

Notices::Notices(const Parts& parts, std::string operator_tenant)
    : parts_(parts),
      operator_tenant_(std::move(operator_tenant)),
      retry_alarm_(parts.clock.make_alarm([this] { end_step(true); })) {
  parts_.dispatcher.report_to({.on_failure = [this] { wake(); },
                               .on_lane_change = [this](const auto& change) { announce(change); }});
}

void Notices::wake() {
  has_more_ = busy_;
  if (std::exchange(busy_, true)) return;
  parts_.store.call([](Store& store) { return store.upkeep().read_unannounced(failures_per_step); },
                    [this](const Result<std::vector<Delivery>>& failures) {
                      if (!failures || failures->empty()) {
                        end_step(failures.has_value());
                        return;
                      }
                      // Another node may have recorded a failure of a tenant that is new to this
                      // one.
                      parts_.registry.catch_up([this, found = *failures](const Result<>& read) {
                        read ? announce(found) : end_step(false);
                      });
                    });
}

void Notices::announce(const std::vector<Delivery>& failures) {
  std::vector<DeliveryId> ids;
  auto raised = start_raising();
  for (const auto& failed : failures) {
    if (raised.size.deliveries >= notice_deliveries_per_step) break;
    ids.push_back(failed.id);
    if (is_notice(failed.type)) continue;
    raise_for_both(
        parts_.registry.directory().owner_of(failed.tenant, failed.event_id),
        [&](bool is_for_operator) { return notice_of(failed, is_for_operator); }, raised);
  }
  has_more_ = has_more_ || failures.size() == failures_per_step || ids.size() < failures.size();
  store(ids, std::move(raised.parcel),
        [this](const Result<>& stored) { end_step(stored.has_value()); });
}

void Notices::announce(const Dispatcher::LaneChange& change) {
  if (change.is_suspended && change.is_by_notice) return;
  if (change.is_suspended) suspended_.insert(change.lane);
  if (!change.is_suspended && suspended_.erase(change.lane) == 0) return;

  const auto* tenant = parts_.registry.directory().tenant_of(change.lane);
  auto raised = start_raising();
  raise_for_both(
      tenant, [&](bool /*is_for_operator*/) { return notice_of(change, tenant); }, raised);
  if (raised.parcel.empty()) return;
  store({}, std::move(raised.parcel), [](const Result<>& stored) {
    if (!stored) log::error("a notice about a lane was lost", {{"cause", stored.error().detail}});
  });
}

Notices::Raised Notices::start_raising() const {
  return {.fan_out = FanOut({.ids = parts_.ids,
                             .directory = parts_.registry.directory(),
                             .profiles = parts_.profiles,
                             .subscriptions = no_subscriptions_},
                            parts_.clock.now())};
}

void Notices::raise_for_both(const Tenant* owner, const std::function<Submission(bool)>& notice_for,
                             Raised& raised) const {
  const auto* of_operator = parts_.registry.directory().find_tenant(operator_tenant_);
  if (owner != of_operator) raise(notice_for(false), owner, raised);
  raise(notice_for(true), of_operator, raised);
}

void Notices::raise(Submission notice, const Tenant* tenant, Raised& raised) {
  if (tenant == nullptr) return;
  notice.tenant = tenant->id;
  // `add` fails if the profile of every endpoint refuses the notice. The tenant then gets none.
  auto item = raised.fan_out.add(Draft(std::move(notice)));
  if (item && !item->deliveries.empty())
    raised.size.add(raised.parcel.emplace_back(*std::move(item)));
}

void Notices::store(const std::vector<DeliveryId>& failures, Parcel notices,
                    std::function<void(const Result<>&)> done) {
  const auto parcel = std::make_shared<const Parcel>(std::move(notices));
  parts_.store.call_for(
      failures.empty() ? std::string_view(parcel->front().event->tenant) : Budgets::of_operator,
      [failures, parcel](Store& store) { return store.upkeep().announce(failures, *parcel); },
      [this, parcel, done = std::move(done)](const Result<>& stored) {
        for (std::size_t i = 0; stored && i < parcel->size(); ++i)
          parts_.dispatcher.admit((*parcel)[i]);
        done(stored);
      });
}

void Notices::end_step(bool has_succeeded) {
  if (!has_succeeded) {
    has_more_ = true;
    retry_alarm_->set(announce_retry_delay);
    return;
  }
  busy_ = false;
  if (has_more_) wake();
}

}  // namespace hookspool
