#include "database.hpp"

#include <algorithm>
#include <system_error>
#include <vector>

#include <fmt/format.h>
#include <sqlite3.h>

namespace hookspool::sqlite {
namespace {

// Only an outside tool can hold a lock, and only the writer thread waits for it.
constexpr int busy_timeout_ms = 2000;

[[noreturn]] void throw_error(sqlite3* connection) {
  std::string cause = sqlite3_errmsg(connection);
  const int code = sqlite3_errcode(connection);
  if (const int number = sqlite3_system_errno(connection);
      number != 0 && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN)) {
    cause += fmt::format(" ({})", std::generic_category().message(number));
  }
  throw DatabaseError(cause, code);
}

void check(int status, sqlite3* connection) {
  if (status != SQLITE_OK) throw_error(connection);
}

Failure store_failure(const DatabaseError& error, std::string_view verb) {
  const bool is_damaged = error.code() == SQLITE_CORRUPT || error.code() == SQLITE_NOTADB;
  return fail(
      Code::store_unavailable,
      fmt::format("The store cannot {}: {}. Check the disk of the data directory, and {}.", verb,
                  error.what(), is_damaged ? "restore hookspool.db from a backup" : "try again"));
}

}  // namespace

DatabaseError damaged(const std::string& cause) {
  return DatabaseError(cause, SQLITE_CORRUPT);
}

Rows::~Rows() {
  // The result is ignored, because any error in it was already thrown by `step`.
  sqlite3_reset(statement_);
}

void Rows::bind(std::int64_t value) {
  check(sqlite3_bind_int64(statement_, ++parameter_, value), sqlite3_db_handle(statement_));
}

void Rows::bind(std::string_view value) {
  check(sqlite3_bind_text64(statement_, ++parameter_, value.empty() ? nullptr : value.data(),
                            value.size(), SQLITE_STATIC, SQLITE_UTF8),
        sqlite3_db_handle(statement_));
}

void Rows::bind(Blob value) {
  check(sqlite3_bind_blob64(statement_, ++parameter_, value.bytes.data(), value.bytes.size(),
                            SQLITE_STATIC),
        sqlite3_db_handle(statement_));
}

bool Rows::step() {
  column_ = 0;
  const int status = sqlite3_step(statement_);
  if (status != SQLITE_ROW && status != SQLITE_DONE) throw_error(sqlite3_db_handle(statement_));
  return status == SQLITE_ROW;
}

void Rows::read(std::int64_t& value) {
  value = sqlite3_column_int64(statement_, column_++);
}

void Rows::read(Blob& value) {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column_));
  const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement_, column_++));
  value.bytes = {bytes, size};
}

bool Rows::skip_null() {
  if (sqlite3_column_type(statement_, column_) != SQLITE_NULL) return false;
  ++column_;
  return true;
}

Database::Database(const std::filesystem::path& file, Access access)
    : connection_(nullptr, sqlite3_close) {
  // Turn off SQLite's memory statistics, which take a global lock for each allocation. SQLite
  // refuses this once a database has been opened, which does no harm.
  [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  // Otherwise SQLite maps the whole temporary file of a sort into memory.
  [[maybe_unused]] static const int unmapped =
      sqlite3_config(SQLITE_CONFIG_MMAP_SIZE, sqlite3_int64{0}, sqlite3_int64{0});

  const int mode = access == Access::write ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(file.c_str(), &opened, mode | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(opened);
  check(status, opened);
  sqlite3_busy_timeout(opened, busy_timeout_ms);
  // A temporary file would need a descriptor, which a busy daemon may not have. Work that goes
  // through a whole table uses `TemporaryFiles`.
  run_script("PRAGMA temp_store = MEMORY");
}

void Database::set_checkpoint_on_close(bool wanted) {
  check(sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, wanted ? 0 : 1,
                          nullptr),
        connection_.get());
}

void Database::time_checkpoints() {
  checkpoints_ = std::make_unique<CheckpointTiming>();
  const auto after_commit = [](void* timing, sqlite3* connection, const char* name, int pages) {
    // A checkpoint that fails loses nothing, and a later commit tries it again.
    if (static_cast<CheckpointTiming*>(timing)->is_due(pages))
      sqlite3_wal_checkpoint(connection, name);
    return SQLITE_OK;
  };
  sqlite3_wal_hook(connection_.get(), after_commit, checkpoints_.get());
}

void Database::rewrite_wal() {
  const auto require = [](int status) {
    if (status != SQLITE_OK) throw DatabaseError(sqlite3_errstr(status));
  };
  sqlite3_file* wal = nullptr;
  require(sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_JOURNAL_POINTER,
                               static_cast<void*>(&wal)));
  if (wal == nullptr || wal->pMethods == nullptr) return;
  sqlite3_int64 size = 0;
  require(wal->pMethods->xFileSize(wal, &size));
  if (size == 0) return;

  // The write lock keeps an outside tool from changing the WAL between a read and its write.
  execute("BEGIN IMMEDIATE");
  // SQLite's file layer takes less than 128 KiB at a time.
  std::vector<char> buffer(65536);
  for (sqlite3_int64 offset = 0; offset < size; offset += std::ssize(buffer)) {
    const auto count = static_cast<int>(std::min<sqlite3_int64>(std::ssize(buffer), size - offset));
    require(wal->pMethods->xRead(wal, buffer.data(), count, offset));
    require(wal->pMethods->xWrite(wal, buffer.data(), count, offset));
  }
  require(wal->pMethods->xSync(wal, SQLITE_SYNC_NORMAL));
  execute("COMMIT");
}

Result<bool> Database::empty_wal() {
  sqlite3_busy_timeout(connection_.get(), 0);
  const int status = sqlite3_wal_checkpoint_v2(connection_.get(), "main",
                                               SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr);
  sqlite3_busy_timeout(connection_.get(), busy_timeout_ms);
  if (status == SQLITE_OK || status == SQLITE_BUSY) return status == SQLITE_OK;
  return store_failure(DatabaseError(sqlite3_errstr(status), status), "write");
}

void Database::define_function(const char* name,
                               void (*function)(sqlite3_context*, int, sqlite3_value**)) {
  check(sqlite3_create_function(connection_.get(), name, -1, SQLITE_UTF8, nullptr, function,
                                nullptr, nullptr),
        connection_.get());
}

void Database::run_script(std::string_view sql) {
  check(sqlite3_exec(connection_.get(), std::string(sql).c_str(), nullptr, nullptr, nullptr),
        connection_.get());
}

bool Database::try_script(const char* sql) noexcept {
  return sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr) == SQLITE_OK;
}

std::size_t Database::rows_changed() const {
  return static_cast<std::size_t>(sqlite3_changes64(connection_.get()));
}

sqlite3_stmt* Database::prepare(std::string_view sql) {
  if (const auto found = statements_.find(sql); found != statements_.end())
    return found->second.get();
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v3(connection_.get(), sql.data(), static_cast<int>(sql.size()),
                           SQLITE_PREPARE_PERSISTENT, &statement, nullptr),
        connection_.get());
  statements_.try_emplace(std::string(sql), statement, sqlite3_finalize);
  return statement;
}

Result<> Database::run_transaction(Access access, const std::function<void()>& work) {
  Result<> outcome;
  try {
    if (access == Access::draft) run_script("PRAGMA cache_spill = OFF");
    execute(access == Access::read ? "BEGIN" : "BEGIN IMMEDIATE");
    work();
    execute(access == Access::draft ? "ROLLBACK" : "COMMIT");
  } catch (const DatabaseError& error) {
    // SQLite may already have rolled back by itself. This ROLLBACK then fails, which does no harm.
    std::ignore = try_script("ROLLBACK");
    outcome = store_failure(error, access == Access::write ? "write" : "read");
  }
  if (access == Access::draft) std::ignore = try_script("PRAGMA cache_spill = ON");
  return outcome;
}

}  // namespace hookspool::sqlite
