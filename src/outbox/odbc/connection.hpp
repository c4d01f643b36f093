#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "connection_string.hpp"
#include "driver_thread.hpp"
#include "statements.hpp"

namespace hookspool::outbox::odbc {

/// Where an outbox is. The copies of one target count their threads together.
struct Target {
  ConnectionString connection;
  /// Null if the dialect is chosen by the server's name.
  std::shared_ptr<const Dialect> dialect;
  std::string table{outbox_table};
  std::shared_ptr<std::atomic<int>> threads = std::make_shared<std::atomic<int>>();
};

/// A session with a producer's database. No call takes longer than a few seconds, or lasts beyond
/// `stop`. Errors say what to change, and hold no password.
class Connection {
 public:
  Connection(Target target, std::stop_token stop)
      : target_(std::move(target)), stop_(std::move(stop)) {}

  /// Connects, unless there is a session that the server can be expected to have kept. No other
  /// call connects, so a transaction cannot go on in another session.
  [[nodiscard]] Result<> open();

  /// Ends the session. That rolls back its transaction, and frees its locks.
  void close() { thread_.reset(); }

  /// These two are known once `open` has succeeded.
  [[nodiscard]] const Statements& sql() const { return *statements_; }
  [[nodiscard]] const std::string& server_and_driver() const { return server_and_driver_; }

  /// Fails unless each row has at least `width` cells, since a user's dialect may give any number.
  [[nodiscard]] Result<Rows> query(std::string sql, std::size_t width = 0);

  [[nodiscard]] Result<> begin();
  [[nodiscard]] Result<> commit() { return end(true); }
  [[nodiscard]] Result<> roll_back() { return end(false); }

  /// Whether the last call failed on a value, such as text that an encoding cannot hold.
  [[nodiscard]] bool met_bad_value() const { return last_fault_.state.starts_with("22"); }

  /// Whether the last call failed because another transaction holds a lock that it needed.
  [[nodiscard]] bool met_lock() const;

  /// What the driver said of the last call, without advice. Empty if it said nothing.
  [[nodiscard]] const std::string& last_complaint() const { return last_fault_.message; }

 private:
  Result<> connect();
  Result<> end(bool commits);
  Result<Rows> run(DriverThread::Call call);
  [[nodiscard]] std::string_view advice() const;

  Target target_;
  std::stop_token stop_;
  std::unique_ptr<DriverThread> thread_;
  std::unique_ptr<const Statements> statements_;
  std::string server_and_driver_;
  std::chrono::steady_clock::time_point last_answer_;
  Fault last_fault_;
};

/// A whole number in a cell. Anything else means that the table or the dialect is not as it must
/// be.
[[nodiscard]] Result<std::int64_t> number_in(std::string_view cell);

}  // namespace hookspool::outbox::odbc
