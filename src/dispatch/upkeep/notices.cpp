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

constexpr std::size_t notices_per_step = 200;
/// A step ends early once its notices have this many deliveries, since a tenant can subscribe any
/// number of endpoints to them.
constexpr std::size_t notice_deliveries_per_step = 2000;
constexpr Duration announce_retry_delay = 1s;

// The member `text` of a notice is meant to be posted in a chat. It is built only from ids, an
// origin, a date and fixed words, because a chat would interpret any markup in it.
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

std::string_view notice_type_of(NoticeKind kind) {
  switch (kind) {
    case NoticeKind::suspended: return lane_suspended_type;
    case NoticeKind::recovered: return lane_recovered_type;
    case NoticeKind::disabled: return endpoint_disabled_type;
    case NoticeKind::certificate: break;
  }
  return certificate_expiring_type;
}

std::string notice_text_of(const RaisedNotice& notice) {
  const auto place = fmt::format("{} ({})", notice.origin, notice.lane.text());
  switch (notice.kind) {
    case NoticeKind::suspended: return fmt::format("the lane to {} is suspended.", place);
    case NoticeKind::recovered: return fmt::format("the lane to {} has recovered.", place);
    case NoticeKind::disabled:
      return fmt::format(
          "the endpoint at {} has been disabled. It gets no events until it is resumed.", place);
    case NoticeKind::certificate: break;
  }
  const Time end = notice.expires_at.value_or(notice.raised_at);
  return fmt::format("the client certificate for {} {} at {}. Give the endpoint a new one.", place,
                     end <= notice.raised_at ? "expired" : "expires", format_time(end));
}

Submission notice_of(const RaisedNotice& notice, const Tenant* tenant) {
  JsonObject data{{"text", "hookspool: " + notice_text_of(notice)},
                  {"endpoint_id", tenant != nullptr ? Json(notice.lane.endpoint()) : Json()},
                  {"tenant", tenant != nullptr ? Json(tenant->id) : Json()},
                  {"origin", notice.origin}};
  if (notice.kind == NoticeKind::disabled) data.add("disabled_reason", notice.detail);
  if (notice.kind == NoticeKind::certificate) {
    data.add("subject", notice.detail);
    data.add("expires_at", notice.expires_at);
  }
  return {.type = std::string(notice_type_of(notice.kind)),
          .occurred_at = notice.raised_at,
          .data = data.source()};
}

}  // namespace

Notices::Notices(const Parts& parts, std::string operator_tenant)
    : parts_(parts),
      operator_tenant_(std::move(operator_tenant)),
      retry_alarm_(parts.clock.make_alarm([this] { end_step(true); })) {
  parts_.dispatcher.on_unannounced([this] { wake(); });
}

void Notices::wake() {
  has_more_ = busy_;
  if (std::exchange(busy_, true)) return;
  parts_.store.call(
      [failures_first = std::exchange(are_failures_next_, !are_failures_next_)](
          Store& store) -> Result<Unannounced> {
        Unannounced found;
        for (const bool of_failures : {failures_first, !failures_first}) {
          if (of_failures)
            found.failures = HS_TRY(store.upkeep().read_unannounced(notices_per_step));
          if (!of_failures) found.raised = HS_TRY(store.read_raised(notices_per_step));
          if (!found.failures.empty() || !found.raised.empty()) break;
        }
        return found;
      },
      [this](const Result<Unannounced>& waiting) {
        if (!waiting || (waiting->raised.empty() && waiting->failures.empty())) {
          end_step(waiting.has_value());
          return;
        }
        // Another node may have left a mark for a tenant that is new to this one.
        parts_.registry.catch_up([this, found = *waiting](const Result<>& read) {
          if (!read) {
            end_step(false);
            return;
          }
          has_more_ = true;  // this step may not have looked for the other kind
          found.raised.empty() ? announce(found.failures) : count_and_announce(found.raised);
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
  store(std::move(raised.parcel), [ids = std::move(ids)](Store& store, const Parcel& events) {
    return store.upkeep().announce(ids, events);
  });
}

/// All other notices follow from attempts, which a tenant's quotas bound. But it can register any
/// number of expiring certificates, so their notices stop at its quota of pending deliveries.
void Notices::count_and_announce(std::vector<RaisedNotice> notices) {
  Allowances limited;
  for (const auto& notice : notices) {
    const auto* tenant = parts_.registry.directory().tenant_of(notice.lane);
    if (notice.kind == NoticeKind::certificate && tenant != nullptr && tenant->quota.pending)
      limited.emplace(tenant->id, tenant->quota.pending.value_or(0));
  }
  if (limited.empty()) {
    announce(std::move(notices), {});
    return;
  }
  parts_.store.call(
      [limited = std::move(limited)](Store& store) -> Result<Allowances> {
        auto allowed = limited;
        for (auto& [tenant, count] : allowed) count -= HS_TRY(store.upkeep().count_pending(tenant));
        return allowed;
      },
      [this, notices = std::move(notices)](const Result<Allowances>& allowed) {
        allowed ? announce(notices, *allowed) : end_step(false);
      });
}

void Notices::announce(std::vector<RaisedNotice> notices, Allowances allowed) {
  auto raised = start_raising();
  std::size_t count = 0;
  while (count < notices.size() && raised.size.deliveries < notice_deliveries_per_step) {
    const RaisedNotice& notice = notices[count++];
    const auto* tenant = parts_.registry.directory().tenant_of(notice.lane);
    const auto left = tenant != nullptr && notice.kind == NoticeKind::certificate
                          ? allowed.find(tenant->id)
                          : allowed.end();
    if (left != allowed.end() && left->second <= 0) {
      log::warn("a notice was left out, because its tenant is at its quota",
                {{"tenant", left->first}, {"endpoint", notice.lane.text()}});
      continue;
    }
    const auto before = raised.size.deliveries;
    raise_for_both(
        tenant, [&](bool /*is_for_operator*/) { return notice_of(notice, tenant); }, raised);
    if (left != allowed.end())
      left->second -= static_cast<std::int64_t>(raised.size.deliveries - before);
  }
  notices.resize(count);
  store(std::move(raised.parcel),
        [notices = std::move(notices)](Store& store, const Parcel& events) {
          return store.announce_raised(notices, events);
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

template <class Write>
void Notices::store(Parcel notices, Write write) {
  const auto parcel = std::make_shared<const Parcel>(std::move(notices));
  parts_.store.call_for(
      Budgets::of_operator,
      [parcel, write = std::move(write)](Store& store) { return write(store, *parcel); },
      [this, parcel](const Result<>& stored) {
        for (std::size_t i = 0; stored && i < parcel->size(); ++i)
          parts_.dispatcher.admit((*parcel)[i]);
        end_step(stored.has_value());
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
