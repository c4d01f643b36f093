#include "hookspool/daemon/daemon.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "applied_settings.hpp"
#include "descriptor_budget.hpp"
#include "hookspool/api/backups.hpp"
#include "hookspool/api/metrics.hpp"
#include "hookspool/api/portal_router.hpp"
#include "hookspool/api/router.hpp"
#include "hookspool/api/unknown_keys.hpp"
#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/config/keyring.hpp"
#include "hookspool/core/budget/loop_turns.hpp"
#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/log.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/daemon/systemd.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/cluster/store_clock.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/dispatch/upkeep/notices.hpp"
#include "hookspool/dispatch/upkeep/payload_retention.hpp"
#include "hookspool/dispatch/upkeep/retention.hpp"
#include "hookspool/net/client/replaceable_client.hpp"
#include "hookspool/net/client/threaded_client.hpp"
#include "hookspool/net/server/http_server.hpp"
#include "hookspool/outbox/outboxes.hpp"
#include "hookspool/store/postgres/store.hpp"
#include "hookspool/store/sqlite/store.hpp"
#include "hookspool/store/worker_thread.hpp"
#include "hookspool/svix/router.hpp"
#include "node_identity.hpp"
#include "reload.hpp"

namespace hookspool {
namespace {

std::uint64_t random_seed() {
  std::uint64_t seed = 0;
  std::memcpy(&seed, random_bytes(sizeof seed).data(), sizeof seed);
  return seed;
}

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

/// The things that can fail to open. They are opened first, so that constructing the rest of the
/// daemon around them cannot fail.
struct Resources {
  DescriptorBudget budget;
  std::unique_ptr<StoreClock> clock;
  SettingsFiles files;
  std::size_t network_threads = 0;
  std::unique_ptr<HttpClient> client;
  std::optional<FileDescriptor> home_lock;
  std::unique_ptr<Store> store;
  /// Null on SQLite.
  std::unique_ptr<Cluster> cluster;
  /// Read before `recovery`, so that the node misses no change that is made in between.
  Bookmark bookmark;
  std::unique_ptr<LogReader> log;
  std::unique_ptr<LogReader> backup_reader;
  Recovery recovery;
  Secret admin_token;
};

Result<> open_store(Resources& opened, const Settings& settings, const Keyring& keys) {
  if (!settings.database) {
    opened.store =
        HS_TRY(open_sqlite_store(settings.data_dir, keys, systemd::extend_start_timeout));
    return {};
  }
  auto own =
      identify_node({IdSource(0, random_seed()).next(opened.clock->now())}, settings.data_dir);
  auto shared = HS_TRY(open_postgres_node(*settings.database, keys, std::move(own.identity),
                                          systemd::extend_start_timeout));
  opened.home_lock.emplace(std::move(own.lock));
  opened.store = std::move(shared.store);
  opened.cluster = std::move(shared.cluster);
  // The first reading also opens the connection, so the second is the exact one.
  for (int reading = 0; reading < 2; ++reading)
    opened.clock->correct(HS_TRY(opened.clock->read(*opened.cluster)));
  opened.bookmark = HS_TRY(opened.cluster->read_bookmark());
  return {};
}

Result<Recovery> recover(const Resources& opened, Time now) {
  const ProfileCatalog& profiles = opened.files.profiles;
  auto recovery = HS_TRY(opened.store->recover());
  if (recovery.directory.tenants.empty()) {
    const DirectoryChange first{.tenants = {Tenant::make(default_tenant, now)}};
    // If several nodes start together, only one creates the default tenant, and all read it back.
    if (opened.cluster) HS_TRY(opened.cluster->apply_on(opened.bookmark.revision, first));
    if (!opened.cluster) HS_TRY(opened.store->apply(first));
    recovery = HS_TRY(opened.store->recover());
  }
  // A user's profile file may have been changed or removed since the last run. It is better not to
  // start than to fail that endpoint's deliveries.
  Directory directory;
  directory.apply(recovery.directory);
  for (const auto& endpoint : recovery.directory.endpoints) {
    const auto usable = resolve_destination(endpoint, directory.tenant_of(endpoint), profiles, now)
                            .and_then(&ResolvedDestination::check);
    if (usable) continue;
    return invalid(
        fmt::format("The endpoint {} cannot be sent to with its profile {}. Start with the "
                    "--profile-dir and the file that it was registered with. {}",
                    endpoint.id.text(), endpoint.destination.profile, usable.error().detail));
  }
  for (const auto& tenant : recovery.directory.tenants) {
    if (tenant.default_profile.empty() || profiles.find(tenant.default_profile)) continue;
    return invalid(
        fmt::format("The tenant {} has the default_profile {}, and there is no such profile. Start "
                    "with the --profile-dir that has its file.",
                    excerpt(tenant.id), tenant.default_profile));
  }
  return recovery;
}

Result<Resources> open_resources(EventLoop& loop, const Settings& settings,
                                 const Environment& environment) {
  Resources opened{.budget = DescriptorBudget::claim(settings.portal_listen.has_value()),
                   .clock = std::make_unique<StoreClock>(loop)};
  opened.files = HS_TRY(SettingsFiles::read(settings));
  opened.network_threads = settings.network_threads.value_or(usual_network_threads());
  opened.client = HS_TRY(
      make_delivery_client(loop, settings, opened.network_threads, opened.budget.idle_connections));
  HS_TRY(make_private_folder(settings.data_dir));
  const auto keys = HS_TRY(load_keyring(environment, settings.data_dir));
  HS_TRY(open_store(opened, settings, keys));
  opened.log = HS_TRY(opened.store->open_reader());
  opened.backup_reader = HS_TRY(opened.store->open_reader());
  opened.recovery = HS_TRY(recover(opened, opened.clock->now()));
  // The token is loaded while the store's lock is held, so that two first starts
  // cannot each make one.
  opened.admin_token = HS_TRY(load_admin_token(environment, settings.data_dir));
  return opened;
}

class WiredDaemon final : public Daemon {
 public:
  WiredDaemon(EventLoop& loop, Settings settings, Resources resources)
      : loop_(loop), settings_(std::move(settings)), resources_(std::move(resources)) {
    commits_.report_to(metrics_);
  }

  Result<> listen_and_resume() {
    // Svix's clients are producers, so their listener gets half of the producers' connections.
    const auto of_svix = settings_.svix_listen ? resources_.budget.intake_connections / 2 : 0;
    intake_ = HS_TRY(listen({.address = settings_.listen,
                             .max_connections = resources_.budget.intake_connections - of_svix,
                             .tls = resources_.files.intake_tls},
                            intake_router_, "--listen"));
    admin_ = HS_TRY(listen({.address = settings_.admin_listen,
                            .max_connections = resources_.budget.admin_connections,
                            .tls = resources_.files.admin_tls,
                            .connection = Resource::admin_connections},
                           admin_router_, "--admin-listen"));
    HS_TRY(open_portal());
    if (settings_.svix_listen) {
      const ServerOptions options{.address = *settings_.svix_listen,
                                  .max_connections = of_svix,
                                  .tls = resources_.files.admin_tls};
      svix_ = HS_TRY(listen(options, svix_router_, "--svix-listen"));
    }
    resources_.files.warn_of_expiry(clock_.now());
    reload_ = make_reload();
    const auto recovery = std::exchange(resources_.recovery, {});
    node_ ? node_->start() : dispatcher_.resume(recovery);
    notices_.wake();
    return outboxes_.start(settings_.outbox, services_.rules);
  }

  [[nodiscard]] SocketAddress intake_address() const override { return intake_->address(); }
  [[nodiscard]] SocketAddress admin_address() const override { return admin_->address(); }
  [[nodiscard]] std::optional<SocketAddress> portal_address() const override {
    return portal_ ? std::optional(portal_->address()) : std::nullopt;
  }
  [[nodiscard]] std::optional<SocketAddress> svix_address() const override {
    return svix_ ? std::optional(svix_->address()) : std::nullopt;
  }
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

    std::vector listeners{intake_.get(), admin_.get(), portal_.get(), svix_.get()};
    std::erase(listeners, nullptr);
    const auto part_stopped = [this,
                               running = std::make_shared<std::size_t>(listeners.size() + 1)] {
      if (--*running == 0) record_and_finish();
    };
    outboxes_.stop();
    for (auto* listener : listeners) listener->stop(part_stopped);
    if (node_) node_->retire();
    dispatcher_.stop(part_stopped);
  }

 private:
  Result<std::unique_ptr<HttpServer>> listen(ServerOptions options, HttpHandler& router,
                                             std::string_view flag) {
    options.max_header_bytes = settings_.limits.max_header_bytes;
    options.read_timeout = settings_.read_timeout;
    options.budgets = memory_;
    auto server = listen_http(loop_, options, router);
    if (!server) server.error().detail += fmt::format(" Choose another address with {}.", flag);
    return server;
  }

  /// Without a portal listener, links lead to the admin listener.
  Result<> open_portal() {
    const SettingsFiles& files = resources_.files;
    services_.link_target = {.address = admin_->address(),
                             .has_tls = files.admin_tls != nullptr,
                             .is_asked_listener = true};
    if (!settings_.portal_listen) return {};
    portal_ = HS_TRY(listen({.address = *settings_.portal_listen,
                             .max_connections = resources_.budget.portal_connections,
                             .tls = files.portal_tls,
                             .connection = Resource::portal_connections,
                             .budget_of_heads = Budgets::of_internet},
                            portal_router_, "--portal-listen"));
    services_.link_target = {.address = portal_->address(), .has_tls = files.portal_tls != nullptr};
    return {};
  }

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
                                                  .intake = *intake_,
                                                  .admin = *admin_,
                                                  .portal = portal_.get(),
                                                  .svix = svix_.get(),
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
  std::shared_ptr<Idempotency> idempotency_ = make_idempotency(services_);
  Router intake_router_{services_, Listener::intake, *idempotency_};
  Router admin_router_{services_, Listener::admin, *idempotency_};
  PortalRouter portal_router_{services_, *idempotency_};
  SvixRouter svix_router_{services_, *idempotency_};
  std::unique_ptr<HttpServer> intake_;
  std::unique_ptr<HttpServer> admin_;
  /// These two are null if that listener is off.
  std::unique_ptr<HttpServer> portal_;
  std::unique_ptr<HttpServer> svix_;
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
