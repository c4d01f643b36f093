#include "random_run.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "store_pair.hpp"
#include "support/records.hpp"

namespace hookspool::comparison {
namespace {

constexpr std::size_t everything = 10'000;

/// Plays a daemon and its operator. It draws from few tenants, keys and lanes, so that the calls
/// keep running into each other.
class RandomRun {
 public:
  explicit RandomRun(std::uint32_t seed) : random_(seed) {
    put_tenant();
    put_endpoint();
    submit();
  }

  /// Makes one random change, compares what it has left behind, and then asks one random question.
  void step() {
    using Step = void (RandomRun::*)();
    // A change that is listed more often is made more often.
    static constexpr auto changes = std::to_array<Step>({&RandomRun::submit,
                                                         &RandomRun::submit,
                                                         &RandomRun::submit,
                                                         &RandomRun::start_attempts,
                                                         &RandomRun::start_attempts,
                                                         &RandomRun::start_attempts,
                                                         &RandomRun::end_attempts,
                                                         &RandomRun::end_attempts,
                                                         &RandomRun::end_attempts,
                                                         &RandomRun::end_attempts,
                                                         &RandomRun::act,
                                                         &RandomRun::act,
                                                         &RandomRun::act,
                                                         &RandomRun::replay,
                                                         &RandomRun::resend,
                                                         &RandomRun::erase_reply,
                                                         &RandomRun::act_on_group,
                                                         &RandomRun::announce,
                                                         &RandomRun::announce_raised,
                                                         &RandomRun::flush,
                                                         &RandomRun::change_directory,
                                                         &RandomRun::interrupt,
                                                         &RandomRun::erase,
                                                         &RandomRun::expire_payloads,
                                                         &RandomRun::keep_answer});
    static constexpr auto questions = std::to_array<Step>(
        {&RandomRun::list, &RandomRun::list, &RandomRun::find, &RandomRun::read_oldest});

    now_ += Duration(1 + below(90'000'000));
    (this->*one_of(changes))();
    compare_state();
    (this->*one_of(questions))();
  }

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }
  bool one_in(std::size_t count) { return below(count) == 0; }
  template <class Items>
  Items::value_type one_of(const Items& items) {
    return items.at(below(items.size()));
  }
  std::string word(const std::vector<std::string>& words) { return one_of(words); }
  std::string any_tenant() { return word({"default", "default", "müller"}); }
  Time any_time() {
    return sample_time +
           Duration(below(static_cast<std::size_t>((now_ - sample_time).count()) + 1));
  }
  IdBits new_id() { return ids_.next(now_); }

  void apply(const DirectoryChange& change) {
    must(stores_.ask("apply", [&](Store& store, LogReader&) { return store.apply(change); }));
  }

  Quota any_quota() {
    Quota quota;
    if (one_in(2)) quota.events = must(Rate::parse(word({"2/10m", "3/5m", "7/10m"})));
    if (one_in(3)) quota.pending = static_cast<std::int64_t>(below(40));
    if (one_in(3)) quota.endpoints = 5;
    return quota;
  }

  Metadata any_metadata() {
    return one_in(2) ? Metadata() : Metadata{{"plan", word({"gold", "a \"quote\" and 株"})}};
  }

  void put_tenant() {
    const auto id = any_tenant();
    quotas_[id] = any_quota();
    apply({.tenants = {{.id = id,
                        .name = word({"", "Shop"}),
                        .secret = Secret(word({"a", "b"})),
                        .created_at = now_,
                        .first_tick = first_ticks_[id],
                        .quota = quotas_[id],
                        .default_profile = word({"", "github"}),
                        .alias = word({"", "alias of " + id}),
                        .metadata = any_metadata(),
                        .updated_at = one_in(2) ? std::optional(now_) : std::nullopt}}});
  }

  void change_catalogue() {
    const auto any_name = [&] { return word({"order.paid", "Order.paid", "größe"}); };
    apply({.event_types = {{.name = any_name(),
                            .description = word({"", "Grüße"}),
                            .schema = word({"", R"({"type": "object"})"}),
                            .example = word({"", R"({"total": 19.90})"}),
                            .is_archived = one_in(3),
                            .created_at = any_time(),
                            .updated_at = now_,
                            .metadata = any_metadata()}}});
    if (one_in(2)) apply({.removed_event_types = {any_name()}});
  }

  /// If the tenant is put again, that makes a later tenant with the same id.
  void remove_tenant() {
    const auto id = any_tenant();
    apply({.removed_tenants = {id}});
    first_ticks_[id] = new_id().tick;
    quotas_.erase(id);
  }

  LaneId callback_lane_of(const std::string& tenant) {
    const auto lane = LaneId::of_callbacks(TenantMark::of(tenant, first_ticks_[tenant]),
                                           "https://receiver9.test");
    if (std::ranges::count(lanes_, lane) == 0) lanes_.push_back(lane);
    return lane;
  }

  void put_endpoint() {
    auto endpoint = sample_endpoint(1, {word({"*", "order.*"})});
    const bool is_new = endpoints_.empty() || one_in(2);
    endpoint.id = is_new ? EndpointId{new_id()} : one_of(endpoints_);
    endpoint.description = word({"", "a \"quote\", a \\ and 株"});
    endpoint.state = one_in(3) ? EndpointState::paused : EndpointState::active;
    endpoint.secret_origin = word({"", "https://before.test"});
    endpoint.updated_at = now_;
    if (one_in(2)) endpoint.retry.emplace(below(3), 5s);
    if (one_in(2)) endpoint.destination.credentials = sample_credentials();
    apply({.endpoints = {endpoint},
           .audit = {{.id = {new_id()},
                      .at = now_,
                      .tenant = any_tenant(),
                      .action = "PUT",
                      .fields = {"url"}}}});
    if (!is_new) return;
    endpoints_.push_back(endpoint.id);
    lanes_.push_back(LaneId::of(endpoint.id));
  }

  /// It may never have been stored, or have been replaced since.
  void end_subscription() {
    if (!subscriptions_.empty()) apply({.ended_subscriptions = {one_of(subscriptions_)}});
  }

  void change_directory() {
    switch (below(9)) {
      case 0: apply({.removed_endpoints = {one_of(endpoints_)}}); break;
      case 1: remove_tenant(); break;
      case 2: {
        const KeyId id{new_id()};
        apply({.keys = {{.id = id,
                         .role = Role::read,
                         .digest = id.text(),
                         .created_at = now_,
                         .expires_at = one_in(2) ? std::optional(now_) : std::nullopt,
                         .callbacks = static_cast<CallbackRights>(below(3)),
                         .is_portal_link = one_in(2)}}});
        if (one_in(2)) apply({.removed_keys = {id}});
        break;
      }
      case 3:
      case 4: put_tenant(); break;
      case 5: end_subscription(); break;
      case 6: change_catalogue(); break;
      default: put_endpoint();
    }
  }

  NewDelivery delivery_of(const Event& event, LaneId lane,
                          std::shared_ptr<const Callback> callback) {
    return {.id = {new_id()},
            .lane = lane,
            .callback = std::move(callback),
            .refusal = one_in(8) ? "The profile refuses it." : "",
            .sequence = event.ordering_key};
  }

  NewEvent new_event(const std::string& idempotency_key) {
    Event event{.id = {new_id()},
                .tenant = any_tenant(),
                .type = word({"order.paid", "order.paid", "order.paid", "invoice.sent"}),
                .reference = word({"", "ERP-1", "ERP-2"}),
                .idempotency_key = idempotency_key,
                .ordering_key = word({"", "a", "a", "b"}),
                .traceparent = word({"", "00-trace"}),
                .occurred_at = any_time(),
                .created_at = now_,
                .data = one_in(6) ? R"({"total": 19.90})" : "{}"};
    if (one_in(6)) event.deliver_at = now_ + Duration(below(900'000'000)) - 1min;

    NewEvent item{.event = std::make_shared<const Event>(event)};
    for (const auto endpoint : std::set{one_of(endpoints_), one_of(endpoints_)}) {
      if (!one_in(4)) item.deliveries.push_back(delivery_of(event, LaneId::of(endpoint), nullptr));
    }
    return item;
  }

  /// Adds what only a producer's event can have, and no notice.
  NewEvent as_submitted(NewEvent item) {
    auto event = *item.event;
    if (one_in(6)) event.content_type = word({"text/csv", "text/xml"});
    if (one_in(5)) event.channels = {"rome", word({"oslo", "köln"})};
    if (one_in(8)) event.only_endpoint = one_of(endpoints_);
    if (one_in(3)) event.request_id = "request 1";
    item.event = std::make_shared<const Event>(std::move(event));
    return item;
  }

  NewEvent with_callback(NewEvent item) {
    const Event& event = *item.event;
    auto destination = sample_endpoint(9).destination;
    destination.url.target = word({"/a", "/b"});
    const auto callback =
        std::make_shared<const Callback>(Callback{.id = {new_id()}, .destination = destination});
    item.deliveries.push_back(delivery_of(event, callback_lane_of(event.tenant), callback));
    if (!event.reference.empty() && one_in(2)) {
      item.subscription = std::make_shared<const TemporarySubscription>(TemporarySubscription{
          .tenant = event.tenant,
          .member = word({"", "job_id"}),
          .reference = event.reference,
          .events = {"*"},
          .expires_at = now_ + 10min,
          .callback = callback,
          .only_key = one_in(2) ? std::optional(KeyId{new_id()}) : std::nullopt});
      subscriptions_.push_back(EndedSubscription::of(*item.subscription));
    }
    return item;
  }

  void commit(Batch batch) {
    for (const auto& [tenant, quota] : quotas_) {
      if (quota.limits_events()) batch.quotas[tenant] = quota;
    }
    must(stores_.ask("commit", [&](Store& store, LogReader&) { return store.commit(batch); }));
  }

  /// Some events are refused or are duplicates, so later calls also name ids that were never
  /// stored.
  std::vector<Parcel> new_parcels(std::size_t count) {
    std::vector<Parcel> parcels(count);
    for (auto& parcel : parcels) {
      for (auto left = 1 + below(2); left > 0; --left) {
        auto& item = parcel.emplace_back(new_event(one_in(2) ? "" : std::to_string(below(8))));
        item = as_submitted(std::move(item));
        if (one_in(3)) item = with_callback(std::move(item));
        events_.push_back(item.event->id);
        for (const auto& delivery : item.deliveries) deliveries_.push_back(delivery.id);
      }
    }
    return parcels;
  }

  void submit() { commit({.parcels = new_parcels(1 + below(2))}); }

  /// A delivery that is in flight may be started again, as it is when a lane moves to another node.
  void start_attempts() {
    PageRequest request{.lane = one_of(lanes_),
                        .queue = one_in(3) ? Queue::retries : Queue::fresh,
                        .max_count = 1 + below(4),
                        .max_bytes = one_in(4) ? 1 : everything};
    for (const auto& delivery : in_flight_) {
      if (!one_in(4)) request.skip.push_back(delivery.id);
    }
    std::ranges::sort(request.skip);
    const auto page = must(stores_.ask(
        "read_page", [&](Store& store, LogReader&) { return store.read_page(request, now_); }));
    in_flight_.insert(in_flight_.end(), page.deliveries.begin(), page.deliveries.end());
  }

  AttemptRecord outcome_of(const DueDelivery& delivery) {
    using enum DeliveryState;
    AttemptRecord record{.delivery_id = delivery.id,
                         .state = one_of(std::array{pending, pending, succeeded, succeeded, failed,
                                                    failed, acknowledged}),
                         .ended_at = now_,
                         .is_ordered = !delivery.event->ordering_key.empty()};
    if (record.state == pending) record.next_attempt_at = now_ + Duration(below(300'000'000));
    if (record.state == failed) record.failure_reason = "No attempts are left.";
    // A delivery that expires ends with no attempt.
    if (record.state == failed && one_in(4)) return record;
    record.attempt = {.number = delivery.attempt_count + 1,
                      .started_at = now_ - 1s,
                      .duration = Duration(below(1'000'000)),
                      .response_body = word({"", "Grüße"})};
    if (record.state == pending && one_in(2)) {
      record.attempt->error = AttemptError::timeout;
    } else {
      record.attempt->status = record.state == succeeded ? 200 : 500;
    }
    return record;
  }

  RaisedNotice any_notice(NoticeKind kind) {
    return {.lane = one_of(lanes_),
            .kind = kind,
            .occasion = word({"a", "b", "B"}),
            .raised_at = now_,
            .origin = "https://receiver9.test",
            .detail = word({"", "CN=Müller"}),
            .expires_at = one_in(2) ? std::optional(any_time()) : std::nullopt};
  }

  LaneNews any_lane_news() {
    LaneNews news;
    for (auto left = below(3); left > 0; --left) {
      const auto lane = one_of(lanes_);
      news.health[lane] = {
          .lane = lane,
          .receiver = word({"", "hash"}),
          .noted_at = now_,
          .held_for = one_in(3) ? 1h : 0h,
          .troubles = one_in(3) ? 20 : 0,
          .probe_wait = 5s,
          .probe_in = Duration(below(5'000'000)),
          .failing_for = one_in(3) ? std::optional(Duration(below(2))) : std::nullopt,
          .owes_recovery = one_in(3)};
    }
    if (one_in(2)) news.notices.push_back(any_notice(static_cast<NoticeKind>(below(4))));
    return news;
  }

  void end_attempts() {
    Batch batch;
    for (auto left = 1 + below(3); left > 0 && !in_flight_.empty(); --left) {
      const auto ended = in_flight_.begin() + static_cast<std::ptrdiff_t>(below(in_flight_.size()));
      const auto record = outcome_of(*ended);
      // One that stays will end a second time, as it does when two nodes have both sent it.
      if (!one_in(4)) in_flight_.erase(ended);
      batch.attempts.push_back(record);
    }
    if (one_in(3)) batch.parcels = new_parcels(1);
    batch.lanes = any_lane_news();
    commit(batch);
    // A commit whose answer was lost is sent again.
    if (one_in(8)) commit({.attempts = batch.attempts, .lanes = batch.lanes});
  }

  /// Often one that is in flight, since that is where the rules have most cases.
  DeliveryId any_delivery() {
    if (!in_flight_.empty() && one_in(3)) return one_of(in_flight_).id;
    return deliveries_.empty() ? DeliveryId{new_id()} : one_of(deliveries_);
  }

  EventId any_event() {
    return in_flight_.empty() || one_in(2) ? one_of(events_) : one_of(in_flight_).event->id;
  }

  std::optional<StoredAnswer> find_answer(const std::string& id) {
    return must(stores_.ask(
        "find_answer", [&](Store& store, LogReader&) { return store.upkeep().find_answer(id); }));
  }

  StoredAnswer any_answer() {
    StoredAnswer answer{.id = word({"k1", "k2", "k3"}),
                        .tenant = one_in(4) ? "" : any_tenant(),
                        .is_operators = one_in(2),
                        .request = word({"POST", "PUT"}),
                        .response = word({"", "201 Grüße"}),
                        .progress = word({"", "half"}),
                        .holder = word({"one", "other"}),
                        .held_until = now_,
                        .expires_at = now_ + 20min};
    const auto stored = find_answer(answer.id);
    if (stored && !one_in(4)) answer.replaces = one_in(4) ? any_time() : stored->held_until;
    return answer;
  }

  RequestRecord any_record() {
    RequestRecord record;
    if (one_in(2))
      record.audit = {{.id = {new_id()}, .at = now_, .tenant = any_tenant(), .action = "POST"}};
    if (one_in(3)) record.answer = any_answer();
    return record;
  }

  void keep_answer() {
    const auto answer = any_answer();
    std::ignore = stores_.ask("apply or hold", [&, holds = one_in(3)](Store& store, LogReader&) {
      return holds ? store.upkeep().hold_answer(answer) : store.apply({.answer = answer});
    });
    find_answer(answer.id);
    must(stores_.ask("purge_answers", [&](Store& store, LogReader&) {
      return store.upkeep().purge_answers(now_, everything);
    }));
  }

  void act() {
    using enum DeliveryAction;
    const auto id = any_delivery();
    const auto action = one_of(std::array{retry, retry, cancel, cancel, dismiss});
    const auto record = any_record();
    std::ignore = stores_.ask("act_on", [&](Store& store, LogReader&) {
      return store.upkeep().act_on(id, action, now_, record);
    });
  }

  void replay() {
    const EventScan scan{.tenant = any_tenant(),
                         .endpoint = one_of(endpoints_),
                         .since = any_time(),
                         .until = now_,
                         .after = one_in(2) ? EventId() : one_of(events_),
                         .max_count = 1 + below(6),
                         .needs_data = one_in(2)};
    ReplayStep step{.endpoint = scan.endpoint,
                    .tenant = scan.tenant,
                    .max_pending = quotas_[scan.tenant].pending,
                    .record = any_record()};
    for (const auto& scanned : must(stores_.ask(
             "scan_events", [&](Store&, LogReader& log) { return log.scan_events(scan); }))) {
      if (scanned.delivery) {
        step.ended.push_back(*scanned.delivery);
      } else {
        step.missing.push_back({.event = scanned.event.id,
                                .delivery = deliveries_.emplace_back(DeliveryId{new_id()})});
      }
    }
    std::ignore = stores_.ask("apply_replay", [&](Store& store, LogReader&) {
      return store.upkeep().apply_replay(step, now_);
    });
  }

  void resend() {
    const auto tenant = any_tenant();
    const Resend request{.event = any_event(),
                         .endpoint = one_of(endpoints_),
                         .new_delivery = deliveries_.emplace_back(DeliveryId{new_id()}),
                         .tenant = tenant,
                         .max_pending = quotas_[tenant].pending,
                         .record = any_record()};
    std::ignore = stores_.ask(
        "resend", [&](Store& store, LogReader&) { return store.upkeep().resend(request, now_); });
  }

  std::vector<ExceptionGroup> list_groups(const GroupFilter& filter) {
    return must(stores_.ask("list_groups", [&](Store&, LogReader& log) {
      return log.summaries().list_groups(filter);
    }));
  }

  void act_on_group() {
    const auto groups = list_groups({.limit = everything});
    if (groups.empty()) return;
    const auto group = one_of(groups);
    list_groups({.tenant = group.tenant,
                 .first_tick = first_ticks_[group.tenant],
                 .after = GroupPlace{.count = group.count, .id = group.id},
                 .limit = 2});
    must(stores_.ask("list_members", [&](Store&, LogReader& log) {
      return log.summaries().list_members(group.id, {}, 3);
    }));
    const GroupScan scan{
        .group = group.id, .last_event = group.last_event, .max_count = 1 + below(3)};
    GroupStep step{.group = group.id,
                   .action = one_in(3) ? DeliveryAction::dismiss : DeliveryAction::retry,
                   .tenant = group.tenant,
                   .max_pending = quotas_[group.tenant].pending,
                   .record = any_record()};
    for (const auto& member : must(stores_.ask("scan_group", [&](Store&, LogReader& log) {
           return log.summaries().scan_group(scan);
         })))
      step.deliveries.push_back(member.id);
    std::ignore = stores_.ask("act_on_group", [&](Store& store, LogReader&) {
      return store.upkeep().act_on_group(step, now_);
    });
  }

  void announce() {
    const auto most = 1 + below(3);
    std::vector<DeliveryId> failures;
    for (const auto& failed : must(stores_.ask("read_unannounced", [&](Store& store, LogReader&) {
           return store.upkeep().read_unannounced(most);
         })))
      failures.push_back(failed.id);
    for (int left = one_in(2) ? 2 : 1; left > 0; --left) {
      const Parcel notices{new_event("")};
      std::ignore = stores_.ask("announce", [&](Store& store, LogReader&) {
        return store.upkeep().announce(failures, notices);
      });
    }
  }

  void announce_raised() {
    if (one_in(3)) apply({.disablings = {any_notice(NoticeKind::disabled)}});
    const auto most = 1 + below(3);
    const auto raised = must(stores_.ask(
        "read_raised", [&](Store& store, LogReader&) { return store.read_raised(most); }));
    for (int left = one_in(2) ? 2 : 1; left > 0; --left) {
      const Parcel events{new_event("")};
      std::ignore = stores_.ask("announce_raised", [&](Store& store, LogReader&) {
        return store.announce_raised(raised, events);
      });
    }
  }

  void flush() {
    const auto lane = one_of(lanes_);
    must(stores_.ask("make_retries_due", [&](Store& store, LogReader&) {
      return store.make_retries_due(lane, now_, everything);
    }));
  }

  /// What happens seldom: a restart, a clock that goes back, a cancelled lane, or a purge.
  void interrupt() {
    switch (below(5)) {
      case 0: stores_.reopen(); break;
      case 1:
        now_ = std::max(sample_time, now_ - Duration(below(200'000'000)));
        must(stores_.ask("rewind", [&](Store& store, LogReader&) { return store.rewind(now_); }));
        break;
      case 2: cancel_pending(one_of(lanes_)); break;
      default: purge(any_time());
    }
  }

  void cancel_pending(LaneId lane) {
    must(stores_.ask("cancel_pending", [&](Store& store, LogReader&) {
      return store.upkeep().cancel_pending(lane);
    }));
  }

  /// SQLite ends a step by the real clock, so only whole passes can be compared. And only a pass
  /// from 0 has to find every event, so one with another start is followed by such a pass.
  template <class TakeStep>
  void compare_passes(std::string_view what, const std::vector<std::int64_t>& starts,
                      TakeStep take_step) {
    stores_.ask(what, [&](Store& store, LogReader&) {
      std::vector<std::size_t> removed_and_kept{0, 0};
      for (const auto start : starts) {
        for (PurgeStep step{.next = start}; step.next;) {
          step = must(take_step(store.upkeep(), *step.next));
          removed_and_kept[0] += step.removed;
          if (start == 0) removed_and_kept[1] += step.kept;
        }
      }
      return removed_and_kept;
    });
    tidy();
  }

  void purge(Time cutoff) {
    compare_passes("purge", {0},
                   [&](Upkeep& upkeep, std::int64_t from) { return upkeep.purge(from, cutoff); });
  }

  void expire_payloads() {
    const auto cutoff = any_time();
    std::vector<std::int64_t> starts{0};
    if (one_in(3)) starts.insert(starts.begin(), one_of(events_).tick);
    compare_passes("expire_payloads", starts, [&](Upkeep& upkeep, std::int64_t from) {
      return upkeep.expire_payloads(from, cutoff, now_);
    });
  }

  void erase() {
    ErasureStep first{.tenant = any_tenant(),
                      .reference = word({"", "ERP-1", "ERP-2"}),
                      .from = one_of(events_).tick,
                      .until = one_in(2) ? one_of(events_).tick : new_id().tick,
                      .record = any_record()};
    if (one_in(2)) first.event = any_event();
    std::ignore = stores_.ask("erase", [&](Store& store, LogReader&) -> Result<Erased> {
      std::size_t count = 0;
      std::set<LaneId> lanes;
      for (auto step = first;; step.record = {}) {
        const auto done = HS_TRY(store.upkeep().erase(step, now_));
        count += done.count;
        lanes.insert(done.lanes.begin(), done.lanes.end());
        if (!done.next) return Erased{.count = count, .lanes = {lanes.begin(), lanes.end()}};
        step.from = *done.next;
      }
    });
    tidy();
  }

  void erase_reply() {
    const auto delivery = any_delivery();
    const auto number = static_cast<int>(1 + below(2));
    const auto record = any_record();
    std::ignore = stores_.ask("erase_reply", [&](Store& store, LogReader&) {
      return store.upkeep().erase_reply(delivery, number, record);
    });
    find_delivery(delivery);
  }

  /// No answer may depend on how much has been tidied, so this often leaves the work undone.
  void tidy() {
    const auto steps = below(3);
    must(stores_.ask("tidy", [&](Store& store, LogReader&) -> Result<> {
      for (auto left = steps; left > 0; --left) HS_TRY(store.upkeep().tidy());
      return {};
    }));
  }

  void compare_state() {
    must(stores_.ask("all deliveries", [](Store&, LogReader& log) {
      return log.list_deliveries({{.limit = everything}});
    }));
    must(stores_.ask("recover", [](Store& store, LogReader&) { return store.recover(); }));
    must(stores_.ask("summarize_lanes",
                     [](Store&, LogReader& log) { return log.summarize_lanes(); }));
    must(stores_.ask("all unannounced", [](Store& store, LogReader&) {
      return store.upkeep().read_unannounced(everything);
    }));
    must(stores_.ask("read_activity", [](Store&, LogReader& log) {
      return log.read_activity(std::chrono::floor<std::chrono::minutes>(sample_time), 30min, 8);
    }));
    list_groups({.limit = everything});
    const StatisticsFilter filter{.spans = Spans::covering(one_in(2) ? 2h : 24h, now_),
                                  .tenant = any_tenant()};
    must(stores_.ask("read_spans",
                     [&](Store&, LogReader& log) { return log.summaries().read_spans(filter); }));
    must(stores_.ask("read_totals", [&](Store&, LogReader& log) {
      return log.summaries().read_totals({.spans = filter.spans});
    }));
  }

  void list() {
    DeliveryFilter filter{{.tenant = word({"", "", "default", "müller"}),
                           .type = word({"", "", "order.paid"}),
                           .reference = word({"", "", "ERP-1"}),
                           .limit = 1 + below(8)}};
    if (one_in(3)) filter.since = any_time();
    if (one_in(3)) filter.until = any_time();
    if (one_in(3)) (one_in(2) ? filter.before : filter.after) = any_delivery();
    must(stores_.ask("list_events",
                     [&](Store&, LogReader& log) { return log.list_events(filter); }));
    must(stores_.ask("list_audit", [&](Store&, LogReader& log) {
      return log.list_audit({.tenant = filter.tenant, .limit = filter.limit});
    }));

    if (one_in(3)) filter.state = static_cast<DeliveryState>(below(5));
    if (one_in(3)) filter.endpoint = one_of(endpoints_);
    if (one_in(8)) filter.event = one_of(events_);
    filter.only_exceptions = one_in(5);
    must(stores_.ask("list_deliveries",
                     [&](Store&, LogReader& log) { return log.list_deliveries(filter); }));
    search(filter);
  }

  void search(const DeliveryFilter& filter) {
    const LogSearch search{
        .text = word({"", "erp-1", "rp-", one_of(events_).text(), any_delivery().text()}),
        .type_pattern = word({"", "", "order.*", "*e*"}),
        .channel = word({"", "", "köln"}),
        .only_unmatched = one_in(4),
        .resumes_whole_matches = one_in(2),
        .bound = {.stopwatch = [] { return Duration(); }, .first_step = 4}};
    must(stores_.ask("search events", [&](Store&, LogReader& log) {
      return search_log(log, static_cast<const LogFilter&>(filter), search);
    }));
    must(stores_.ask("search deliveries",
                     [&](Store&, LogReader& log) { return search_log(log, filter, search); }));
    must(stores_.ask("last submissions", [](Store&, LogReader& log) {
      return log.find_last_submissions(must(log.list_types({.limit = everything})));
    }));
  }

  std::optional<DeliveryDetail> find_delivery(DeliveryId id) {
    return must(stores_.ask("find_delivery",
                            [&](Store&, LogReader& log) { return log.find_delivery(id); }));
  }

  void find() {
    const auto event = one_of(events_);
    const auto delivery = any_delivery();
    find_delivery(delivery);
    must(stores_.ask("find_event", [&](Store&, LogReader& log) { return log.find_event(event); }));
    must(stores_.ask("find_attempts",
                     [&](Store&, LogReader& log) { return log.find_attempts(deliveries_); }));
    must(stores_.ask("find_for_sending",
                     [&](Store&, LogReader& log) { return log.find_for_sending(delivery); }));
  }

  void read_oldest() {
    const auto lane = one_of(lanes_);
    const auto cutoff = any_time();
    const auto most = 1 + below(6);
    must(stores_.ask("read_oldest", [&](Store& store, LogReader&) {
      return store.read_oldest(lane, cutoff, most);
    }));
  }

  std::mt19937_64 random_;
  StorePair stores_;
  Time now_ = sample_time;
  IdSource ids_{0, 1};
  std::map<std::string, std::int64_t> first_ticks_;
  Quotas quotas_;
  // All that were ever made, whether or not they still exist.
  std::vector<LaneId> lanes_;
  std::vector<EndpointId> endpoints_;
  std::vector<EndedSubscription> subscriptions_;
  std::vector<EventId> events_;
  std::vector<DeliveryId> deliveries_;
  std::vector<DueDelivery> in_flight_;
};

}  // namespace

void run_randomly(std::uint32_t seed, int steps) {
  RandomRun run(seed);
  for (int step = 1; step <= steps; ++step) {
    try {
      run.step();
    } catch (const Mismatch& mismatch) {
      throw Mismatch(fmt::format("seed {}, step {}: {}", seed, step, mismatch.what()));
    }
  }
}

}  // namespace hookspool::comparison
