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
#include "summaries/statistics_tables.hpp"
#include "temporary_files.hpp"
#include "upkeep.hpp"
#include "writer.hpp"

namespace hookspool {
namespace {

std::vector<Receipts> write_batch(sqlite::Transaction& transaction, const Batch& batch) {
  sqlite::Database& database = transaction.database;
  sqlite::Tally tally;
  // Attempts are written first, because they shrink the indexes of pending deliveries, which the
  // new events then grow.
  for (const auto& attempt : batch.attempts) sqlite::write_attempt(transaction, tally, attempt);
  sqlite::write_lane_news(database, batch.lanes);
  std::vector<Result<>> admitted(batch.parcels.size());
  if (!batch.quotas.empty()) {
    tally.store(database);
    admitted = sqlite::charge_quotas(transaction, batch);
  }
  std::vector<Receipts> answers;
  answers.reserve(batch.parcels.size());
  for (std::size_t i = 0; i < batch.parcels.size(); ++i) {
    answers.push_back(admitted[i].and_then(
        [&] { return sqlite::write_parcel(transaction, tally, batch.parcels[i]); }));
  }
  tally.store(database);
  sqlite::add_activity(database, batch, answers);
  transaction.journal.fold_if_due();
  return answers;
}

class SqliteStore final : public Store {
 public:
  SqliteStore(FileDescriptor lock, std::filesystem::path file)
      : lock_(std::move(lock)), file_(std::move(file)), writer_(file_) {}
  SqliteStore(const SqliteStore&) = delete;
  SqliteStore& operator=(const SqliteStore&) = delete;

  /// Folds the journal, so that a tool which looks into the file finds rows for all events. If that
  /// fails, the next start does it.
  ~SqliteStore() override {
    if (upkeep_) std::ignore = writer_.read_log([](sqlite::Database&) {});
  }

  Result<> prepare(sqlite::EarlierUse earlier, const Keyring& keys,
                   std::function<void()> on_progress) {
    sqlite::Database& database = writer_.database();
    // Do not checkpoint a WAL that was found here until all checks have passed. A file that is
    // refused is then left as it was, with its WAL.
    database.set_checkpoint_on_close(!earlier.has_wal);
    if (earlier.was_used && database.ask<int>("SELECT count(*) FROM sqlite_schema") == 0)
      return sqlite::lost_database();
    StartProgress progress(std::move(on_progress));
    const sqlite::TemporaryFiles temporary_files(database, file_.parent_path());
    HS_TRY(sqlite::prepare_for_writing(database, progress));
    HS_TRY(sqlite::settle_key(database, keys, progress));
    progress.finish();
    HS_TRY(writer_.write_log([](sqlite::Transaction& transaction) {
      // `migrate` relies on this, and copies only what has been rolled up.
      sqlite::LaneSums::roll_up(transaction.database);
      write_noise(transaction.database);
    }));
    database.set_checkpoint_on_close(true);
    if (!earlier.was_used) sqlite::mark_as_used(lock_);
    // A process that was killed may have erased something, and not have emptied its WAL.
    upkeep_ = sqlite::make_upkeep(writer_, earlier.has_wal);
    return {};
  }

  Result<Recovery> recover() override {
    return writer_.read_log([](sqlite::Database& database) {
      return Recovery{.directory = sqlite::read_directory(database),
                      .backlog = sqlite::read_backlog(database),
                      .subscriptions = sqlite::read_subscriptions(database),
                      .last_tick = database.ask<std::int64_t>(
                          "SELECT max(tick) FROM (SELECT max(tick) AS tick FROM events"
                          " UNION ALL SELECT max(tick) FROM deliveries"
                          " UNION ALL SELECT max(tick) FROM api_keys"
                          " UNION ALL SELECT max(tick) FROM audit"
                          " UNION ALL SELECT max(tick) FROM endpoints)"),
                      .lanes = sqlite::read_lane_health(database)};
    });
  }

  Result<std::vector<Receipts>> commit(const Batch& batch) override {
    return writer_.write(
        [&](sqlite::Transaction& transaction) { return write_batch(transaction, batch); });
  }

  Result<> apply(const DirectoryChange& change) override {
    return HS_TRY(writer_.write_log([&](sqlite::Transaction& transaction) {
      return sqlite::write_directory(transaction.database, change);
    }));
  }

  Result<Page> read_page(const PageRequest& request, Time now) override {
    return writer_.read_log(
        [&](sqlite::Database& database) { return sqlite::read_page(database, request, now); });
  }

  Result<std::vector<AgingDelivery>> read_oldest(LaneId lane, Time cutoff,
                                                 std::size_t max_count) override {
    return writer_.read_log([&](sqlite::Database& database) {
      return sqlite::read_oldest(database, lane, cutoff, max_count);
    });
  }

  Result<std::size_t> make_retries_due(LaneId lane, Time now, std::size_t max_count) override {
    return writer_.write_log([&](sqlite::Transaction& transaction) {
      return sqlite::make_retries_due(transaction.database, lane, now, max_count);
    });
  }

  Result<std::size_t> rewind(Time now) override {
    return writer_.write_log([&](sqlite::Transaction& transaction) {
      return sqlite::rewind(transaction.database, now);
    });
  }

  Result<std::vector<LaneHealth>> read_lane_health() override {
    return writer_.read(sqlite::read_lane_health);
  }

  Result<std::vector<RaisedNotice>> read_raised(std::size_t max_count) override {
    return writer_.read(
        [&](sqlite::Database& database) { return sqlite::read_raised(database, max_count); });
  }

  Result<> announce_raised(const std::vector<RaisedNotice>& raised, const Parcel& events) override {
    return HS_TRY(writer_.write([&](sqlite::Transaction& transaction) {
      return sqlite::announce_raised(transaction, raised, events);
    }));
  }

  Result<> probe() override {
    return writer_.write(
        [](sqlite::Transaction& transaction) { write_noise(transaction.database); });
  }

  Upkeep& upkeep() override { return *upkeep_; }

  Result<std::unique_ptr<LogReader>> open_reader() override {
    return sqlite::open_log_reader(file_, writer_);
  }

 private:
  /// Writes as much as a usual commit. A smaller write could fit into the last free page of a full
  /// disk, and report that writes work.
  static void write_noise(sqlite::Database& database) {
    database.execute("REPLACE INTO probe (id, noise) VALUES (1, randomblob(65536))");
  }

  FileDescriptor lock_;
  std::filesystem::path file_;
  sqlite::Writer writer_;
  /// Null until the store has been prepared.
  std::unique_ptr<Upkeep> upkeep_;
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
