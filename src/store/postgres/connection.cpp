#include "hookspool/store/postgres/connection.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>

#include "hookspool/core/log.hpp"
#include "libpq.hpp"
#include "primary.hpp"

namespace hookspool::postgres {
namespace {

constexpr int binary_format = 1;
constexpr int max_runs = 10;
constexpr std::string_view deadlock_state = "40P01";
constexpr std::string_view read_only_state = "25006";

/// Reading works on a host that has turned read-only, and gives old answers. So a call also asks
/// for the host's role, in the same round trip, unless a call has done so this recently.
constexpr Duration host_check_life = 100ms;
/// A session that only waits for notifications asks this often.
constexpr Duration idle_host_check = 2s;

// The timeouts and keepalives are there so that the server notices a client that is gone or frozen,
// and releases its locks.
constexpr std::string_view session_settings = R"(
  SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') <> 'remote_apply';
  SET default_transaction_isolation = 'read committed';
  SET idle_in_transaction_session_timeout = '5s';
  SET tcp_keepalives_idle = 2; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 3;
  SET tcp_user_timeout = 5000;
  SET client_min_messages = error;)";

/// A prepared statement is missing, or is there already. Another client has had the session.
bool shows_shared_session(std::string_view state) {
  return state == "26000" || state == "42P05";
}

/// `hide_private_network` knows this wording, and keeps what follows it from tenants.
Failure loss_of(std::string_view host, std::string_view cause) {
  return fail(Code::store_unavailable,
              fmt::format("The connection to PostgreSQL was lost: {}: {}", host, cause));
}

std::string quoted_name(std::string_view name) {
  std::string text = "\"";
  for (const char letter : name) text.append(letter == '"' ? 2 : 1, letter);
  return text + '"';
}

}  // namespace

Connection::Connection(ConnectionOptions options)
    : options_(std::move(options)),
      session_(nullptr, PQfinish),
      interruption_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}

Result<std::vector<Rows>> Connection::run(std::span<const Statement> statements) {
  for (int runs = 1;; ++runs) {
    HS_TRY(prepare_session());
    auto answers = exchange_and_check_host(statements);
    if (answers || is_in_transaction_) return answers;
    leave_unfit_host();
    const bool may_do_better = (error_state_ == deadlock_state && runs < max_runs) ||
                               (error_state_ == read_only_state && runs == 1);
    if (!may_do_better) return answers;
  }
}

Result<Rows> Connection::run(const Statement& statement) {
  auto answers = HS_TRY(run(std::span(&statement, 1)));
  return std::move(answers.front());
}

Result<> Connection::run_script(const std::string& sql) {
  HS_TRY(prepare_session());
  auto outcome = exchange_script(sql);
  if (!outcome && !is_in_transaction_) leave_unfit_host();
  return outcome;
}

Result<> Connection::transact(const std::function<Result<>()>& work) {
  for (int runs = 1;; ++runs) {
    HS_TRY(run_script("BEGIN"));
    is_in_transaction_ = true;
    Result<> outcome;
    try {
      outcome = work().and_then([this] { return run_script("COMMIT"); });
    } catch (...) {
      is_in_transaction_ = false;
      session_.reset();
      throw;
    }
    is_in_transaction_ = false;
    if (outcome) return outcome;
    const std::string state = error_state_;
    if (session_ && !exchange_script("ROLLBACK")) session_.reset();
    error_state_ = state;
    leave_unfit_host();
    if (state != deadlock_state || runs == max_runs) return outcome;
  }
}

void Connection::listen(std::string channel) {
  channels_.push_back(std::move(channel));
}

Result<Heard> Connection::wait(Duration timeout) {
  const Deadline end = Steady::now() + timeout;
  for (;;) {
    if (Steady::now() >= host_checked_at_ + idle_host_check)
      HS_TRY(run(std::span<const Statement>()));
    HS_TRY(prepare_session());
    Heard heard{.has_gap = std::exchange(has_gap_, false)};
    while (PGnotify* notice = PQnotifies(session_.get())) {
      heard.notifications.push_back({notice->relname, notice->extra});
      PQfreemem(notice);
    }
    if (heard.has_gap || !heard.notifications.empty() || Steady::now() >= end) return heard;

    std::array<pollfd, 2> watched{
        {{PQsocket(session_.get()), POLLIN, 0}, {interruption_.number(), POLLIN, 0}}};
    poll(watched.data(), watched.size(),
         milliseconds_until(std::min(end, host_checked_at_ + idle_host_check)));
    if (eventfd_t count = 0; eventfd_read(interruption_.number(), &count) == 0) return heard;
  }
}

void Connection::interrupt() {
  eventfd_write(interruption_.number(), 1);
}

Result<> Connection::prepare_session() {
  error_state_.clear();
  if (!is_alive()) {
    if (is_in_transaction_) return lose("it ended inside a transaction");
    HS_TRY(connect());
  }
  for (; channels_heard_ < channels_.size(); ++channels_heard_) {
    HS_TRY(exchange_script("LISTEN " + quoted_name(channels_[channels_heard_])));
    has_gap_ = true;
  }
  return {};
}

/// Reads whatever has arrived since the last call. A server that stops sends a message and then
/// closes the socket, so reading shows that the session has ended.
bool Connection::is_alive() {
  if (!session_) return false;
  for (pollfd socket{PQsocket(session_.get()), POLLIN, 0}; poll(&socket, 1, 0) > 0;)
    if (PQconsumeInput(session_.get()) == 0) return false;
  return PQstatus(session_.get()) == CONNECTION_OK;
}

Result<> Connection::connect() {
  session_.reset();
  prepared_.clear();
  channels_heard_ = 0;
  HS_TRY(check_url(options_.url));

  auto primary = HS_TRY(find_primary(options_, host_place_));
  if (!host_.empty() && host_ != primary.description) {
    log::info("moved to another database host",
              {{"connection", options_.name}, {"host", primary.description}});
  }
  session_ = std::move(primary.link);
  host_ = std::move(primary.description);
  host_place_ = primary.place;
  server_process_ = primary.process;
  host_checked_at_ = Steady::now();

  auto ready = exchange_script(fmt::format("{} SET statement_timeout = {}; {}", session_settings,
                                           options_.timeout / 1ms, options_.setup));
  if (!ready) session_.reset();
  return ready;
}

/// The deadline is a little later than the server's `statement_timeout`, because the server's error
/// has the better message.
Connection::Deadline Connection::deadline() const {
  return options_.timeout == 0s ? Deadline::max() : Steady::now() + options_.timeout + 250ms;
}

Result<std::vector<Rows>> Connection::exchange_and_check_host(
    std::span<const Statement> statements) {
  const auto now = Steady::now();
  if (is_in_transaction_ || now < host_checked_at_ + host_check_life)
    return exchange(statements, nullptr);

  const Statement check(select_host_role);
  auto answers = HS_TRY(exchange(statements, &check));
  host_checked_at_ = now;
  Rows role = std::move(answers.back());
  answers.pop_back();
  if (!role.step()) return answers;
  if (role.next<std::int64_t>() != server_process_)
    return lose("it " + std::string(pooled_by_transaction));
  if (role.next<bool>()) {
    // The check was part of the transaction, so nothing has been written, and all can be run again.
    error_state_ = read_only_state;
    return lose("it has turned read-only");
  }
  // These statements have been committed, but later ones must go where new sessions go.
  if (role.next<bool>()) session_.reset();
  return answers;
}

/// Ends the session if the last error shows that it is of no more use. The next call then looks at
/// all hosts again.
void Connection::leave_unfit_host() {
  if (error_state_ == read_only_state || shows_shared_session(error_state_)) session_.reset();
}

/// Runs `last` after the statements, unless it is null.
Result<std::vector<Rows>> Connection::exchange(std::span<const Statement> statements,
                                               const Statement* last) {
  const Deadline end = deadline();
  PGconn* session = session_.get();
  // Has an entry for each answer to come: the statement if the answer is to its preparation, and
  // null if the answer is to running one.
  std::vector<const Statement*> preparing;
  if (PQenterPipelineMode(session) == 0) return lose(PQerrorMessage(session));
  for (const auto& statement : statements) HS_TRY(send(statement, preparing));
  if (last != nullptr) HS_TRY(send(*last, preparing));
  if (PQpipelineSync(session) == 0) return lose(PQerrorMessage(session));

  std::vector<Rows> answers;
  std::optional<Failure> failure;
  for (std::size_t index = 0;;) {
    if (auto arrived = await_result(end); !arrived)
      return failure.value_or(Failure(arrived.error()));
    Answer answer(PQgetResult(session), PQclear);
    if (!answer) continue;
    if (PQresultStatus(answer.get()) == PGRES_PIPELINE_SYNC) break;
    if (!failure && has_failed(answer)) failure = refusal(answer.get());
    // If there is one more answer than was asked for, that answer is the failure of the commit.
    const Statement* prepared = index < preparing.size() ? preparing[index++] : nullptr;
    if (prepared == nullptr) {
      answers.emplace_back(answer.release());
    } else if (failure) {
      prepared_.erase(prepared->sql());
    }
  }
  PQexitPipelineMode(session);
  if (failure) return *failure;
  return answers;
}

Result<> Connection::send(const Statement& statement, std::vector<const Statement*>& preparing) {
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  for (const auto& [type, bytes] : statement.parameters()) {
    types.push_back(static_cast<Oid>(type));
    values.push_back(bytes.empty() ? nullptr : bytes.data());
    lengths.push_back(static_cast<int>(bytes.size()));
  }
  const std::vector<int> formats(values.size(), binary_format);
  const auto count = static_cast<int>(values.size());

  PGconn* session = session_.get();
  const auto [entry, is_new] = prepared_.try_emplace(statement.sql());
  std::string& name = entry->second;
  if (is_new) {
    name = fmt::format("s{}", ++names_used_);
    if (PQsendPrepare(session, name.c_str(), statement.sql().c_str(), count, types.data()) == 0)
      return lose(PQerrorMessage(session));
    preparing.push_back(&statement);
  }
  if (PQsendQueryPrepared(session, name.c_str(), count, values.data(), lengths.data(),
                          formats.data(), binary_format) == 0)
    return lose(PQerrorMessage(session));
  preparing.push_back(nullptr);
  return {};
}

Result<> Connection::exchange_script(const std::string& sql) {
  const Deadline end = deadline();
  if (PQsendQuery(session_.get(), sql.c_str()) == 0) return lose(PQerrorMessage(session_.get()));
  Result<> outcome;
  for (;;) {
    if (auto arrived = await_result(end); !arrived) return outcome ? arrived : outcome;
    const Answer answer(PQgetResult(session_.get()), PQclear);
    if (!answer) return outcome;
    if (outcome && has_failed(answer)) outcome = refusal(answer.get());
  }
}

Result<> Connection::await_result(Deadline deadline) {
  const auto has_come = await_answer(session_.get(), deadline);
  if (!has_come) return lose(has_come.error().detail);
  if (!*has_come) return lose("no answer within " + format_duration(options_.timeout));
  return {};
}

Failure Connection::refusal(const pg_result* result) {
  error_state_ = error_field(result, PG_DIAG_SQLSTATE);
  auto cause = describe_error(result);
  // Errors of libpq, of a pooler, or at the end of a session may name hosts.
  if (error_state_.empty() || error_state_.starts_with("08") ||
      error_field(result, PG_DIAG_SEVERITY_NONLOCALIZED) == "FATAL") {
    return loss_of(host_, cause);
  }
  if (shows_shared_session(error_state_)) cause += " A connection pooler must be in session mode.";
  return fail(Code::store_unavailable, "PostgreSQL reports an error: " + cause);
}

Failure Connection::lose(std::string_view cause) {
  auto failure = loss_of(host_, as_sentences(cause));
  session_.reset();
  return failure;
}

}  // namespace hookspool::postgres
