#include "hookspool/dispatch/fan_out.hpp"

#include <algorithm>
#include <set>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/unicode.hpp"

namespace hookspool {

Result<NewEvent> FanOut::add(Submission submission) {
  const auto* tenant = sources_.directory.find_tenant(submission.tenant);
  if (tenant == nullptr) {
    return fail(
        Code::unknown_tenant,
        fmt::format(
            "There is no tenant {}. Check the spelling, or make it with PUT /v1/tenants/{{id}}.",
            excerpt(submission.tenant)),
        "tenant");
  }
  const auto& request = submission.callback;
  const auto own = request ? HS_TRY(make_callback(*request, *tenant)) : nullptr;

  NewEvent item{.event = std::make_shared<const Event>(
                    Event{.id = {sources_.ids.next(now_)},
                          .tenant = std::move(submission.tenant),
                          .type = std::move(submission.type),
                          .reference = std::move(submission.reference),
                          .idempotency_key = std::move(submission.idempotency_key),
                          .occurred_at = submission.occurred_at.value_or(now_),
                          .created_at = now_,
                          .data = std::move(submission.data)})};
  const Event& event = *item.event;
  item.deliveries = HS_TRY(make_deliveries(event, *tenant, callbacks_for(event, own)));

  if (request && !request->events.empty()) {
    item.subscription = std::make_shared<const TemporarySubscription>(
        TemporarySubscription{.tenant = event.tenant,
                              .reference = event.reference,
                              .events = request->events,
                              .expires_at = now_ + request->expires_in,
                              .callback = own});
    started_.add(*item.subscription);
  }
  return item;
}

Result<std::shared_ptr<const Callback>> FanOut::make_callback(const CallbackRequest& request,
                                                              const Tenant& tenant) {
  auto callback = std::make_shared<const Callback>(
      Callback{.id = {sources_.ids.next(now_)}, .destination = request.destination});
  auto usable =
      addressee_of(*callback, tenant, sources_.profiles, now_).and_then(&Addressee::check);
  if (!usable) return request.locate(std::move(usable).error());
  return callback;
}

/// One for each URL, and of several the newest: a producer that names its callback in every
/// submission must not get each event twice.
FanOut::Callbacks FanOut::callbacks_for(const Event& event,
                                        std::shared_ptr<const Callback> own) const {
  Callbacks callbacks;
  std::set<std::string> urls;
  if (own) {
    urls.insert(own->destination.url.text());
    callbacks.push_back(std::move(own));
  }
  const auto wants = [&](const std::string& pattern) {
    return pattern_matches(pattern, event.type);
  };
  for (const auto* subscriptions : {&started_, &sources_.subscriptions}) {
    for (const auto* subscription : subscriptions->about(event)) {
      const bool is_newest = urls.insert(subscription->callback->destination.url.text()).second;
      if (is_newest && std::ranges::any_of(subscription->events, wants))
        callbacks.push_back(subscription->callback);
    }
  }
  return callbacks;
}

Result<std::vector<NewDelivery>> FanOut::make_deliveries(const Event& event, const Tenant& tenant,
                                                         const Callbacks& callbacks) {
  std::vector<NewDelivery> deliveries;
  std::vector<Error> refusals;
  const auto add_for = [&](const auto& destination, NewDelivery delivery) {
    delivery.id = {sources_.ids.next(now_)};
    auto taken =
        addressee_of(destination, tenant, sources_.profiles, now_)
            .and_then([&](const Addressee& addressee) {
              return addressee.profile.check_event(addressee.facts(event, delivery.id, 1, now_));
            });
    if (!taken) delivery.refusal = refusals.emplace_back(std::move(taken).error()).detail;
    deliveries.push_back(std::move(delivery));
  };

  for (const auto id : sources_.directory.match(event.tenant, event.type))
    add_for(sources_.directory.endpoints().at(id), {.lane = LaneId::of(id)});
  for (const auto& callback : callbacks)
    add_for(*callback, {.lane = LaneId::of_callbacks_to(callback->destination.url.origin),
                        .callback = callback});
  if (!refusals.empty() && refusals.size() == deliveries.size())
    return Failure(std::move(refusals.front()));
  return deliveries;
}

}  // namespace hookspool
