#include "hookspool/dispatch/fan_out.hpp"

#include <algorithm>
#include <set>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/dispatch/callback_rights.hpp"
#include "hookspool/intake/channels.hpp"

namespace hookspool {
namespace {

/// The sequence within which a callback's delivery keeps its order. A tenant's callbacks to one
/// origin share a lane, so the ordering key is combined with the URL. Otherwise unrelated
/// callbacks that use the same key would wait for each other.
std::string sequence_of(const Event& event, const Url& callback) {
  if (event.ordering_key.empty()) return {};
  return to_base64(sha256(event.tenant + '\n' + callback.target + '\n' + event.ordering_key));
}

/// From this size on, a profile's verdict on an event's data is worth keeping for the next
/// destination with that profile.
constexpr std::size_t large_data = 4 * kib;

/// A single event cannot be split, so it is never refused for its number of deliveries. This keeps
/// that number within what a batch may usually make.
constexpr std::size_t max_subscriptions_per_subject = Limits().max_deliveries_per_request;

}  // namespace

Draft::Draft(Submission&& submission)
    : tenant(std::move(submission.tenant)),
      event(std::make_shared<Event>()),
      callback(std::move(submission.callback)),
      has_occurred_at(submission.occurred_at.has_value()),
      terms(std::move(submission.terms)) {
  event->type = std::move(submission.type);
  event->reference = std::move(submission.reference);
  event->idempotency_key = std::move(submission.idempotency_key);
  event->ordering_key = std::move(submission.ordering_key);
  event->traceparent = std::move(submission.traceparent);
  event->occurred_at = submission.occurred_at.value_or(Time());
  event->deliver_at = submission.deliver_at;
  event->data = std::move(submission.data);
  event->content_type = std::move(submission.content_type);
  // Their order means nothing, so a repeat that has them in another order must compare as equal.
  event->channels = std::move(submission.channels);
  std::ranges::sort(event->channels);
  event->only_endpoint = submission.only_endpoint;
  event->request_id = std::move(submission.request_id);
}

FanOut::FanOut(const Sources& sources, Time now, const ApiKey* key, bool is_admin)
    : sources_(sources), now_(now), is_admin_(is_admin) {
  if (key == nullptr) return;
  key_ = key->id;
  tenant_of_key_ = key->tenant;
  rights_ = key->callbacks;
  may_read_others_ = key->role == Role::admin || rights_ == CallbackRights::any;
}

Result<NewEvent> FanOut::add(const Draft& draft) {
  Event& event = *draft.event;
  const auto* tenant = sources_.directory.find_named_tenant(draft.tenant);
  if (!tenant_of_key_.empty() && (tenant == nullptr || tenant->id != tenant_of_key_))
    return not_tenant_of_key(tenant_of_key_);
  if (tenant == nullptr) return unknown_tenant(draft.tenant);
  event.tenant = tenant->id;
  sources_.ids.skip_past(tenant->first_tick);
  const auto& request = draft.callback;
  const auto own = request ? HS_TRY(make_callback(*request, *tenant)) : nullptr;

  event.id = {sources_.ids.next(now_)};
  event.created_at = now_;
  if (!draft.has_occurred_at) event.occurred_at = now_;
  NewEvent item{.event = draft.event, .own_callback = own, .terms = draft.terms};
  item.terms.may_locate_difference = may_read_others_;
  item.deliveries = HS_TRY(make_deliveries(event, *tenant, callbacks_for(event, *tenant, own)));
  if (request) HS_TRY(subscribe(item, *request));
  return item;
}

Result<> FanOut::subscribe(NewEvent& item, const CallbackRequest& request) {
  const auto* profile = HS_TRY(sources_.profiles.find(item.own_callback->destination.profile));
  auto terms = subscription_terms_of(request, *profile, *item.event, item.warnings);
  if (!terms) return {};
  if (request.events.empty()) item.terms.compares_subscription = false;
  item.subscription = std::make_shared<const TemporarySubscription>(
      TemporarySubscription{.tenant = item.event->tenant,
                            .member = std::move(terms->subject.member),
                            .reference = std::move(terms->subject.reference),
                            .events = std::move(terms->events),
                            .expires_at = now_ + terms->expires_in,
                            .callback = item.own_callback,
                            .only_key = rights_ == CallbackRights::own ? key_ : std::nullopt});
  return start(*item.subscription, request);
}

Result<> FanOut::start(const TemporarySubscription& subscription, const CallbackRequest& request) {
  const auto* replaced = started_.replaced_by(subscription);
  if (replaced == nullptr) replaced = sources_.subscriptions.replaced_by(subscription);
  if (subscription.only_key && replaced != nullptr && replaced->only_key != key_) {
    const bool is_by_member = !subscription.member.empty();
    return request.locate(
        {.code = Code::conflict,
         .detail =
             fmt::format("This URL already waits for later events with this {}, for another "
                         "key. Use another URL, or {}.",
                         is_by_member ? subscription.member : "reference",
                         is_by_member ? R"(a `callback` with "events": [])" : "leave out `events`"),
         .field = "url"});
  }
  const auto count_in = [&](const TemporarySubscriptions& subscriptions) {
    return subscriptions.about(subscription.tenant, subscription.subject()).size();
  };
  if (replaced == nullptr &&
      count_in(sources_.subscriptions) + count_in(started_) >= max_subscriptions_per_subject) {
    return fail(Code::overloaded,
                fmt::format("At most {} callbacks can wait for later events with one reference. "
                            "Nothing was stored. Send it again once some have expired.",
                            max_subscriptions_per_subject));
  }
  const auto weight = TemporarySubscriptions::weight_of(subscription);
  const auto freed = replaced != nullptr ? TemporarySubscriptions::weight_of(*replaced) : 0;
  added_weight_ = weight - std::min(weight, freed);
  started_.add(subscription);
  return {};
}

const std::vector<EndpointId>& FanOut::subscribers_of(const Event& event) {
  const auto [entry, is_new] = subscribers_.try_emplace({event.tenant, event.type});
  if (is_new) entry->second = sources_.directory.subscribers(event.tenant, event.type);
  return entry->second;
}

Result<std::vector<const Endpoint*>> FanOut::endpoints_for(const Event& event) {
  if (!event.only_endpoint) {
    auto endpoints = sources_.directory.filtered(subscribers_of(event), event.data);
    std::erase_if(endpoints, [&](const Endpoint* one) { return !passes_channels(*one, event); });
    return endpoints;
  }
  const auto* only = sources_.directory.find_endpoint(*event.only_endpoint);
  if (only != nullptr && only->tenant == event.tenant) return std::vector{only};
  return in_field("endpoint",
                  {.detail = fmt::format("The event's tenant has no endpoint {}. Check the id, and "
                                         "`tenant`.",
                                         event.only_endpoint->text())});
}

Result<std::shared_ptr<const Callback>> FanOut::make_callback(const CallbackRequest& request,
                                                              const Tenant& tenant) {
  if (rights_ == CallbackRights::none) {
    return fail(Code::forbidden,
                fmt::format("This key may not name callbacks. Leave out `{}` and register an "
                            "endpoint, or use another key.",
                            request.field),
                std::string(request.field));
  }
  auto callback = std::make_shared<Callback>(
      Callback{.id = {sources_.ids.next(now_)}, .destination = request.destination});
  if (request.takes_default_profile && !tenant.default_profile.empty())
    callback->destination.profile = tenant.default_profile;
  const auto check = [&](const ResolvedDestination& resolved) -> Result<> {
    if (!is_admin_) HS_TRY(check_producers_callback(resolved.destination, resolved.profile));
    return resolved.check();
  };
  auto usable = resolve_destination(*callback, tenant, sources_.profiles, now_).and_then(check);
  if (!usable) return request.locate(std::move(usable).error());
  return callback;
}

/// The callbacks that get the event: the submission's `own`, and those of temporary subscriptions.
/// Where several have the same URL, only one counts, because a producer that names its
/// callback in every submission must not get each event twice.
FanOut::Callbacks FanOut::callbacks_for(const Event& event, const Tenant& tenant,
                                        std::shared_ptr<const Callback> own) const {
  Callbacks callbacks;
  if (event.only_endpoint) return callbacks;
  std::set<std::string> urls;
  if (own) {
    urls.insert(own->destination.url.normal_text());
    callbacks.push_back(std::move(own));
  }
  const auto offer = [&](const TemporarySubscription& subscription) {
    if (subscription.only_key && subscription.only_key != key_) return;
    // A subscription can be committed just after its tenant was deleted.
    if (!tenant.owns(subscription.callback->id)) return;
    if (any_subscribes(subscription.events, event.type) &&
        urls.insert(subscription.callback->destination.url.normal_text()).second)
      callbacks.push_back(subscription.callback);
  };
  for (const auto& subject : started_.subjects_of(event)) {
    for (const auto* subscription : started_.about(event.tenant, subject)) offer(*subscription);
  }
  for (const auto& subject : sources_.subscriptions.subjects_of(event)) {
    for (const auto* subscription : sources_.subscriptions.about(event.tenant, subject)) {
      if (started_.replaced_by(*subscription) == nullptr) offer(*subscription);
    }
  }
  return callbacks;
}

Result<std::vector<NewDelivery>> FanOut::make_deliveries(const Event& event, const Tenant& tenant,
                                                         const Callbacks& callbacks) {
  std::vector<NewDelivery> deliveries;
  std::vector<Error> refusals;
  // By profile, and by whether the destination has a request of its own.
  std::map<std::pair<const Profile*, bool>, Result<>> verdicts;
  const auto check = [&](const ResolvedDestination& resolved, DeliveryId id) {
    const std::pair kind(&resolved.profile, resolved.own_request != nullptr);
    if (const auto known = verdicts.find(kind); known != verdicts.end()) return known->second;
    auto verdict = resolved.profile.check_event(resolved.facts(event, id, 1, now_));
    if (event.data.size() >= large_data) verdicts.emplace(kind, verdict);
    return verdict;
  };
  const auto add_for = [&](const auto& destination, NewDelivery delivery) {
    delivery.id = {sources_.ids.next(now_)};
    // If this node lacks the profile, the event is checked by the node that sends it.
    const auto resolved = resolve_destination(destination, tenant, sources_.profiles, now_);
    auto taken = resolved ? check(*resolved, delivery.id) : Result<>();
    if (!taken) delivery.refusal = refusals.emplace_back(std::move(taken).error()).detail;
    deliveries.push_back(std::move(delivery));
  };

  const auto endpoints = HS_TRY(endpoints_for(event));
  for (const auto* endpoint : endpoints)
    add_for(*endpoint, {.lane = LaneId::of(endpoint->id), .sequence = event.ordering_key});
  const auto mark = callbacks.empty() ? TenantMark() : tenant.mark();
  for (const auto& callback : callbacks) {
    const Url& url = callback->destination.url;
    add_for(*callback, {.lane = LaneId::of_callbacks(mark, url.origin),
                        .callback = callback,
                        .sequence = sequence_of(event, url)});
  }
  if (!refusals.empty() && refusals.size() == deliveries.size())
    return Failure(std::move(refusals.front()));
  return deliveries;
}

}  // namespace hookspool
