#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "hookspool/config/files.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/dispatch/upkeep/tidier.hpp"
#include "support/fake_loop.hpp"
#include "support/watched_store.hpp"

namespace hookspool {

/// A request as a receiver saw it.
struct Arrival {
  Time at;
  /// Since the test began, whatever the clock has done.
  Duration elapsed;
  std::string host;
  ClientRequest request;

  [[nodiscard]] std::string header(std::string_view name) const {
    return std::string(find_header(request.headers, name));
  }
};

/// The real spool, dispatcher, scheduler, profiles and SQLite store, on a fake clock and network.
class Rig : public testing::Test {
 protected:
  static constexpr std::size_t max_subscriptions = 4;

  struct Unanswered {
    std::string host;
    std::function<void(Reply)> done;
  };

  /// One run of the daemon. Destroying it is a crash: whatever was under way is gone.
  struct Process final : HttpClient {
    Process(Rig& owner, Time start) : rig(owner), loop(start) {}

    void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
      const auto& arrival = rig.arrivals.emplace_back(
          loop.now(), rig.elapsed_before + loop.uptime(), url.host, std::move(request));
      if (auto reply = rig.receiver(arrival)) {
        loop.post([done = std::move(done), given = *std::move(reply)] { done(given); });
      } else {
        unanswered.push_back({.host = url.host, .done = std::move(done)});
      }
    }

    Rig& rig;
    FakeLoop loop;
    std::vector<Unanswered> unanswered;
    WatchedStore store{rig.folder.path()};
    std::unique_ptr<LogReader> log = must(store.open_reader());
    Recovery recovery = must(store.recover());
    Budgets budgets{rig.pools};
    LoopTurns turns{loop};
    GroupCommit commits{store, {.loop = loop, .writer = loop}, loop};
    Tidier tidier{loop, commits};
    IdSource ids{recovery.last_tick, 1};
    std::unique_ptr<Membership> membership =
        rig.cluster == nullptr
            ? nullptr
            : std::make_unique<Membership>(
                  Membership::Parts{
                      .clock = loop, .cluster = *rig.cluster, .loop = loop, .thread = loop},
                  Bookmark());
    Registry registry{commits, recovery.directory, membership.get()};
    Sender sender{*this, loop};
    Dispatcher dispatcher{{.clock = loop,
                           .budgets = budgets,
                           .store = commits,
                           .sender = sender,
                           .registry = registry,
                           .profiles = rig.profiles,
                           .membership = membership.get()},
                          rig.options};
    Spool spool{{.clock = loop,
                 .budgets = budgets,
                 .turns = turns,
                 .ids = ids,
                 .registry = registry,
                 .profiles = rig.profiles,
                 .store = commits,
                 .dispatcher = dispatcher,
                 .membership = membership.get()},
                recovery.subscriptions,
                Limits().max_deliveries_per_request};
  };

  Rig() {
    change({.tenants = {{.id = "default", .secret = make_signing_secret()}},
            .endpoints = {sample_endpoint(1)}});
  }

  void crash_and_restart_without_resuming(Duration downtime = {}) {
    const Time now = process->loop.now();
    elapsed_before += process->loop.uptime() + std::max<Duration>(downtime, 0s);
    process.reset();
    process = std::make_unique<Process>(*this, now + downtime);
  }

  void crash_and_restart(Duration downtime = {}) {
    crash_and_restart_without_resuming(downtime);
    process->dispatcher.resume(process->recovery);
    pass();
  }

  void pass(Duration span = {}) { process->loop.pass(span); }

  void start_change(DirectoryChange wanted) {
    process->registry.change([wanted = std::move(wanted)](const Directory&) { return wanted; },
                             [](const auto&) {});
  }

  void change(DirectoryChange wanted) {
    start_change(std::move(wanted));
    pass();
  }

  /// The deliveries that get a 202 are added to `accepted`.
  void start_accepting(std::vector<Submission> submissions) {
    process->spool.accept(std::move(submissions),
                          [this](const Receipts& receipts) {
                            last_receipts = receipts;
                            for (const auto& receipt : receipts.value_or(std::vector<Receipt>())) {
                              accepted.insert(accepted.end(), receipt.deliveries.begin(),
                                              receipt.deliveries.end());
                            }
                          },
                          {.uses_tenants_budget = true});
  }

  Receipts accept(std::vector<Submission> submissions) {
    start_accepting(std::move(submissions));
    pass();
    return last_receipts;
  }

  void start_submitting(int count = 1, const std::string& type = "order.shipped") {
    start_accepting(std::vector(static_cast<std::size_t>(count),
                                Submission{.tenant = "default", .type = type, .data = "{}"}));
  }

  void submit(int count = 1, const std::string& type = "order.shipped") {
    start_submitting(count, type);
    pass();
  }

  void answer_all_with(int status) {
    receiver = [status](const Arrival&) { return Reply{.status = status}; };
  }

  void hang() {
    receiver = [](const Arrival&) { return std::nullopt; };
  }

  void answer_hanging(const Reply& reply) {
    for (const auto& request : std::exchange(process->unanswered, {})) request.done(reply);
    pass();
  }
  void answer_hanging(int status) { answer_hanging({.status = status}); }

  /// Endpoint 1, as it is now.
  [[nodiscard]] Endpoint endpoint() const {
    return process->registry.directory().endpoints().at(numbered<EndpointId>(1));
  }

  /// Changes endpoint 1.
  void edit(const std::function<void(Endpoint&)>& how) {
    auto changed = endpoint();
    how(changed);
    change({.endpoints = {changed}});
  }

  [[nodiscard]] std::size_t count_in(DeliveryState state) const {
    DeliveryFilter filter;
    filter.state = state;
    filter.limit = 1'000'000;
    return must(process->log->list_deliveries(filter)).size();
  }

  [[nodiscard]] DeliveryDetail logged(DeliveryId id) const {
    return must(must(process->log->find_delivery(id)));
  }
  [[nodiscard]] Delivery first_delivery() const { return logged(accepted.at(0)).delivery; }

  /// How often each delivery arrived.
  [[nodiscard]] std::map<std::string, int> arrival_counts() const {
    std::map<std::string, int> counts;
    for (const auto& arrival : arrivals) ++counts[arrival.header("webhook-id")];
    return counts;
  }

  /// No reply leaves the request hanging.
  std::function<std::optional<Reply>(const Arrival&)> receiver = [](const Arrival&) {
    return Reply{.status = 200};
  };
  std::vector<Arrival> arrivals;
  std::vector<DeliveryId> accepted;
  Receipts last_receipts;
  /// A change counts from the next restart.
  Dispatcher::Options options{
      .capacity = {.places = 16}, .lanes = {.max_concurrency = 4}, .seed = 1};
  /// So does a change of these two.
  PoolSizes pools{.subscriptions = max_subscriptions};
  Cluster* cluster = nullptr;
  Duration elapsed_before{};
  TemporaryFolder folder = must(TemporaryFolder::create("hookspool-test"));
  ProfileCatalog profiles = must(ProfileCatalog::compile(builtin_profile_files()));
  std::unique_ptr<Process> process = std::make_unique<Process>(*this, sample_time);
};

}  // namespace hookspool
