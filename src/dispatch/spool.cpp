#include "hookspool/dispatch/spool.hpp"

#include <set>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/store/parcel_size.hpp"

namespace hookspool {

namespace {

Failure queue_is_full() {
  return fail(Code::overloaded,
              "Events are coming in faster than the disk takes them. Nothing was stored. Send the"
              " request again in a moment.");
}

}  // namespace

/// One call of `accept`, until it is answered.
struct Spool::Request {
  /// What is made anew each time that the request is planned.
  struct Plan {
    FanOut fan_out;
    Parcel parcel;
    ParcelSize size;
    ParcelTerms terms;
  };

  std::vector<Draft> drafts;
  Producer producer;
  Budget& budget;
  std::function<void(Receipts)> done;
  /// Whether the directory is known to have every change that was answered before the request came.
  bool is_caught_up = false;
  std::unique_ptr<Plan> plan;
  std::size_t queued_bytes = 0;
  /// The room that is kept for the plan's new subscriptions, until they are committed.
  std::vector<std::pair<Budget*, std::size_t>> reserved;

  /// Sets what the request holds of the commit queue. Returns false if the budget has no room.
  [[nodiscard]] bool queue(std::size_t bytes) {
    budget.give_back(Resource::commit_queue, std::exchange(queued_bytes, 0));
    // The last request may go over the limit, or a batch that is larger than the limit would be
    // refused whenever another request is waiting.
    const bool has_pool = budget.unused(Resource::commit_queue) > 0;
    if (!budget.has_room(Resource::commit_queue, has_pool ? 1 : bytes)) return false;
    budget.take(Resource::commit_queue, queued_bytes = bytes);
    return true;
  }

  void drop_plan() {
    plan.reset();
    for (const auto& [tenant, weight] : std::exchange(reserved, {}))
      tenant->give_back(Resource::subscriptions, weight);
  }

  void answer(Receipts receipts) {
    drop_plan();
    budget.give_back(Resource::commit_queue, queued_bytes);
    done(std::move(receipts));
  }
};

Spool::Spool(const Parts& parts, std::vector<TemporarySubscription> stored,
             std::size_t max_deliveries_per_request)
    : parts_(parts),
      rests_(parts.clock),
      subscriptions_(&parts.budgets),
      max_deliveries_(max_deliveries_per_request) {
  for (auto& subscription : stored) subscriptions_.add(std::move(subscription));
  parts_.registry.observe([this](const DirectoryChange& change) {
    for (const auto& tenant : change.removed_tenants) subscriptions_.remove_tenant(tenant);
    for (const auto& ended : change.ended_subscriptions) subscriptions_.end(ended);
  });
  parts_.registry.observe_news([this](const DirectoryNews& news) {
    for (const auto& subscription : news.subscriptions) subscriptions_.add(subscription);
    // Ids then ascend over all nodes, even while the store's clock is behind what it once showed.
    parts_.ids.skip_past(news.last_tick);
  });
}

void Spool::accept(std::vector<Submission> submissions, std::function<void(Receipts)> done,
                   Producer producer) {
  std::vector<Draft> drafts;
  drafts.reserve(submissions.size());
  std::size_t bytes = 0;
  for (auto& submission : submissions)
    bytes += sizeof(Event) + drafts.emplace_back(std::move(submission)).event->data.size();

  Budget& budget = budget_for(drafts, producer);
  const auto request =
      std::make_shared<Request>(Request{.drafts = std::move(drafts),
                                        .producer = std::move(producer),
                                        .budget = budget,
                                        .done = std::move(done),
                                        .is_caught_up = parts_.membership == nullptr});
  request->queue(bytes) ? plan_in_turn(request) : request->answer(queue_is_full());
}

Budget& Spool::budget_for(const std::vector<Draft>& drafts, const Producer& producer) const {
  Budget* shared = nullptr;
  bool is_of_one = producer.uses_tenants_budget;
  for (const auto& draft : drafts) {
    const auto& name = producer.tenant.empty() ? draft.tenant : producer.tenant;
    if (shared != nullptr && shared->tenant() == name) continue;
    const auto* tenant = parts_.registry.directory().find_named_tenant(name);
    if (tenant == nullptr || (shared != nullptr && shared->tenant() == tenant->id)) continue;
    is_of_one = is_of_one && shared == nullptr;
    shared = &parts_.budgets.of(tenant->id);
    shared->note_activity(parts_.clock.uptime());
  }
  return is_of_one && shared != nullptr ? *shared : parts_.budgets.of(Budgets::of_operator);
}

void Spool::plan_in_turn(const RequestPointer& request) {
  parts_.turns.run(request->budget, [this, request] {
    const auto is_whole = plan_some(*request);
    if (!is_whole) {
      refuse_or_plan_again(request, is_whole.error());
    } else if (!*is_whole) {
      plan_in_turn(request);
    } else if (rests_.must_wait(request->budget, request->plan->size)) {
      // It is planned again afterwards, so that its ids and times are not old when it is stored.
      request->drop_plan();
      rests_.wait(request->budget, [this, request] { plan_in_turn(request); });
    } else if (const auto queued = commit(request); !queued) {
      request->answer(Failure(queued.error()));
    }
  });
}

/// Plans events until the tenant's turn is over. Returns whether all of them are planned.
Result<bool> Spool::plan_some(Request& request) {
  const Directory& directory = parts_.registry.directory();
  const Time now = parts_.clock.now();
  subscriptions_.remove_expired(now);
  if (!request.plan) {
    const auto* key = HS_TRY(directory.valid_key(request.producer.key_digest, now));
    const FanOut::Sources sources{parts_.ids, directory, parts_.profiles, subscriptions_};
    request.plan = std::make_unique<Request::Plan>(Request::Plan{
        .fan_out = FanOut(sources, now, key, request.producer.is_admin),
        .terms = {.tenant = request.budget.tenant(),
                  .planned_on = request.is_caught_up ? nullptr : parts_.registry.bookmark()}});
    request.plan->parcel.reserve(request.drafts.size());
  }

  auto& [fan_out, parcel, size, terms] = *request.plan;
  while (parcel.size() < request.drafts.size()) {
    auto item = fan_out.add(request.drafts[parcel.size()]);
    const auto taken =
        item.and_then([&](auto& made) { return reserve_subscription(request, made); });
    if (!taken) return in_batch(parcel.size(), taken.error());

    if (terms.planned_on)
      item->data_subjects = subscribable_subjects_of(*item->event, parts_.profiles);
    size.add(*item);
    if (size.deliveries > max_deliveries_ && request.drafts.size() > 1) {
      return fail(Code::batch_too_large,
                  fmt::format("The batch would make more than {} deliveries. Nothing was stored. "
                              "Split the batch, or raise max_deliveries_per_request.",
                              max_deliveries_));
    }
    const Tenant& tenant = directory.tenants().at(item->event->tenant);
    if (tenant.quota.limits_events()) terms.quotas.try_emplace(tenant.id, tenant.quota);
    parcel.push_back(*std::move(item));
    if (parcel.size() < request.drafts.size() && parts_.turns.is_turn_over()) return false;
  }
  return true;
}

Result<> Spool::reserve_subscription(Request& request, const NewEvent& item) {
  const auto weight = item.subscription ? request.plan->fan_out.added_weight() : 0;
  if (weight == 0) return {};

  Budget& budget = parts_.budgets.of(item.event->tenant);
  if (!budget.has_room(Resource::subscriptions, weight)) {
    return fail(
        Code::overloaded,
        fmt::format(
            "At most {} callbacks can wait for later events. Nothing was stored. Send it again "
            "once some have expired, give a shorter `expires_in`, or raise max_subscriptions.",
            budget.limit(Resource::subscriptions)));
  }
  budget.take(Resource::subscriptions, weight);
  request.reserved.emplace_back(&budget, weight);
  return {};
}

Result<> Spool::commit(const RequestPointer& request) {
  auto& [fan_out, parcel, size, terms] = *request->plan;
  if (!request->queue(size.bytes)) return queue_is_full();
  parts_.store.submit(
      std::move(parcel),
      [this, request, note_end = rests_.note_start(request->budget, size)](const Parcel& stored,
                                                                           Receipts receipts) {
        note_end();
        take_receipts(request, stored, std::move(receipts));
      },
      std::move(terms));
  return {};
}

void Spool::take_receipts(const RequestPointer& request, const Parcel& stored, Receipts receipts) {
  if (!receipts && receipts.error().code == Code::out_of_date) {
    refuse_or_plan_again(request, std::move(receipts).error());
    return;
  }
  for (std::size_t i = 0; receipts && i < stored.size(); ++i) {
    (*receipts)[i].warnings = stored[i].warnings;
    if ((*receipts)[i].duplicate) continue;
    parts_.meter.event_accepted();
    if (const auto& subscription = stored[i].subscription) {
      subscriptions_.add(*subscription);
      if (parts_.membership != nullptr) parts_.membership->tell().has_news = true;
    }
    parts_.dispatcher.admit(stored[i]);
  }
  request->answer(std::move(receipts));
}

void Spool::refuse_or_plan_again(const RequestPointer& request, Error error) {
  if (std::exchange(request->is_caught_up, true)) {
    request->answer(Failure(std::move(error)));
    return;
  }
  request->drop_plan();
  parts_.registry.catch_up([this, request](const Result<>& read) {
    read ? plan_in_turn(request) : request->answer(Failure(read.error()));
  });
}

Result<> Spool::check_subscriptions(const Tenant& tenant) const {
  const Time now = parts_.clock.now();
  std::set<std::string_view> profiles;
  for (const auto* subscription : subscriptions_.of(tenant.id)) {
    const Destination& destination = subscription->callback->destination;
    if (subscription->expires_at <= now || destination.secret) continue;
    if (!profiles.insert(destination.profile).second) continue;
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
