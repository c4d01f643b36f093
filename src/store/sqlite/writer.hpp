#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <type_traits>

#include "database.hpp"
#include "journal/journal.hpp"
#include "labels/index.hpp"
#include "payloads/writer.hpp"

namespace hookspool::sqlite {

/// What a writing transaction works with: the connection, and the tables that have a part of their
/// state in memory.
struct Transaction {
  explicit Transaction(Database& connection) : database(connection) {}

  Database& database;
  PayloadWriter payloads{database};
  LabelIndex labels{database};
  Journal journal{database, labels};
};

/// The one connection that writes and checkpoints. Before 3.51.3, SQLite can damage a WAL database
/// when a checkpoint on one connection races a write on another.
///
/// The store's thread makes nearly all calls. But a reader has to fold the journal before it reads,
/// so any thread may call, and the calls take turns.
///
/// After a transaction has failed, the state in memory is dropped and read again, just as after a
/// crash. So nothing in memory ever has to be undone.
class Writer {
 public:
  explicit Writer(const std::filesystem::path& file) : database_(file, Database::Access::write) {}

  [[nodiscard]] const MasterKey& key() const { return database_.key(); }

  /// Only for opening the store, before any other thread knows of it.
  [[nodiscard]] Database& database() { return database_; }

  /// Runs `work(Transaction&)` as one transaction. The journal's events have no rows in it.
  template <class Work>
  [[nodiscard]] auto write(Work work) {
    const auto turn = take_turn();
    return with_result<Transaction>(work, [this](const auto& run) { return commit(run); });
  }

  /// Like `write`, but folds the journal first.
  template <class Work>
  [[nodiscard]] auto write_log(Work work) {
    return write([&](Transaction& transaction) {
      transaction.journal.fold_all();
      return work(transaction);
    });
  }

  /// Runs `work(Database&)` as one reading transaction, for tables that the journal has no part in.
  template <class Work>
  [[nodiscard]] auto read(Work work) {
    const auto turn = take_turn();
    return database_.transact(Database::Access::read, [&] { return work(database_); });
  }

  /// Like `read`, but every event has its rows. `work` is given `reader` if that is possible, and
  /// the writer then goes on meanwhile.
  template <class Work>
  [[nodiscard]] auto read_log(Database& reader, Work work) {
    return with_result<Database>(work, [&](const auto& run) { return read_folded(reader, run); });
  }

  /// The same for the store's own thread, which has no other connection.
  template <class Work>
  [[nodiscard]] auto read_log(Work work) {
    return read_log(database_, std::move(work));
  }

  /// Moves all of the WAL into the database file and empties it. Returns false, without waiting, if
  /// a reader still needs the WAL.
  [[nodiscard]] Result<bool> empty_wal();

 private:
  /// Hands `runner` a function that calls `work`, and returns what `work` returned.
  template <class Argument, class Work, class T = std::invoke_result_t<Work, Argument&>>
  static Result<T> with_result(Work& work, const auto& runner) {
    Result<T> result;
    HS_TRY(runner([&](Argument& argument) {
      if constexpr (std::is_void_v<T>) {
        work(argument);
      } else {
        result = work(argument);
      }
    }));
    return result;
  }

  [[nodiscard]] std::unique_lock<std::mutex> take_turn();
  [[nodiscard]] Transaction& state();
  [[nodiscard]] Result<> commit(const std::function<void(Transaction&)>& work);
  [[nodiscard]] Result<> read_folded(Database& reader, const std::function<void(Database&)>& work);
  [[nodiscard]] Result<> read_uncommitted_fold(const std::function<void(Database&)>& work);

  std::mutex next_in_line_;
  std::mutex turn_;
  Database database_;
  std::unique_ptr<Transaction> state_;
};

}  // namespace hookspool::sqlite
