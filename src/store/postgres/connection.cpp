#include "hookspool/store/postgres/connection.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/format.h>
#include <libpq-fe.h>
#include <poll.h>
#include <sys/eventfd.h>

namespace hookspool::postgres {
namespace {

using Steady = std::chrono::steady_clock;
using Answer = std::unique_ptr<PGresult, void (*)(PGresult*)>;

constexpr int binary_format = 1;
constexpr int max_runs = 10;
constexpr std::string_view deadlock_state = "40P01";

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

int milliseconds_until(Steady::time_point deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Steady::now());
  return static_cast<int>(std::clamp<std::int64_t>(left.count(), 0, 60'000));
}

Failure unavailable(std::string_view what, std::string_view cause) {
  cause = cause.substr(0, cause.find('\n'));
  if (cause.ends_with('.')) cause.remove_suffix(1);
  return fail(Code::store_unavailable, fmt::format("{}: {}.", what, cause));
}

bool has_failed(const Answer& answer) {
  return PQresultStatus(answer.get()) == PGRES_FATAL_ERROR;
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
    auto answers = exchange(statements);
    if (answers || error_state_ != deadlock_state || is_in_transaction_ || runs == max_runs)
      return answers;
  }
}

Result<Rows> Connection::run(const Statement& statement) {
  auto answers = HS_TRY(run(std::span(&statement, 1)));
  return std::move(answers.front());
}

Result<> Connection::run_script(const std::string& sql) {
  HS_TRY(prepare_session());
  return exchange_script(sql);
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
    if (state != deadlock_state || runs == max_runs) return outcome;
  }
}

void Connection::listen(std::string channel) {
  channels_.push_back(std::move(channel));
}

Result<Heard> Connection::wait(Duration timeout) {
  const Deadline end = Steady::now() + timeout;
  for (;;) {
    HS_TRY(prepare_session());
    Heard heard{.has_gap = std::exchange(has_gap_, false)};
    while (PGnotify* notice = PQnotifies(session_.get())) {
      heard.notifications.push_back({notice->relname, notice->extra});
      PQfreemem(notice);
    }
    if (heard.has_gap || !heard.notifications.empty() || Steady::now() >= end) return heard;

    std::array<pollfd, 2> watched{
        {{PQsocket(session_.get()), POLLIN, 0}, {interruption_.number(), POLLIN, 0}}};
    poll(watched.data(), watched.size(), milliseconds_until(end));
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

  // `dbname` holds the URL. Its parameters override the settings that stand before it in this list.
  const auto settings = std::to_array<std::pair<const char*, const char*>>({
      {"application_name", options_.name.c_str()},
      {"connect_timeout", "3"},
      {"keepalives_idle", "2"},
      {"keepalives_interval", "1"},
      {"keepalives_count", "3"},
      {"tcp_user_timeout", "5000"},
      {"target_session_attrs", "read-write"},
      {"dbname", options_.url.reveal().c_str()},
      {"client_encoding", "UTF8"},
      {nullptr, nullptr},
  });
  std::array<const char*, settings.size()> keywords{};
  std::array<const char*, settings.size()> values{};
  std::ranges::transform(settings, keywords.begin(), [](auto pair) { return pair.first; });
  std::ranges::transform(settings, values.begin(), [](auto pair) { return pair.second; });
  session_.reset(PQconnectdbParams(keywords.data(), values.data(), 1));
  if (PQstatus(session_.get()) != CONNECTION_OK) {
    auto failure = unavailable("PostgreSQL cannot be reached", PQerrorMessage(session_.get()));
    session_.reset();
    return failure;
  }
  // By default, libpq prints the server's notices to stderr, which would bypass the log.
  PQsetNoticeProcessor(session_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  PQsetnonblocking(session_.get(), 1);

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

Result<std::vector<Rows>> Connection::exchange(std::span<const Statement> statements) {
  const Deadline end = deadline();
  PGconn* session = session_.get();
  // Has an entry for each answer to come: the statement if the answer is to its preparation, and
  // null if the answer is to running one.
  std::vector<const Statement*> preparing;
  if (PQenterPipelineMode(session) == 0) return lose(PQerrorMessage(session));
  for (const auto& statement : statements) HS_TRY(send(statement, preparing));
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

/// Sends and receives until `PQgetResult` would not block.
Result<> Connection::await_result(Deadline deadline) {
  PGconn* session = session_.get();
  for (;;) {
    const int unsent = PQflush(session);
    if (unsent < 0 || PQstatus(session) != CONNECTION_OK) return lose(PQerrorMessage(session));
    if (PQisBusy(session) == 0) return {};
    pollfd socket{PQsocket(session), static_cast<short>(unsent > 0 ? POLLIN | POLLOUT : POLLIN), 0};
    if (poll(&socket, 1, milliseconds_until(deadline)) == 0 && Steady::now() >= deadline)
      return lose("no answer within " + format_duration(options_.timeout));
    if (PQconsumeInput(session) == 0) return lose(PQerrorMessage(session));
  }
}

/// The error leaves out the server's detail, which may quote a row.
Failure Connection::refusal(const pg_result* result) {
  const char* state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const char* message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  error_state_ = state == nullptr ? "" : state;
  return unavailable("PostgreSQL reports an error",
                     message == nullptr ? PQresultErrorMessage(result) : message);
}

Failure Connection::lose(std::string_view cause) {
  auto failure = unavailable("The connection to PostgreSQL was lost", cause);
  session_.reset();
  return failure;
}

}  // namespace hookspool::postgres
