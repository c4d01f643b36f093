#include "hookspool/store/postgres/store.hpp"

#include <array>
#include <optional>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "answer_table.hpp"
#include "backlog_tables.hpp"
#include "cluster.hpp"
#include "database.hpp"
#include "directory_tables.hpp"
#include "lane_rows.hpp"
#include "lane_tables.hpp"
#include "log_reader.hpp"
#include "schema.hpp"
#include "spool_tables.hpp"
#include "upkeep.hpp"

namespace hookspool {
namespace {

using postgres::Database;
using postgres::Rows;
using postgres::Statement;
using postgres::StoreKey;

class PostgresStore final : public Store {
 public:
  PostgresStore(const Secret& url, StoreKey key)
      : url_(url), database_(postgres::writer_session(url), std::move(key)) {}

  Result<Recovery> recover() override {
    std::vector statements{
        postgres::use_one_snapshot(), postgres::select_backlog(), postgres::select_subscriptions(),
        postgres::select_last_tick({"events", "audit", "deliveries", "api_keys", "endpoints"}),
        postgres::select_lane_health()};
    const auto directory_at = statements.size();
    for (auto& select : postgres::select_directory()) statements.push_back(std::move(select));

    return database_.fetch(statements, [&](std::vector<Rows>& answers) {
      Recovery recovery;
      recovery.backlog = Database::read_all(answers[1], postgres::read_lane_backlog);
      while (answers[2].step())
        recovery.subscriptions.push_back(postgres::read_subscription(answers[2], database_.key()));
      if (answers[3].step()) answers[3].into(recovery.last_tick);
      recovery.lanes = Database::read_all(answers[4], read_health_row<Rows>);
      recovery.directory =
          postgres::read_directory(std::span(answers).subspan(directory_at), database_.key());
      return recovery;
    });
  }

  Result<std::vector<Receipts>> commit(const Batch& batch) override {
    return postgres::commit(database_, batch, node_);
  }

  Result<> apply(const DirectoryChange& change) override {
    HS_TRY(postgres::explain_taken_answer(
        database_, database_.run(postgres::write_directory(change, database_.store_key()))));
    return {};
  }

  Result<Page> read_page(const PageRequest& request, Time now) override {
    return postgres::read_page(database_, request, now);
  }

  Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                 std::size_t max_count) override {
    return postgres::read_oldest(database_, lane, cutoff, max_count);
  }

  Result<std::size_t> make_retries_due(LaneId lane, Time now, std::size_t max_count) override {
    return postgres::make_retries_due(database_, lane, now, max_count);
  }

  Result<std::size_t> rewind(Time now) override { return postgres::rewind(database_, now); }

  Result<std::vector<LaneHealth>> read_lane_health() override {
    return database_.list(postgres::select_lane_health(), read_health_row<Rows>);
  }

  Result<std::vector<RaisedNotice>> read_raised(std::size_t max_count) override {
    return postgres::read_raised(database_, max_count);
  }

  Result<> announce_raised(const std::vector<RaisedNotice>& raised, const Parcel& events) override {
    return postgres::announce_raised(database_, raised, events);
  }

  Result<> probe() override {
    const std::array statements{
        postgres::check_version(),
        Statement("INSERT INTO probe VALUES (1) ON CONFLICT (id) DO UPDATE SET id = 1")};
    HS_TRY(database_.run(statements));
    return {};
  }

  Upkeep& upkeep() override { return *upkeep_; }

  Result<std::unique_ptr<LogReader>> open_reader() override {
    return postgres::make_log_reader(url_, database_.store_key());
  }

  std::unique_ptr<Cluster> join(NodeIdentity identity) {
    node_ = identity.id;
    return postgres::make_cluster(url_, database_, std::move(identity));
  }

 private:
  Secret url_;
  std::optional<NodeId> node_;
  Database database_;
  std::unique_ptr<Upkeep> upkeep_ = postgres::make_upkeep(database_);
};

Result<StoreKey> prepare(const Secret& url, const Keyring& keys,
                         std::function<void()> on_progress) {
  if (!keys.current) {
    return invalid(fmt::format(
        "The master key is missing. All nodes need the same one, in HOOKSPOOL_MASTER_KEY, {} or"
        " the systemd credential master.key. For a new database, make one with `openssl rand"
        " -base64 32`.",
        keys.source));
  }
  auto options = postgres::store_session(url, "start");
  options.timeout = 0s;  // no limit: another node may be migrating a large log
  postgres::Connection connection(std::move(options));
  StartProgress progress(std::move(on_progress));
  Result<StoreKey> key = invalid("");
  const auto work = [&]() -> Result<> {
    HS_TRY(postgres::migrate_schema(connection, progress));
    key = HS_TRY(postgres::settle_key(connection, keys, progress));
    return {};
  };
  try {
    HS_TRY(connection.transact(work));
  } catch (const DatabaseError& error) {
    return invalid(fmt::format("Restore it from a backup: {}.", error.what()));
  }
  progress.finish();
  return key;
}

Result<std::unique_ptr<PostgresStore>> open_prepared(const Secret& url, const Keyring& keys,
                                                     std::function<void()> on_progress) {
  if (const auto checked = postgres::check_url(url); !checked)
    return invalid("--database: " + checked.error().detail);
  auto key = prepare(url, keys, std::move(on_progress));
  if (!key) {
    return fail(Code::store_unavailable,
                fmt::format("Cannot use the database {}. {}", postgres::describe_url(url),
                            key.error().detail));
  }
  return std::make_unique<PostgresStore>(url, *std::move(key));
}

}  // namespace

Result<std::unique_ptr<Store>> open_postgres_store(const Secret& url, const Keyring& keys) {
  return HS_TRY(open_prepared(url, keys, {}));
}

Result<SharedStore> open_postgres_node(const Secret& url, const Keyring& keys,
                                       NodeIdentity identity, std::function<void()> on_progress) {
  auto store = HS_TRY(open_prepared(url, keys, std::move(on_progress)));
  auto cluster = store->join(std::move(identity));
  return SharedStore{.store = std::move(store), .cluster = std::move(cluster)};
}

}  // namespace hookspool
