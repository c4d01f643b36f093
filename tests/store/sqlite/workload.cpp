#include "store/sqlite/workload.hpp"

#include <functional>
#include <ranges>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sqlite3.h>

#include "support/records.hpp"

namespace hookspool {
namespace {

using State = DeliveryState;

/// Empty for a start, which closes the store first if it is open.
using Step = std::function<Result<>(Store&)>;

/// Event n has the tick 100n, and its delivery to endpoint e the tick 100n + e.
NewEvent event(std::int64_t number, std::size_t size, const std::string& key = "") {
  NewEvent item{.event = std::make_shared<const Event>(
                    Event{.id = numbered<EventId>(100 * number),
                          .tenant = "default",
                          .type = "t",
                          .reference = "ERP-" + std::to_string(number % 2),
                          .idempotency_key = std::to_string(number),
                          .ordering_key = key,
                          .created_at = sample_time,
                          .data = noise(size, static_cast<std::uint32_t>(number))})};
  for (const auto endpoint : {1, 2}) {
    item.deliveries.push_back({.id = numbered<DeliveryId>((100 * number) + endpoint),
                               .lane = numbered<LaneId>(endpoint),
                               .sequence = key});
  }
  return item;
}

NewEvent with_callback(NewEvent item) {
  const auto tick = item.event->id.tick;
  const auto callback = std::make_shared<const Callback>(Callback{
      .id = numbered<CallbackId>(tick + 8), .destination = sample_endpoint(9).destination});
  item.deliveries.push_back(
      {.id = numbered<DeliveryId>(tick + 9),
       .lane = LaneId::of_callbacks(TenantMark::of("default", 0), callback->destination.url.origin),
       .callback = callback});
  item.subscription = std::make_shared<const TemporarySubscription>(
      TemporarySubscription{.tenant = "default",
                            .reference = "job",
                            .events = {"*"},
                            .expires_at = sample_time + 1h,
                            .callback = callback});
  return item;
}

AttemptRecord attempt(std::int64_t delivery, State state) {
  return {
      .delivery_id = numbered<DeliveryId>(delivery),
      .attempt = Attempt{.number = 1,
                         .status = state == State::succeeded ? 200 : 500,
                         .response_body = "reply " + std::to_string(delivery)},
      .state = state,
      .next_attempt_at = state == State::pending ? std::optional(sample_time + 1min) : std::nullopt,
      .failure_reason = state == State::failed ? "refused" : "",
      .ended_at = sample_time,
      .is_ordered = delivery / 100 == 2};
}

template <class Call>
Step step(Call call) {
  return [call = std::move(call)](Store& store) -> Result<> {
    HS_TRY(call(store));
    return {};
  };
}

Step change(DirectoryChange wanted) {
  return [wanted = std::move(wanted)](Store& store) { return store.apply(wanted); };
}

Step commit(Batch batch) {
  return step([batch = std::move(batch)](Store& store) { return store.commit(batch); });
}

Result<> tidy(Store& store) {
  for (auto left = Untidiness::some; left == Untidiness::some;)
    left = HS_TRY(store.upkeep().tidy());
  return {};
}

/// A start and a tidying change nothing that shows.
bool changes_contents(const Step& step) {
  return step && step.target<decltype(&tidy)>() == nullptr;
}

/// One event with so many deliveries that the commit of their successes folds the journal.
Batch fan_out(bool has_succeeded) {
  auto item = event(9, 10);
  item.deliveries.clear();
  Batch successes;
  for (std::int64_t tick = 1000; tick < 1512; ++tick) {
    item.deliveries.push_back({.id = numbered<DeliveryId>(tick), .lane = numbered<LaneId>(1)});
    successes.attempts.push_back(attempt(tick, State::succeeded));
  }
  return has_succeeded ? successes : Batch{.parcels = {{item}}};
}

std::vector<Step> make_steps() {
  auto moved = sample_endpoint(1);
  moved.destination = sample_endpoint(3).destination;
  moved.destination.credentials = sample_credentials();
  return {
      Step(),
      change({.tenants = {{.id = "default", .secret = Secret("secret")}},
              .endpoints = {sample_endpoint(1), sample_endpoint(2)}}),
      commit({.parcels = {{event(1, 9000)}}}),
      commit({.parcels = {{event(2, 10, "k"), event(3, 10, "k")}, {with_callback(event(4, 10))}}}),
      commit({.attempts = {attempt(101, State::succeeded), attempt(102, State::succeeded)}}),
      commit({.parcels = {{event(5, 30'000)}},
              .attempts = {attempt(201, State::failed), attempt(202, State::pending)}}),
      change({.endpoints = {moved}}),
      Step(),
      step([](Store& store) {
        return store.make_retries_due(numbered<LaneId>(2), sample_time + 1s, 9);
      }),
      step([](Store& store) {
        return store.upkeep().act_on(numbered<DeliveryId>(201), DeliveryAction::retry, sample_time);
      }),
      step([](Store& store) { return store.upkeep().purge(0, Time(200us)); }),
      step([](Store& store) { return store.rewind(sample_time - 1h); }),
      change({.removed_endpoints = {numbered<EndpointId>(2)}}),
      commit({.parcels = {{event(6, 10), event(7, 5000), event(8, 10)}}}),
      commit({.attempts = {attempt(601, State::succeeded), attempt(701, State::succeeded)}}),
      step([](Store& store) {
        return store.upkeep().erase({.event = numbered<EventId>(700)}, sample_time);
      }),
      tidy,
      commit(fan_out(false)),
      commit(fan_out(true)),
      step(
          [](Store& store) { return store.upkeep().expire_payloads(0, sample_time, sample_time); }),
  };
}

const std::vector<Step>& steps() {
  static const auto all = make_steps();
  return all;
}

std::string describe(const DeliveryDetail& detail) {
  const auto& [delivery, attempts] = detail;
  return fmt::format("  {} {} {} due {}, attempts {} of {} {} {}\n", delivery.id.tick,
                     delivery.callback_url, name_of(delivery.state),
                     format_time(delivery.next_attempt_at.value_or(Time())), attempts.size(),
                     delivery.attempt_count, delivery.failure_reason,
                     attempts.empty() ? "" : attempts.back().response_body);
}

}  // namespace

Workload::Workload(const std::string& fixture, std::uint64_t seed) : disk(seed) {
  if (fixture.empty()) return;
  EXPECT_EQ(outside("PRAGMA journal_mode = wal;" + must(read_file(fixture)) + "; SELECT 'made'",
                    SQLITE_OPEN_READWRITE),
            "made");
  disk.cut_power(FakeDisk::Keeps::all);
}

std::size_t Workload::size() {
  return steps().size();
}

Result<> Workload::run(std::size_t step) {
  return steps().at(step) ? steps()[step](*store_) : open();
}

std::vector<std::string> Workload::history(const std::string& fixture) {
  Workload workload(fixture, 0);
  std::vector<std::string> states;
  for (std::size_t step = 0; step < size(); ++step) {
    must(workload.run(step));
    auto state = workload.contents();
    EXPECT_TRUE(!changes_contents(steps()[step]) || state != states.back())
        << "losing step " << step << " must show";
    states.push_back(std::move(state));
  }
  return states;
}

std::string Workload::contents() {
  const auto recovery = must(store_->recover());
  std::string text;
  for (const auto& tenant : recovery.directory.tenants)
    text += fmt::format("tenant {} {}\n", tenant.id, tenant.secret.reveal());
  for (const auto& endpoint : recovery.directory.endpoints)
    text += fmt::format("endpoint {}\n", fmt::join(spelled_out(endpoint.destination), " "));
  for (const auto& subscription : recovery.subscriptions)
    text += fmt::format("subscription {}\n", subscription.reference);
  for (const auto& lane : must(log_->summarize_lanes()))
    text += fmt::format("lane {} {} {}\n", lane.lane.tick, lane.pending, lane.exceptions);
  for (const auto& listed : must(log_->list_events({.limit = 100}))) {
    const auto [found, deliveries] = must(must(log_->find_event(listed.id)));
    text += fmt::format("event {} {}\n", found.id.tick, std::hash<std::string>()(found.data));
    for (const auto& delivery : deliveries | std::views::take(4))
      text += describe(must(must(log_->find_delivery(delivery.id))));
  }
  // These lists go by the labels.
  for (const auto& filter : {LogFilter{.tenant = "default", .limit = 1000},
                             LogFilter{.reference = "ERP-0", .limit = 1000}})
    text += fmt::format("listed {}\n", must(log_->list_events(filter)).size());
  DeliveryFilter successes{{.limit = 1000}};
  successes.state = State::succeeded;
  text += fmt::format("succeeded {}\n", must(log_->list_deliveries(successes)).size());
  return text;
}

std::string Workload::integrity() const {
  return outside("PRAGMA integrity_check", SQLITE_OPEN_READONLY);
}

Result<> Workload::open() {
  log_.reset();
  store_.reset();
  store_ = HS_TRY(vfs_.open_store(folder_.path()));
  log_ = HS_TRY(store_->open_reader());
  return {};
}

void Workload::kill() {
  disk.strike(FakeDisk::Fault::stop);
  log_.reset();
  store_.reset();
  disk.mend();
}

void Workload::cut_power(FakeDisk::Keeps keeps) {
  kill();
  disk.cut_power(keeps);
}

/// Runs `sql` as an outside tool would, and returns its last value or its error.
std::string Workload::outside(const std::string& sql, int mode) const {
  sqlite3* connection = nullptr;
  std::string value;
  const auto keep = [](void* out, int /*count*/, char** values, char** /*names*/) {
    *static_cast<std::string*>(out) = *values;
    return 0;
  };
  sqlite3_open_v2((folder_.path() / "hookspool.db").c_str(), &connection, mode, nullptr);
  if (sqlite3_exec(connection, sql.c_str(), keep, &value, nullptr) != SQLITE_OK)
    value = sqlite3_errmsg(connection);
  sqlite3_close(connection);
  return value;
}

}  // namespace hookspool
