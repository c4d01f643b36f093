#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/store/postgres/values.hpp"

struct pg_conn;

namespace hookspool::postgres {

/// Checks the form of a `postgres://` URL, and that libpq would not misread it. The error quotes
/// nothing that may be a piece of the password.
[[nodiscard]] Result<> check_url(const Secret& url);

/// The URL's host, port and database for the log, such as "db.example.com:5432/orders".
[[nodiscard]] std::string describe_url(const Secret& url);

struct ConnectionOptions {
  Secret url;
  /// Shows in `pg_stat_activity`, unless the URL has an `application_name`.
  std::string name = "hookspool";
  /// A call that takes longer fails, even if the server is frozen. Zero for no limit.
  Duration timeout = 30s;
  /// Statements that are run on each new session.
  std::string setup;
};

struct Notification {
  std::string channel;
  std::string payload;
};

struct Heard {
  std::vector<Notification> notifications;
  /// The session was opened since the last wait, so some notifications may have been missed.
  bool has_gap = false;
};

/// A session with PostgreSQL, for one thread at a time. Calls block. It connects at the first call,
/// and again whenever the session has ended, so an error never spoils the next call.
///
/// It uses whichever host of the URL takes writes, and moves on when that host has turned
/// read-only, even if the calls only read or wait. A pooler that shares sessions between clients is
/// refused.
///
/// Errors have the code `store_unavailable`, and hold neither the password nor the values of a row.
/// After an error, a write has either not happened or happened in full. `synchronous_commit` is
/// `on` or stronger.
class Connection {
 public:
  explicit Connection(ConnectionOptions options);

  /// Runs the statements as one transaction, in one round trip. The transaction is run again if it
  /// was the victim of a deadlock, and on another host if this one has turned read-only.
  ///
  /// Do not put a statement that takes locks before one with large parameters. The server cannot
  /// time out a client that freezes halfway through sending, so the locks would stay held.
  [[nodiscard]] Result<std::vector<Rows>> run(std::span<const Statement> statements);
  [[nodiscard]] Result<Rows> run(const Statement& statement);

  template <class... Values>
  [[nodiscard]] Result<Rows> query(std::string_view sql, const Values&... values) {
    return run(Statement(sql, values...));
  }

  /// The first column of the first row, or a `T{}` if there is none.
  template <class T, class... Values>
  [[nodiscard]] Result<T> ask(std::string_view sql, const Values&... values) {
    Rows rows = HS_TRY(query(sql, values...));
    return rows.step() ? rows.next<T>() : T{};
  }

  /// Runs any number of statements that take no parameters, as one transaction.
  [[nodiscard]] Result<> run_script(const std::string& sql);

  /// Runs the calls in `work` as one transaction. Use it when a statement depends on the answer to
  /// an earlier one. The server ends the transaction if this process pauses for five seconds.
  [[nodiscard]] Result<> transact(const std::function<Result<>()>& work);

  /// The SQLSTATE of the last error, such as "42P01". Empty if it did not come from the server.
  [[nodiscard]] const std::string& error_state() const { return error_state_; }

  /// Listens to `channel` from the next call on, in this session and in every later one.
  void listen(std::string channel);

  /// Returns once there is a notification or a gap, after `timeout`, or when interrupted.
  [[nodiscard]] Result<Heard> wait(Duration timeout);

  /// Ends the current `wait`, or the next one if none is under way. Any thread may call this.
  void interrupt();

 private:
  using Deadline = std::chrono::steady_clock::time_point;

  Result<> prepare_session();
  Result<> connect();
  bool is_alive();
  Deadline deadline() const;
  Result<std::vector<Rows>> exchange_and_check_host(std::span<const Statement> statements);
  Result<std::vector<Rows>> exchange(std::span<const Statement> statements, const Statement* last);
  void leave_unfit_host();
  Result<> send(const Statement& statement, std::vector<const Statement*>& preparing);
  Result<> exchange_script(const std::string& sql);
  Result<> await_result(Deadline deadline);
  Failure refusal(const pg_result* result);
  Failure lose(std::string_view cause);

  ConnectionOptions options_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> session_;
  /// The host of the latest session, and its place in the URL. The next session tries it first.
  std::string host_;
  std::size_t host_place_ = 0;
  std::int64_t server_process_ = 0;
  std::chrono::steady_clock::time_point host_checked_at_;
  /// The name under which each SQL text is prepared in this session.
  std::map<std::string, std::string, std::less<>> prepared_;
  std::size_t names_used_ = 0;
  std::vector<std::string> channels_;
  std::size_t channels_heard_ = 0;
  bool has_gap_ = false;
  bool is_in_transaction_ = false;
  std::string error_state_;
  FileDescriptor interruption_;
};

}  // namespace hookspool::postgres
