#include "hookspool/dispatch/spool.hpp"

#include <fmt/format.h>

#include "hookspool/dispatch/fan_out.hpp"

namespace hookspool {

Spool::Spool(const Parts& parts, std::vector<TemporarySubscription> stored,
             std::size_t max_subscriptions)
    : parts_(parts), max_subscriptions_(max_subscriptions) {
  for (auto& subscription : stored) subscriptions_.add(std::move(subscription));
  parts_.registry.observe([this](const DirectoryChange& change) {
    for (const auto& tenant : change.removed_tenants) subscriptions_.remove_tenant(tenant);
  });
  parts_.registry.observe_subscriptions(
      [this](const TemporarySubscription& subscription) { subscriptions_.add(subscription); });
}

void Spool::accept(std::vector<Submission> submissions, std::function<void(Receipts)> done) {
  auto parcel = fan_out(std::move(submissions));
  if (!parcel) {
    done(Failure(std::move(parcel).error()));
    return;
  }
  parts_.store.submit(*std::move(parcel),
                      [this, done = std::move(done)](const Parcel& stored, Receipts receipts) {
                        for (std::size_t i = 0; receipts && i < stored.size(); ++i) {
                          if ((*receipts)[i].duplicate) continue;
                          parts_.meter.event_accepted();
                          if (stored[i].subscription) subscribe(*stored[i].subscription);
                          parts_.dispatcher.admit(stored[i]);
                        }
                        done(std::move(receipts));
                      });
}

void Spool::subscribe(const TemporarySubscription& subscription) {
  subscriptions_.add(subscription);
  if (parts_.membership != nullptr) parts_.membership->tell().has_news = true;
}

Result<Parcel> Spool::fan_out(std::vector<Submission> submissions) {
  const Time now = parts_.clock.now();
  subscriptions_.remove_expired(now);
  FanOut events({.ids = parts_.ids,
                 .directory = parts_.registry.directory(),
                 .profiles = parts_.profiles,
                 .subscriptions = subscriptions_},
                now);
  Parcel parcel;
  parcel.reserve(submissions.size());
  for (auto& submission : submissions) {
    auto item = events.add(std::move(submission));
    if (!item) return in_batch(parcel.size(), std::move(item).error());
    parcel.push_back(*std::move(item));
  }

  if (events.new_subscriptions() > 0 &&
      subscriptions_.size() + events.new_subscriptions() > max_subscriptions_) {
    return fail(
        Code::overloaded,
        fmt::format(
            "At most {} callbacks can wait for later events. Nothing was stored. Send it again "
            "once some have expired, give a shorter `expires_in`, or raise max_subscriptions.",
            max_subscriptions_));
  }
  return parcel;
}

Result<> Spool::check_subscriptions(const Tenant& tenant) const {
  const Time now = parts_.clock.now();
  for (const auto* subscription : subscriptions_.of(tenant.id)) {
    if (subscription->expires_at <= now || subscription->callback->destination.secret) continue;
    auto usable = resolve_destination(*subscription->callback, tenant, parts_.profiles, now)
                      .and_then(&ResolvedDestination::check);
    if (!usable)
      usable.error().detail.insert(0, fmt::format("A callback waits for later events until {}: ",
                                                  format_time(subscription->expires_at)));
    HS_TRY(usable);
  }
  return {};
}

}  // namespace hookspool
