#include "hookspool/store/sqlite/store.hpp"

#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <string_view>
#include <utility>
#include <vector>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include "activity_table.hpp"
#include "backlog_tables.hpp"
#include "callback_tables.hpp"
#include "database.hpp"
#include "directory_tables.hpp"
#include "earlier_use.hpp"
#include "hookspool/core/file_descriptor.hpp"
#include "lane_tables.hpp"
#include "log_reader.hpp"
#include "quota_table.hpp"
#include "schema.hpp"
#include "sealed_columns.hpp"
#include "spool_tables.hpp"
#include "temporary_files.hpp"
#include "upkeep.hpp"

namespace hookspool {
namespace {

using Access = sqlite::Database::Access;

/// Every write and every checkpoint goes through this one connection. Before 3.51.3, SQLite can
/// damage a WAL database when a checkpoint on one connection races a write on another.
class SqliteStore final : public Store {
 public:
  SqliteStore(FileDescriptor lock, std::filesystem::path file)
      : lock_(std::move(lock)), file_(std::move(file)), database_(file_, Access::write) {}

  Result<> prepare(sqlite::EarlierUse earlier, const Keyring& keys,
                   std::function<void()> on_progress) {
    // Do not checkpoint a WAL that was found here until all checks have passed. A file that is
    // refused is then left as it was, with its WAL.
    database_.set_checkpoint_on_close(!earlier.has_wal);
    if (earlier.was_used && database_.ask<int>("SELECT count(*) FROM sqlite_schema") == 0)
      return sqlite::lost_database();
    StartProgress progress(std::move(on_progress));
    const sqlite::TemporaryFiles temporary_files(database_, file_.parent_path());
    HS_TRY(sqlite::prepare_for_writing(database_, progress));
    HS_TRY(sqlite::settle_key(database_, keys, progress));
    progress.finish();
    HS_TRY(probe());
    database_.set_checkpoint_on_close(true);
    if (!earlier.was_used) sqlite::mark_as_used(lock_);
    return {};
  }

  Result<Recovery> recover() override {
    return database_.transact(Access::read, [&] {
      return Recovery{.directory = sqlite::read_directory(database_),
                      .backlog = sqlite::read_backlog(database_),
                      .subscriptions = sqlite::read_subscriptions(database_),
                      .last_tick = database_.ask<std::int64_t>(
                          "SELECT max(tick) FROM (SELECT max(tick) AS tick FROM events"
                          " UNION ALL SELECT max(tick) FROM deliveries"
                          " UNION ALL SELECT max(tick) FROM api_keys"
                          " UNION ALL SELECT max(tick) FROM audit"
                          " UNION ALL SELECT max(tick) FROM endpoints)"),
                      .lanes = sqlite::read_lane_health(database_)};
    });
  }

  Result<std::vector<Receipts>> commit(const Batch& batch) override {
    return database_.transact(Access::write, [&] {
      sqlite::Tally tally;
      // Attempts are written first, because they shrink the indexes of pending deliveries, which
      // the new events then grow.
      for (const auto& attempt : batch.attempts) sqlite::write_attempt(database_, tally, attempt);
      sqlite::write_lane_news(database_, batch.lanes);
      std::vector<Result<>> admitted(batch.parcels.size());
      if (!batch.quotas.empty()) {
        tally.store(database_);
        admitted = sqlite::charge_quotas(database_, batch);
      }
      std::vector<Receipts> answers;
      answers.reserve(batch.parcels.size());
      for (std::size_t i = 0; i < batch.parcels.size(); ++i) {
        answers.push_back(admitted[i].and_then(
            [&] { return sqlite::write_parcel(database_, tally, batch.parcels[i]); }));
      }
      tally.store(database_);
      sqlite::add_activity(database_, batch, answers);
      return answers;
    });
  }

  Result<> apply(const DirectoryChange& change) override {
    auto written = database_.transact(Access::write,
                                      [&] { return sqlite::write_directory(database_, change); });
    return HS_TRY(std::move(written));
  }

  Result<Page> read_page(const PageRequest& request, Time now) override {
    return database_.transact(Access::read,
                              [&] { return sqlite::read_page(database_, request, now); });
  }

  Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                 std::size_t max_count) override {
    return database_.transact(
        Access::read, [&] { return sqlite::read_oldest(database_, lane, cutoff, max_count); });
  }

  Result<std::size_t> make_retries_due(LaneId lane, Time now, std::size_t max_count) override {
    return database_.transact(
        Access::write, [&] { return sqlite::make_retries_due(database_, lane, now, max_count); });
  }

  Result<std::size_t> rewind(Time now) override {
    return database_.transact(Access::write, [&] { return sqlite::rewind(database_, now); });
  }

  Result<std::vector<LaneHealth>> read_lane_health() override {
    return database_.transact(Access::read, [&] { return sqlite::read_lane_health(database_); });
  }

  Result<std::vector<RaisedNotice>> read_raised(std::size_t max_count) override {
    return database_.transact(Access::read,
                              [&] { return sqlite::read_raised(database_, max_count); });
  }

  Result<> announce_raised(const std::vector<RaisedNotice>& raised, const Parcel& events) override {
    return HS_TRY(database_.transact(
        Access::write, [&] { return sqlite::announce_raised(database_, raised, events); }));
  }

  Result<> probe() override {
    // The probe writes as much as a usual commit. A smaller write could fit into the last free page
    // of a full disk, and report that writes work.
    return database_.transact(Access::write, [&] {
      database_.execute("REPLACE INTO probe (id, noise) VALUES (1, randomblob(65536))");
    });
  }

  Upkeep& upkeep() override { return *upkeep_; }

  Result<std::unique_ptr<LogReader>> open_reader() override {
    return sqlite::open_log_reader(file_, database_.key());
  }

 private:
  FileDescriptor lock_;
  std::filesystem::path file_;
  sqlite::Database database_;
  std::unique_ptr<Upkeep> upkeep_ = sqlite::make_upkeep(database_);
};

/// Opens the file, or creates it with access for its owner alone. SQLite gives its side
/// files the same mode.
Result<FileDescriptor> open_private(const std::filesystem::path& path) {
  FileDescriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (file.is_open()) return file;
  return fail(Code::store_unavailable,
              fmt::format("Cannot open {}: {}. Check the path and its permissions.", path.string(),
                          last_system_error()));
}

/// The lock is on a file of its own, so that the sqlite3 shell can still look into the database.
/// The kernel drops the lock when the process dies, so there is never a stale one.
Result<FileDescriptor> lock_folder(const std::filesystem::path& data_dir) {
  auto file = HS_TRY(open_private(data_dir / "hookspool.lock"));
  if (flock(file.number(), LOCK_EX | LOCK_NB) == 0) return file;
  return fail(
      Code::store_unavailable,
      errno == EWOULDBLOCK
          ? fmt::format("Another hookspool is using {}. Stop it, or choose another --data-dir.",
                        data_dir.string())
          : fmt::format("Cannot lock {}: {}. Use a local disk.", data_dir.string(),
                        last_system_error()));
}

}  // namespace

Result<std::unique_ptr<Store>> open_sqlite_store(const std::filesystem::path& data_dir,
                                                 const Keyring& keys,
                                                 std::function<void()> on_progress) {
  auto lock = HS_TRY(lock_folder(data_dir));
  const auto file = data_dir / "hookspool.db";
  const auto refuse = [&](std::string_view cause) {
    return fail(Code::store_unavailable, fmt::format("Cannot use {}. {}", file.string(), cause));
  };
  const auto earlier = sqlite::find_earlier_use(file, lock);
  if (!earlier) return refuse(earlier.error().detail);
  HS_TRY(open_private(file));

  try {
    auto store = std::make_unique<SqliteStore>(std::move(lock), file);
    if (const auto prepared = store->prepare(*earlier, keys, std::move(on_progress)); !prepared)
      return refuse(prepared.error().detail);
    return store;
  } catch (const DatabaseError& error) {
    return refuse(
        fmt::format("SQLite says: {}. Check that the disk is local and has room. If the"
                    " file is damaged, restore it from a backup.",
                    error.what()));
  }
}

}  // namespace hookspool
