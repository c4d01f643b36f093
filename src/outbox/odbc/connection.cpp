#include "connection.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool::outbox::odbc {
namespace {

/// Longer than the driver's own timeout, whose error says more.
constexpr Duration patience = Driver::timeout + 2s;
/// The built-in dialects have the server end a session that has been silent for 6 s.
constexpr Duration longest_silence = 5s;
/// An outbox needs two threads. Any others hang in the driver, and must not pile up for ever.
constexpr int most_threads = 16;

std::string_view general_advice(const Fault& fault) {
  const std::string_view state = fault.state;
  if (state.starts_with("IM") || state == "01000") {
    return "Install the database's ODBC driver, such as Debian's odbc-mariadb. Driver must be a "
           "name from /etc/odbcinst.ini or a library's path, and DSN a name from /etc/odbc.ini.";
  }
  if (state.starts_with("28")) return "Check UID and PWD in the connection string.";
  if (state.starts_with("HYT") || state == "57014" || state == "70100")
    return "Look for a transaction that holds a lock on hookspool_outbox.";
  if (state.starts_with("23") || state.starts_with("45") || state.starts_with("P0"))
    return "Look for a constraint or a trigger that keeps rows from being deleted or marked.";
  if (state.starts_with("42") || state.starts_with("22"))
    return "Compare the table with `hookspool outbox schema --dialect NAME`.";
  return "Check the connection string of --outbox, and that its database is up.";
}

/// The first line of what a driver has said. Later lines may quote a row.
std::string complaint_in(std::string message, const TextMask& passwords) {
  passwords.mask_and_cut(message, message.size());
  std::string_view rest = message;
  auto line = trim(take_until(rest, '\n'));
  // Each layer puts its name in front, and MariaDB's adds the number of the session. Without them,
  // the same trouble reads the same each time, and so is logged once.
  while (line.starts_with('[') && line.find(']') != std::string_view::npos) take_until(line, ']');
  if (line.starts_with("(conn=")) take_until(line, ')');
  if (line.ends_with(';') || line.ends_with('.')) line.remove_suffix(1);
  return to_valid_text(trim(line), 500);
}

}  // namespace

Result<> Connection::open() {
  if (thread_ && std::chrono::steady_clock::now() - last_answer_ < longest_silence) return {};
  close();
  auto connected = connect();
  if (!connected) close();
  return connected;
}

Result<> Connection::connect() {
  if (*target_.threads >= most_threads) {
    return fail(Code::store_unavailable,
                "Too many calls hang in the ODBC driver. hookspool connects again when one of them "
                "ends. If the database is up, restart hookspool.");
  }
  thread_ = std::make_unique<DriverThread>(target_.threads);
  const auto rows = HS_TRY(run([text = target_.connection.for_driver](Driver& driver) {
    return driver.connect(text.reveal());
  }));
  const Cells& names = rows.front();
  server_and_driver_ = to_valid_text(
      fmt::format("{} {}, through {} {}", names[0], names[1], names[2], names[3]), 500);
  auto dialect = target_.dialect;
  if (!dialect) dialect = HS_TRY(dialect_of_dbms(names[0]));
  statements_ = std::make_unique<const Statements>(dialect, target_.table);
  for (const auto& statement : dialect->session) {
    auto answer = query(statement);
    if (answer) continue;
    if (target_.dialect) {
      answer.error().detail += fmt::format(" Check too that the dialect {} is meant for {}.",
                                           dialect->name, to_valid_text(names[0], 100));
    }
    return Failure(std::move(answer).error());
  }
  return {};
}

Result<Rows> Connection::query(std::string sql, std::size_t width) {
  auto rows = HS_TRY(run([sql = std::move(sql)](Driver& driver) { return driver.execute(sql); }));
  if (rows.empty() || rows.front().size() >= width) return rows;
  return invalid(fmt::format("A statement of the dialect gives {} columns, and must give {}.",
                             rows.front().size(), width));
}

Result<> Connection::begin() {
  HS_TRY(run([](Driver& driver) { return driver.begin(); }));
  return {};
}

Result<> Connection::end(bool commits) {
  HS_TRY(run([commits](Driver& driver) { return driver.end(commits); }));
  return {};
}

Result<Rows> Connection::run(DriverThread::Call call) {
  last_fault_ = {};
  if (!thread_) return fail(Code::store_unavailable, "The connection has been closed.");
  auto answer = thread_->run(std::move(call), patience, stop_);
  if (!answer) {
    close();
    return fail(Code::store_unavailable,
                fmt::format("The ODBC driver has not answered for {}. Check that the database is "
                            "up, and can be reached.",
                            format_duration(patience)));
  }
  last_answer_ = std::chrono::steady_clock::now();
  if (*answer) return **std::move(answer);

  last_fault_ = std::move(*answer).error();
  if (last_fault_.state.empty()) return fail(Code::store_unavailable, last_fault_.message);
  last_fault_.message = complaint_in(last_fault_.message, target_.connection.passwords);
  return fail(Code::store_unavailable, fmt::format("{} (SQLSTATE {}). {}", last_fault_.message,
                                                   last_fault_.state, advice()));
}

bool Connection::met_lock() const {
  if (!statements_ || last_fault_.state.empty()) return false;
  return std::ranges::any_of(statements_->dialect().busy, [&](const std::string& code) {
    return code == std::to_string(last_fault_.number) || code == last_fault_.state;
  });
}

std::string_view Connection::advice() const {
  if (statements_) {
    const auto& known = statements_->dialect().advice;
    for (const auto& code : {std::to_string(last_fault_.number), last_fault_.state}) {
      if (const auto found = known.find(code); found != known.end()) return found->second;
    }
  }
  // No statement has run yet, so it is the database that was refused, and not the table.
  if (!statements_ && last_fault_.state.starts_with("42")) {
    return "Check Database in the connection string, and that the user has rights in it. The user "
           "must also be allowed two connections for each node.";
  }
  return general_advice(last_fault_);
}

Result<std::int64_t> number_in(std::string_view cell) {
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
  if (error == std::errc() && end == cell.data() + cell.size()) return number;
  return invalid(
      "The database gave something else where a whole number belongs. Compare the table with "
      "`hookspool outbox schema --dialect NAME`, and check the dialect's statements.");
}

}  // namespace hookspool::outbox::odbc
