#pragma once

#include <chrono>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/store/postgres/connection.hpp"

namespace hookspool::postgres {

/// The options for a session that works in the store's schema. `job` shows in `pg_stat_activity`.
[[nodiscard]] ConnectionOptions store_session(const Secret& url, std::string_view job);

/// The options for the session that writes, and reads the backlog.
[[nodiscard]] ConnectionOptions writer_session(const Secret& url);

/// Makes all later statements of the same `run` see one moment.
[[nodiscard]] Statement use_one_snapshot();

/// Fails, and so undoes its `run`, if another node has migrated the schema. Put it before a write
/// that calls no routine.
[[nodiscard]] Statement check_version();

/// The master key under which the store's secrets are sealed.
struct StoreKey {
  MasterKey key;
  /// The key's proof, as it is in the table `master_key`. Every write of sealed values passes it to
  /// the routine `hold_key`, which fails if another node has changed the key.
  std::string proof;
};

/// One session of the store, for one thread at a time.
class Database {
 public:
  Database(ConnectionOptions options, StoreKey key)
      : connection_(std::move(options)), key_(std::move(key)) {}

  [[nodiscard]] const MasterKey& key() const { return key_.key; }
  [[nodiscard]] const StoreKey& store_key() const { return key_; }

  /// Runs the statements as one transaction, in one round trip.
  [[nodiscard]] Result<std::vector<Rows>> run(std::span<const Statement> statements);

  [[nodiscard]] const std::string& error_state() const { return connection_.error_state(); }

  /// Runs one statement or several, and returns what `read` makes of the answer or answers.
  template <class Read, class T = std::invoke_result_t<Read, std::vector<Rows>&>>
  [[nodiscard]] Result<T> fetch(std::span<const Statement> statements, Read read) {
    auto answers = HS_TRY(run(statements));
    try {
      return read(answers);
    } catch (const DatabaseError& error) {
      return damaged(error);
    }
  }
  template <class Read>
  [[nodiscard]] auto fetch(const Statement& statement, Read read) {
    return fetch(std::span(&statement, 1), [&](std::vector<Rows>& all) { return read(all[0]); });
  }

  /// Runs the statement, and returns a list of what `read` makes of each row.
  template <class Read>
  [[nodiscard]] auto list(const Statement& statement, Read read) {
    return fetch(statement, [&](Rows& rows) { return read_all(rows, read); });
  }

  /// The first column of the first row, or a `T{}` if there is none.
  template <class T>
  [[nodiscard]] Result<T> ask(const Statement& statement) {
    return fetch(statement, [](Rows& rows) { return rows.step() ? rows.next<T>() : T{}; });
  }

  template <class Read>
  [[nodiscard]] static auto read_all(Rows& rows, Read read) {
    std::vector<std::invoke_result_t<Read, Rows&>> records;
    records.reserve(rows.size());
    while (rows.step()) records.push_back(read(rows));
    return records;
  }

 private:
  Connection connection_;
  StoreKey key_;
  std::chrono::steady_clock::time_point planned_at_ = std::chrono::steady_clock::now();
  Duration plan_life_ = 250ms;

  static Failure damaged(const DatabaseError& error);
};

}  // namespace hookspool::postgres
