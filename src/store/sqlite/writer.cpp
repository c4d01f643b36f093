#include "writer.hpp"

namespace hookspool::sqlite {
namespace {

bool has_journal(Database& database) {
  return database.ask<bool>("SELECT 1 FROM journal LIMIT 1");
}

}  // namespace

/// With one mutex, a busy writer could take it again and again before a waiting reader has woken.
std::unique_lock<std::mutex> Writer::take_turn() {
  const std::scoped_lock next(next_in_line_);
  return std::unique_lock(turn_);
}

Transaction& Writer::state() {
  if (!state_) state_ = std::make_unique<Transaction>(database_);
  return *state_;
}

Result<> Writer::commit(const std::function<void(Transaction&)>& work) {
  auto outcome = database_.transact(Database::Access::write, [&] {
    Transaction& transaction = state();
    work(transaction);
    transaction.payloads.store();
    transaction.journal.store();
    transaction.labels.file_some();
    transaction.labels.store();
  });
  if (!outcome) state_.reset();
  return outcome;
}

Result<> Writer::read_folded(Database& reader, const std::function<void(Database&)>& work) {
  const bool is_other = &reader != &database_;
  auto turn = is_other ? std::unique_lock<std::mutex>() : take_turn();
  const auto read_unless_journal = [&] {
    return reader.transact(Database::Access::read, [&] {
      if (has_journal(reader)) return false;
      // That question has fixed what this transaction sees, so later commits do not matter to it.
      if (is_other && turn) turn.unlock();
      work(reader);
      return true;
    });
  };
  if (HS_TRY(read_unless_journal())) return {};

  if (is_other) turn = take_turn();
  if (!commit([](Transaction& transaction) { transaction.journal.fold_all(); }))
    return read_uncommitted_fold(work);
  HS_TRY(read_unless_journal());
  return {};
}

/// The log must stay readable while the disk is full. So the fold is made only in SQLite's cache,
/// where this connection can read it, and is then rolled back.
Result<> Writer::read_uncommitted_fold(const std::function<void(Database&)>& work) {
  auto outcome = database_.transact(Database::Access::draft, [&] {
    state().journal.fold_all();
    state().labels.store();
    work(database_);
  });
  state_.reset();
  return outcome;
}

Result<bool> Writer::empty_wal() {
  const auto turn = take_turn();
  return database_.empty_wal();
}

}  // namespace hookspool::sqlite
