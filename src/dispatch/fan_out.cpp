#include "hookspool/dispatch/fan_out.hpp"

#include <algorithm>
#include <set>
#include <string>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

/// The sequence within which a callback's delivery keeps its order. All callbacks to one origin
/// share a lane, so the ordering key is combined with the tenant and the URL. Otherwise unrelated
/// callbacks that use the same key would wait for each other.
std::string sequence_of(const Event& event, const Url& callback) {
  if (event.ordering_key.empty()) return {};
  return to_base64(sha256(event.tenant + '\n' + callback.target + '\n' + event.ordering_key));
}

}  // namespace

Result<NewEvent> FanOut::add(Submission submission) {
  const auto* tenant = sources_.directory.find_tenant(submission.tenant);
  if (tenant == nullptr) return unknown_tenant(submission.tenant);
  const auto& request = submission.callback;
  const auto own = request ? HS_TRY(make_callback(*request, *tenant)) : nullptr;

  NewEvent item{.event = std::make_shared<const Event>(
                    Event{.id = {sources_.ids.next(now_)},
                          .tenant = std::move(submission.tenant),
                          .type = std::move(submission.type),
                          .reference = std::move(submission.reference),
                          .idempotency_key = std::move(submission.idempotency_key),
                          .ordering_key = std::move(submission.ordering_key),
                          .traceparent = std::move(submission.traceparent),
                          .occurred_at = submission.occurred_at.value_or(now_),
                          .deliver_at = submission.deliver_at,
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
  auto usable = resolve_destination(*callback, tenant, sources_.profiles, now_)
                    .and_then(&ResolvedDestination::check);
  if (!usable) return request.locate(std::move(usable).error());
  return callback;
}

/// The callbacks that get the event: the submission's `own`, and those of temporary subscriptions.
/// Where several have the same URL, only the newest counts, because a producer that names its
/// callback in every submission must not get each event twice.
FanOut::Callbacks FanOut::callbacks_for(const Event& event,
                                        std::shared_ptr<const Callback> own) const {
  Callbacks callbacks;
  std::set<std::string> urls;
  if (own) {
    urls.insert(own->destination.url.text());
    callbacks.push_back(std::move(own));
  }
  const auto wants = [&](const std::string& pattern) { return subscribes(pattern, event.type); };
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
        resolve_destination(destination, tenant, sources_.profiles, now_)
            .and_then([&](const ResolvedDestination& resolved) {
              return resolved.profile.check_event(resolved.facts(event, delivery.id, 1, now_));
            });
    if (!taken) delivery.refusal = refusals.emplace_back(std::move(taken).error()).detail;
    deliveries.push_back(std::move(delivery));
  };

  for (const auto id : sources_.directory.match(event))
    add_for(sources_.directory.endpoints().at(id),
            {.lane = LaneId::of(id), .sequence = event.ordering_key});
  for (const auto& callback : callbacks) {
    const Url& url = callback->destination.url;
    add_for(*callback, {.lane = LaneId::of_callbacks_to(url.origin),
                        .callback = callback,
                        .sequence = sequence_of(event, url)});
  }
  if (!refusals.empty() && refusals.size() == deliveries.size())
    return Failure(std::move(refusals.front()));
  return deliveries;
}

}  // namespace hookspool
