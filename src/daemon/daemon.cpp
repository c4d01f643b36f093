#include "hookspool/daemon/daemon.hpp"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "applied_settings.hpp"
#include "descriptor_budget.hpp"
#include "hookspool/api/backups.hpp"
#include "hookspool/api/metrics.hpp"
#include "hookspool/api/unknown_keys.hpp"
#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/cluster/store_clock.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/dispatch/upkeep/notices.hpp"
#include "hookspool/dispatch/upkeep/payload_retention.hpp"
#include "hookspool/dispatch/upkeep/retention.hpp"
#include "hookspool/net/client/replaceable_client.hpp"
#include "hookspool/outbox/outboxes.hpp"
#include "hookspool/store/worker_thread.hpp"
#include "listeners.hpp"
#include "reload.hpp"
#include "resources.hpp"

namespace hookspool {
namespace {

PoolSizes pool_sizes(const DescriptorBudget& descriptors, const Limits& limits) {
  return {
      .intake_connections = PoolSizes::within(descriptors.intake_connections),
      .admin_connections = PoolSizes::within(descriptors.admin_connections),
      .portal_connections = PoolSizes::within(descriptors.portal_connections),
      .sockets = PoolSizes::within(descriptors.attempts),
      // A test event holds a connection of the admin listener for as long as its receiver hangs.
      .test_events = PoolSizes::within(descriptors.admin_connections / 4),
      .subscriptions = limits.max_subscriptions};
}

class WiredDaemon final : public Daemon {
 public:
  WiredDaemon(EventLoop& loop, Settings settings, Resources resources)
      : loop_(loop), settings_(std::move(settings)), resources_(std::move(resources)) {
    commits_.report_to(metrics_);
  }

  Result<> listen_and_resume() {
    HS_TRY(listeners_.open(settings_, resources_.files, resources_.budget, memory_));
    resources_.files.warn_of_expiry(clock_.now());
    reload_ = make_reload();
    const auto recovery = std::exchange(resources_.recovery, {});
    node_ ? node_->start() : dispatcher_.resume(recovery);
    notices_.wake();
    return outboxes_.start(settings_.outbox, services_.rules);
  }

  [[nodiscard]] ListenerAddresses addresses() const override { return listeners_.addresses(); }
  [[nodiscard]] const Secret& admin_token() const override { return services_.admin_token; }

  Result<> reload(const Sources& sources) override { return reload_->run(sources); }

  void stop(std::function<void()> done) override {
    log::info("stopping",
              {{"attempts_in_flight", static_cast<std::int64_t>(dispatcher_.in_flight())}});
    stopped_ = std::move(done);
    grace_ = loop_.make_alarm([this] {
      log::warn("not waiting any longer",
                {{"attempts_left_pending", static_cast<std::int64_t>(dispatcher_.in_flight())}});
      record_and_finish();
    });
    grace_->set(settings_.shutdown_grace);

    const auto part_stopped = [this, running = std::make_shared<int>(2)] {
      if (--*running == 0) record_and_finish();
    };
    outboxes_.stop();
    listeners_.stop(part_stopped);
    if (node_) node_->retire();
    dispatcher_.stop(part_stopped);
  }

 private:
  void record_and_finish() {
    if (!stopped_) return;
    commits_.flush(
        [this, done = std::exchange(stopped_, nullptr)] { node_ ? node_->leave(done) : done(); });
  }

  std::unique_ptr<Reload> make_reload() {
    const auto make_client = [this](const Settings& next) {
      return make_delivery_client(loop_, next, resources_.network_threads,
                                  resources_.budget.idle_connections);
    };
    return std::make_unique<Reload>(Reload::Parts{.services = services_,
                                                  .files = resources_.files,
                                                  .client = client_,
                                                  .listeners = listeners_,
                                                  .outboxes = outboxes_,
                                                  .make_client = make_client},
                                    settings_);
  }

  std::unique_ptr<Membership> make_membership() {
    if (!resources_.cluster) return nullptr;
    return std::make_unique<Membership>(
        Membership::Parts{.clock = clock_,
                          .cluster = *resources_.cluster,
                          .loop = loop_,
                          .thread = lease_thread_.emplace("node-lease")},
        resources_.bookmark);
  }

  std::unique_ptr<Node> make_node() {
    if (!membership_) return nullptr;
    return std::make_unique<Node>(Node::Parts{.clock = clock_,
                                              .loop = loop_,
                                              .store = commits_,
                                              .membership = *membership_,
                                              .registry = registry_,
                                              .profiles = resources_.files.profiles,
                                              .dispatcher = dispatcher_,
                                              .on_sweep = [this] { notices_.wake(); }});
  }

  std::unique_ptr<PayloadRetention> make_payload_retention() {
    if (!settings_.payload_retention) return nullptr;
    return std::make_unique<PayloadRetention>(clock_, tidier_, *settings_.payload_retention);
  }

  EventLoop& loop_;
  Settings settings_;
  Resources resources_;
  StoreClock& clock_ = *resources_.clock;
  MemoryBudgets memory_{std::make_shared<Budgets>(pool_sizes(resources_.budget, settings_.limits))};
  Budgets& budgets_ = *memory_.tenants;
  LoopTurns turns_{clock_};
  Metrics metrics_;

  // A worker's last tasks use the store through `commits_`. So the workers are declared after it,
  // and are joined before it is destroyed.
  GroupCommit commits_{*resources_.store, {.loop = loop_, .writer = writer_}, clock_};
  WorkerThread writer_{"store-writer"};
  WorkerThread log_thread_{"store-reader"};
  SharedThread shared_log_thread_{log_thread_, loop_};
  WorkerThread backup_thread_{"backup"};
  std::optional<WorkerThread> lease_thread_;

  IdSource ids_{resources_.recovery.last_tick, random_seed()};
  std::unique_ptr<Membership> membership_ = make_membership();
  Registry registry_{commits_, resources_.recovery.directory, membership_.get()};
  ReplaceableClient client_{loop_, std::move(resources_.client)};
  Sender sender_{client_, clock_};
  Dispatcher dispatcher_{
      {.clock = clock_,
       .budgets = budgets_,
       .store = commits_,
       .sender = sender_,
       .registry = registry_,
       .profiles = resources_.files.profiles,
       .meter = metrics_,
       .membership = membership_.get()},
      {.lanes = {.max_concurrency = settings_.max_concurrency, .max_age = settings_.max_age},
       .disable_after = settings_.disable_after,
       .seed = random_seed()}};
  Spool spool_{{.clock = clock_,
                .budgets = budgets_,
                .turns = turns_,
                .ids = ids_,
                .registry = registry_,
                .profiles = resources_.files.profiles,
                .store = commits_,
                .dispatcher = dispatcher_,
                .meter = metrics_,
                .membership = membership_.get()},
               std::move(resources_.recovery.subscriptions),
               settings_.limits.max_deliveries_per_request};
  Notices notices_{{.clock = clock_,
                    .ids = ids_,
                    .registry = registry_,
                    .profiles = resources_.files.profiles,
                    .store = commits_,
                    .dispatcher = dispatcher_},
                   settings_.notice_tenant};
  std::unique_ptr<Node> node_ = make_node();
  Tidier tidier_{clock_, commits_};
  Retention retention_{clock_, commits_, tidier_, settings_.retention};
  std::unique_ptr<PayloadRetention> payload_retention_ = make_payload_retention();
  Backups backups_{{.clock = clock_,
                    .reader = *resources_.backup_reader,
                    .thread = backup_thread_,
                    .loop = loop_},
                   settings_.data_dir};
  Outboxes outboxes_{{.loop = loop_, .spool = spool_}};

  UnknownKeys unknown_keys_{clock_, registry_};
  Services services_{
      .clock = clock_,
      .budgets = budgets_,
      .turns = turns_,
      .ids = ids_,
      .spool = spool_,
      .sender = sender_,
      .dispatcher = dispatcher_,
      .registry = registry_,
      .unknown_keys = unknown_keys_,
      .store = commits_,
      .tidier = tidier_,
      .metrics = metrics_,
      .backups = backups_,
      .outboxes = outboxes_,
      .profiles = resources_.files.profiles,
      .log = *resources_.log,
      .log_thread = shared_log_thread_,
      .loop = loop_,
      .rules = intake_rules_of(settings_),
      .payload_life =
          std::min(settings_.retention, settings_.payload_retention.value_or(settings_.retention)),
      .admin_token = resources_.admin_token,
      .portal = resources_.files.portal,
      .node = node_.get()};
  Listeners listeners_{loop_, services_};
  std::unique_ptr<Reload> reload_;

  std::unique_ptr<Alarm> grace_;
  std::function<void()> stopped_;
};

}  // namespace

Result<std::unique_ptr<Daemon>> Daemon::start(EventLoop& loop, const Settings& settings,
                                              const Environment& environment) {
  auto resources = HS_TRY(open_resources(loop, settings, environment));
  auto daemon = std::make_unique<WiredDaemon>(loop, settings, std::move(resources));
  HS_TRY(daemon->listen_and_resume());
  return daemon;
}

}  // namespace hookspool
