#include "hookspool/dispatch/upkeep/notices.hpp"

#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/dispatch/fan_out.hpp"

namespace hookspool {
namespace {

constexpr std::size_t failures_per_step = 200;
constexpr Duration announce_retry_delay = 1s;

// The member `text` of a notice is meant to be posted in a chat. It is built only from ids, an
// origin and fixed words, because a chat would interpret any markup in it.
Submission notice_of(const Delivery& failed) {
  const JsonObject data{
      {"text", fmt::format("hookspool: the delivery {} has failed.", failed.id.text())},
      {"delivery_id", failed.id},
      {"event_id", failed.event_id},
      {"endpoint_id", failed.endpoint_id},
      {"tenant", Json::or_null(failed.tenant)},
      {"type", Json::or_null(failed.type)},
      {"reference", Json::or_null(failed.reference)},
      {"attempt_count", failed.attempt_count},
      {"failure_reason", Json::or_null(failed.failure_reason)}};
  return {.tenant = failed.tenant,
          .type = std::string(delivery_failed_type),
          .reference = failed.reference,
          .data = data.source()};
}

Submission notice_of(const Dispatcher::LaneChange& change, const Endpoint* endpoint) {
  const auto tenant = endpoint != nullptr ? endpoint->tenant : "";
  const JsonObject data{
      {"text", fmt::format("hookspool: the lane to {} ({}) {}.", change.origin, change.lane.text(),
                           change.is_suspended ? "is suspended" : "has recovered")},
      {"endpoint_id", endpoint != nullptr ? Json(endpoint->id) : Json()},
      {"tenant", Json::or_null(tenant)},
      {"origin", change.origin}};
  return {.tenant = tenant,
          .type = std::string(change.is_suspended ? lane_suspended_type : lane_recovered_type),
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
                      failures && !failures->empty() ? announce(*failures)
                                                     : end_step(failures.has_value());
                    });
}

void Notices::announce(const std::vector<Delivery>& failures) {
  has_more_ = has_more_ || failures.size() == failures_per_step;
  std::vector<DeliveryId> ids;
  const auto notices = std::make_shared<Parcel>();
  for (const auto& failed : failures) {
    ids.push_back(failed.id);
    if (!is_notice(failed.type)) raise(notice_of(failed), *notices);
  }
  parts_.store.call([ids, notices](Store& store) { return store.upkeep().announce(ids, *notices); },
                    [this, notices](const Result<>& stored) {
                      for (std::size_t i = 0; stored && i < notices->size(); ++i)
                        parts_.dispatcher.admit((*notices)[i]);
                      end_step(stored.has_value());
                    });
}

void Notices::announce(const Dispatcher::LaneChange& change) {
  if (change.is_suspended && change.is_by_notice) return;
  if (change.is_suspended) suspended_.insert(change.lane);
  if (!change.is_suspended && suspended_.erase(change.lane) == 0) return;

  const auto id = change.lane.endpoint();
  Parcel notices;
  raise(notice_of(change, id ? parts_.directory.find_endpoint(*id) : nullptr), notices);
  if (notices.empty()) return;
  parts_.store.submit(std::move(notices), [this](const Parcel& stored, const Receipts& receipts) {
    for (std::size_t i = 0; receipts && i < stored.size(); ++i) parts_.dispatcher.admit(stored[i]);
  });
}

void Notices::raise(const Submission& notice, Parcel& parcel) {
  const TemporarySubscriptions none;
  FanOut events({.ids = parts_.ids,
                 .directory = parts_.directory,
                 .profiles = parts_.profiles,
                 .subscriptions = none},
                parts_.clock.now());
  for (const auto& tenant : std::set{notice.tenant, operator_tenant_}) {
    auto addressed = notice;
    addressed.tenant = tenant;
    // `add` fails if the tenant does not exist, or if the profile of every endpoint refuses the
    // notice. That tenant then gets none.
    auto item = events.add(std::move(addressed));
    if (item && !item->deliveries.empty()) parcel.push_back(*std::move(item));
  }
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
