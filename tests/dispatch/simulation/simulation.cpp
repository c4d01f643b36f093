#include "dispatch/simulation/simulation.hpp"

#include <array>
#include <stdexcept>

#include <fmt/format.h>

#include "dispatch/simulation/dice.hpp"
#include "dispatch/simulation/ledger.hpp"
#include "dispatch/simulation/process.hpp"
#include "dispatch/simulation/wishes.hpp"
#include "hookspool/config/files.hpp"
#include "support/fake_vfs.hpp"

namespace hookspool {
namespace {

using Fault = FakeDisk::Fault;

constexpr int steps = 120;
constexpr Duration short_life = 2h;

struct Crash {};

const ProfileCatalog& profiles() {
  static const auto catalog = must(ProfileCatalog::compile(builtin_profile_files()));
  return catalog;
}

class Simulation final : public HttpClient {
 public:
  Simulation(std::uint64_t seed, std::string& story) : story_(story), dice_(seed) {}

  void run() {
    start(sample_time);
    change({.tenants = {{.id = "default", .secret = make_signing_secret()}},
            .endpoints = {new_endpoint(), new_endpoint()}});
    pass(10s);
    // Each seed leaves some kinds out. With all at once, one fault would hide the harm of another.
    std::vector<void (Simulation::*)()> actions(3, &Simulation::submit);
    for (const auto action :
         {&Simulation::submit_again, &Simulation::plan_crash, &Simulation::step_clock,
          &Simulation::upset_disk, &Simulation::upset_receivers, &Simulation::edit_endpoint,
          &Simulation::replace_endpoint, &Simulation::retry, &Simulation::cancel,
          &Simulation::replay_some, &Simulation::flush}) {
      if (!dice_.one_in(3)) actions.push_back(action);
    }
    submit();
    pass(10s);
    for (int step = 0; step < steps; ++step) {
      (this->*actions[dice_.below(actions.size())])();
      // A failing store is tried each second, which makes long waits dear.
      pass(dice_.up_to(
          dice_.one_in(8) && !is_disk_upset_ ? 30min : dice_.one_of<Duration>({0s, 20ms, 3s})));
      if (dice_.one_in(10)) observe([&](LogReader& log) { ledger_.audit(log); });
      if (is_disk_upset_ && dice_.one_in(5)) mend_disk();
    }
    calm_down();
    ledger_.expect_all_ended(*process_->log);
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    DeliveryId id;
    observe([&](LogReader& log) {
      id = ledger_.request_began(url, request, elapsed(), directory(), log);
    });
    wishes_.check_request(url, elapsed());
    Reply reply = any_reply();
    reply.elapsed = reply.error == AttemptError::timeout
                        ? request.timeout
                        : dice_.up_to(dice_.one_of<Duration>({1ms, 50ms, 5s}));
    tell(fmt::format("{} to {}: {} after {} us", id.text(), url.text(), reply.status.value_or(0),
                     reply.elapsed.count()));
    process_->timeline.at(process_->clock.uptime() + reply.elapsed,
                          [this, url, id, reply, done = std::move(done)] {
                            ledger_.request_ended(id, reply);
                            wishes_.note_reply(url, id, reply, process_->clock.now(), elapsed());
                            done(reply);
                          });
  }

 private:
  [[nodiscard]] Duration elapsed() const { return elapsed_before_ + process_->clock.uptime(); }
  [[nodiscard]] const Directory& directory() const { return process_->registry.directory(); }
  void tell(const std::string& what) { story_ += fmt::format("{} {}\n", elapsed().count(), what); }

  /// A read has the store fold its journal, so the checks alone would keep that empty. In most
  /// seeds the disk therefore refuses their folds, and the faults meet events that have no rows
  /// yet.
  void observe(const std::function<void(LogReader&)>& check) {
    disk_.set_read_only(!may_checks_write_);
    check(*process_->log);
    disk_.set_read_only(false);
  }

  void start(Time now) {
    options_.seed = dice_.any();
    process_ = std::make_unique<SimulatedProcess>(
        SimulatedProcess::Surroundings{
            .start = now,
            .network = *this,
            .profiles = profiles(),
            .pools = pools_,
            .options = options_,
            .lag =
                [this] { return dice_.one_in(2) ? 0s : dice_.up_to(dice_.one_in(20) ? 1s : 5ms); },
            .after_each_task =
                [this] {
                  if (disk_.is_stopped() || tasks_left_ == 1) throw Crash();
                  if (tasks_left_ > 0) --tasks_left_;
                }},
        must(vfs_.open_store(folder_.path())));
    ledger_.restarted(directory(), *process_->log);
    wishes_.restarted(*process_->log);
    process_->dispatcher.resume(process_->recovery);
  }

  void pass(Duration span) {
    try {
      process_->clock.pass(span);
    } catch (const Crash&) {
      restart();
    }
  }

  void restart() {
    const bool loses_power = dice_.one_in(2);
    tell(loses_power ? "power cut" : "kill");
    observe([&](LogReader& log) { ledger_.audit(log); });
    const Time now = process_->clock.now();
    elapsed_before_ = elapsed();
    disk_.strike(Fault::stop);
    process_.reset();
    mend_disk();
    tasks_left_ = 0;
    if (loses_power)
      disk_.cut_power(static_cast<FakeDisk::Keeps>(dice_.below(FakeDisk::ways_to_keep)));
    const Duration step = dice_.one_in(4) ? dice_.up_to(6h) - 3h : 0s;
    if (step != 0s) wishes_.clock_stepped();
    start(now + step);
  }

  /// No restart helps from here on, nor anything but resuming what is not active.
  void calm_down() {
    tell("the faults stop");
    mend_disk();
    tasks_left_ = 0;
    trouble_ = 0;
    pass(1min);
    for (auto [id, endpoint] : directory().endpoints()) {
      if (endpoint.state == EndpointState::active) continue;
      endpoint.set_state(EndpointState::active, process_->clock.now());
      change({.endpoints = {endpoint}});
    }
    // A callback has the profile's ladder, whose longest wait is a day.
    pass(std::max<Duration>(last_appointment_ - process_->clock.now(), 0s) + 30h);
  }

  Reply any_reply() {
    if (dice_.below(100) >= trouble_) return {.status = 200};
    if (trouble_ == 100) return {.error = AttemptError::connect};
    if (dice_.one_in(60)) return {.status = 410};
    return dice_.one_of<Reply>({{.status = 500},
                                {.status = 500},
                                {.status = 503},
                                {.status = 429, .retry_after = "30"},
                                {.error = AttemptError::timeout},
                                {.error = AttemptError::connect, .never_left = true}});
  }

  void upset_receivers() { trouble_ = dice_.one_of<std::size_t>({0, 20, 60, 100}); }

  void submit() {
    std::vector<Submission> batch(1 + dice_.below(dice_.one_in(10) ? 12 : 2));
    for (auto& submission : batch) {
      const auto number = std::to_string(++events_);
      const auto key = dice_.one_in(unordered_one_in_) ? "" : std::to_string(dice_.below(3));
      submission = {.tenant = "default",
                    .type = "t",
                    .reference = key,
                    .idempotency_key = number,
                    .ordering_key = key,
                    .data = number};
      if (dice_.one_in(15)) {
        submission.deliver_at = process_->clock.now() + dice_.up_to(1h);
        last_appointment_ = std::max(last_appointment_, *submission.deliver_at);
      }
      if (dice_.one_in(8))
        submission.callback = std::make_shared<const CallbackRequest>(
            CallbackRequest{.destination = sample_endpoint(0).destination});
    }
    batches_.push_back(batch);
    accept(batch);
  }

  void submit_again() {
    accept(batches_[batches_.size() - 1 - dice_.below(std::min(batches_.size(), 3UL))]);
  }

  void accept(const std::vector<Submission>& batch) {
    tell(fmt::format("submit {} from {}", batch.size(), batch[0].data));
    std::size_t endpoints = 0;
    for (const auto& [id, endpoint] : directory().endpoints())
      endpoints += endpoint.state != EndpointState::disabled ? 1 : 0;
    process_->spool.accept(batch, [this, batch, endpoints](const Receipts& receipts) {
      for (std::size_t i = 0; receipts && i < batch.size(); ++i)
        ledger_.accepted(std::stoi(batch[i].data), receipts->at(i),
                         endpoints + (batch[i].callback ? 1 : 0));
    });
  }

  /// Between two tasks, or in the middle of a commit.
  void plan_crash() {
    if (dice_.one_in(2)) return;
    if (dice_.one_in(2)) {
      tasks_left_ = 1 + dice_.below(20);
    } else {
      plan(Fault::stop);
    }
  }

  void plan(Fault fault) {
    const bool at_sync = dice_.one_in(2);
    disk_.plan(fault, at_sync ? FakeDisk::Operation::sync : FakeDisk::Operation::write,
               static_cast<int>(dice_.below(at_sync ? 3 : 60)));
  }

  void upset_disk() {
    tell("the disk is upset");
    is_disk_upset_ = true;
    plan(dice_.one_of({Fault::error, Fault::breakdown, Fault::full}));
  }

  void mend_disk() {
    is_disk_upset_ = false;
    disk_.mend();
  }

  void step_clock() {
    const auto most = dice_.one_of<Duration>({2s, 5min, 3h});
    const Duration step = dice_.up_to(2 * most) - most;
    tell(fmt::format("the clock steps {} us", step.count()));
    process_->clock.step_clock(step);
    wishes_.clock_stepped();
  }

  Endpoint new_endpoint() {
    auto endpoint = sample_endpoint(++endpoints_);
    endpoint.description = "0";
    endpoint.retry = dice_.one_of<std::vector<Duration>>({{}, {1s, 1min}, {10ms, 1s, 5s, 10min}});
    if (dice_.one_in(2)) endpoint.max_concurrency = dice_.one_of({1, 2, 8});
    if (dice_.one_in(3)) endpoint.rate_limit = {.count = 4, .period = 1s};
    return endpoint;
  }

  /// There always is one.
  EndpointId any_endpoint() {
    const auto& all = directory().endpoints();
    return std::next(all.begin(), static_cast<int>(dice_.below(all.size())))->first;
  }

  void change(Registry::Plan plan) {
    process_->registry.change(std::move(plan), [this](const Result<DirectoryChange>& changed) {
      if (changed) ledger_.changed(*changed);
    });
  }
  void change(const DirectoryChange& wanted) {
    change([wanted](const Directory&) { return wanted; });
  }

  void edit_endpoint() {
    change([this](const Directory& now) {
      auto endpoint = now.endpoints().at(any_endpoint());
      endpoint.description = std::to_string(++revisions_);
      endpoint.updated_at = process_->clock.now();
      if (dice_.one_in(3)) {
        auto& url = endpoint.destination.url;
        url = must(Url::parse(url.origin + "/" + endpoint.description));
      } else {
        using enum EndpointState;
        endpoint.set_state(dice_.one_of({active, active, active, paused, disabled}),
                           endpoint.updated_at);
        if (endpoint.state == disabled) wishes_.note_disabling(endpoint.destination.url);
      }
      tell(fmt::format("endpoint {} is {}", endpoint.id.tick, name_of(endpoint.state)));
      return DirectoryChange{.endpoints = {endpoint}};
    });
  }

  void replace_endpoint() {
    if (!dice_.one_in(4)) return;
    change([this](const Directory&) {
      const auto id = any_endpoint();
      tell(fmt::format("remove endpoint {}", id.tick));
      ledger_.asked_to_remove(id);
      return DirectoryChange{.endpoints = {new_endpoint()}, .removed_endpoints = {id}};
    });
  }

  void retry() { act_on(DeliveryAction::retry); }
  void cancel() { act_on(DeliveryAction::cancel); }

  void act_on(DeliveryAction action) {
    const auto id = ledger_.pick(dice_.any());
    if (!id) return;
    const bool is_retry = action == DeliveryAction::retry;
    tell((is_retry ? "retry " : "cancel ") + id->text());
    is_retry ? ledger_.asked_to_retry(*id) : ledger_.asked_to_cancel(*id);
    process_->commits.call(
        [this, id = *id, action](Store& store) {
          return store.upkeep().act_on(id, action, process_->clock.now());
        },
        [this](const Result<LaneId>& lane) {
          if (lane) process_->dispatcher.reconsider(*lane);
        });
  }

  void replay_some() {
    if (!dice_.one_in(3)) return;
    const Time now = process_->clock.now();
    const ReplayRequest request{
        .endpoint = any_endpoint(),
        .since = now - dice_.up_to(1h),
        .until = now + 1s,
        .which = dice_.one_of({ReplayOf::failed, ReplayOf::missing, ReplayOf::all})};
    tell(fmt::format("replay {} to {}", name_of(request.which), request.endpoint.tick));
    ledger_.replay_began(request.endpoint);
    replay(process_->replay_parts(), request, [this, id = request.endpoint](const auto&) {
      ledger_.replay_ended(id, *process_->log);
    });
  }

  void flush() {
    tell("flush");
    wishes_.flush_began();
    process_->dispatcher.flush({LaneId::of(any_endpoint())},
                               [this](const auto&) { wishes_.flush_ended(); });
  }

  std::string& story_;
  Dice dice_;
  /// Small, so that shelves, pages and sockets run out. In most seeds nothing lives long enough to
  /// expire, since expiry would hide a delivery that is stranded.
  PoolSizes pools_{.shelves = dice_.one_of<std::size_t>({8 * kib, 64 * mib}),
                   .sockets = dice_.one_of<std::size_t>({8, 256})};
  Dispatcher::Options options_{
      .capacity = {.places = dice_.one_of<std::size_t>({2, 16}),
                   .pages = dice_.one_of<std::size_t>({1, 8})},
      .lanes = {.max_concurrency = 4, .max_age = dice_.one_in(4) ? short_life : 10'000h}};
  Ledger ledger_{{.sockets = pools_.sockets,
                  .max_concurrency = options_.lanes.max_concurrency,
                  .may_expire = options_.lanes.max_age == short_life}};
  Wishes wishes_;
  TemporaryFolder folder_ = must(TemporaryFolder::create("hookspool-test"));
  FakeDisk disk_{dice_.any()};
  FakeVfs vfs_{disk_};
  bool may_checks_write_ = dice_.one_in(4);
  std::unique_ptr<SimulatedProcess> process_;

  std::vector<std::vector<Submission>> batches_;
  Time last_appointment_;
  Duration elapsed_before_{};
  /// An ordered delivery is read from the store, which folds the journal. Some seeds have none.
  std::size_t unordered_one_in_ = dice_.one_of<std::size_t>({1, 3, 3});
  /// The percentage of requests that fail.
  std::size_t trouble_ = 20;
  /// Until a crash, if it is not 0.
  std::size_t tasks_left_ = 0;
  bool is_disk_upset_ = false;
  int events_ = 0;
  int endpoints_ = 0;
  int revisions_ = 0;
};

}  // namespace

void simulate(std::uint64_t seed, std::string& story) {
  Simulation(seed, story).run();
}

}  // namespace hookspool
