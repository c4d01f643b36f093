#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <sqlite3.h>

#include "hookspool/config/files.hpp"
#include "support/records.hpp"
#include "support/results.hpp"
#include "support/stores.hpp"

namespace hookspool {

/// The first column of each row that `sql` gives, as an outside tool sees them.
inline std::vector<std::string> column_in(const std::filesystem::path& file,
                                          const std::string& sql) {
  sqlite3* connection = nullptr;
  sqlite3_stmt* statement = nullptr;
  EXPECT_EQ(sqlite3_open(file.c_str(), &connection), SQLITE_OK);
  EXPECT_EQ(sqlite3_prepare_v2(connection, sql.c_str(), -1, &statement, nullptr), SQLITE_OK) << sql;
  std::vector<std::string> values;
  while (sqlite3_step(statement) == SQLITE_ROW) {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, 0));
    values.emplace_back(
        std::string_view(bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement, 0))));
  }
  sqlite3_finalize(statement);
  sqlite3_close(connection);
  return values;
}

/// A store in real files, for tests of how it lays its data out.
class StoreInFiles : public testing::Test {
 protected:
  StoreInFiles() {
    open();
    must(store->apply({.tenants = {{.id = "default", .secret = Secret("secret")}},
                       .endpoints = {sample_endpoint(1)}}));
  }

  void open() {
    log.reset();
    store.reset();
    store = must(open_test_store(folder->path()));
    log = must(store->open_reader());
  }

  /// Goes on with a copy of the files as they are now, which is what a kill would leave.
  void kill_and_open() {
    auto copy = new_folder();
    std::filesystem::copy(folder->path(), copy->path());
    log.reset();
    store.reset();
    folder = std::move(copy);
    open();
  }

  /// Fills in what `event` leaves out, and gives it one delivery.
  NewEvent prepared(Event event) {
    now += 100us;
    event.id = {ids.next(now)};
    event.created_at = now;
    if (event.tenant.empty()) event.tenant = "default";
    if (event.type.empty()) event.type = "t";
    if (event.data.empty()) event.data = "{}";
    return {.event = std::make_shared<const Event>(std::move(event)),
            .deliveries = {{.id = {ids.next(now)}, .lane = numbered<LaneId>(1)}}};
  }

  std::vector<Receipt> submit(const Parcel& parcel) {
    return must(must(store->commit({.parcels = {parcel}})).at(0));
  }

  [[nodiscard]] AttemptRecord success_of(const NewEvent& item, std::string reply = "") const {
    return {.delivery_id = item.deliveries.at(0).id,
            .attempt = Attempt{.number = 1, .status = 200, .response_body = std::move(reply)},
            .state = DeliveryState::succeeded,
            .ended_at = now};
  }

  void deliver(const Parcel& parcel) {
    submit(parcel);
    Batch batch;
    for (const auto& item : parcel) batch.attempts.push_back(success_of(item));
    must(store->commit(batch));
  }

  void purge(Time cutoff) {
    for (PurgeStep step{.next = 0}; step.next;)
      step = must(store->upkeep().purge(*step.next, cutoff));
  }

  /// Returns how many steps that took.
  int tidy() {
    int steps = 1;
    for (auto left = must(store->upkeep().tidy()); left != Untidiness::none; ++steps) {
      if (left == Untidiness::blocked) throw std::runtime_error("a reader is in the way");
      left = must(store->upkeep().tidy());
    }
    return steps;
  }

  [[nodiscard]] std::filesystem::path file() const { return folder->path() / "hookspool.db"; }

  [[nodiscard]] std::size_t rows_in(const std::string& table) const {
    return std::stoul(column_in(file(), "SELECT count(*) FROM " + table).at(0));
  }

  static std::unique_ptr<TemporaryFolder> new_folder() {
    return std::make_unique<TemporaryFolder>(must(TemporaryFolder::create("hookspool-test")));
  }

  std::unique_ptr<TemporaryFolder> folder = new_folder();
  std::unique_ptr<Store> store;
  std::unique_ptr<LogReader> log;
  Time now = sample_time;
  IdSource ids{0, 1};
};

}  // namespace hookspool
