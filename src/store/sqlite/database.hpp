#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>
#include <utility>

#include "checkpoint_timing.hpp"
#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/store/database_error.hpp"

struct sqlite3;
struct sqlite3_context;
struct sqlite3_stmt;
struct sqlite3_value;

// A thin, typed layer over SQLite's C API. Its failures are exceptions, because the code around a
// statement cannot handle them. `Database::transact` turns them into returned errors.
namespace hookspool::sqlite {

/// Bytes that are no text. One that was read is valid until its statement moves on.
struct Blob {
  std::string_view bytes;
};

/// The error for stored bytes that make no sense, although SQLite has found no fault in them.
[[nodiscard]] DatabaseError damaged(const std::string& cause);

/// One run of a prepared statement. Empty text is stored as NULL, and read back as empty.
class Rows {
 public:
  explicit Rows(sqlite3_stmt* statement) : statement_(statement) {}
  Rows(Rows&& other) noexcept
      : statement_(std::exchange(other.statement_, nullptr)), parameter_(other.parameter_) {}
  Rows& operator=(Rows&&) = delete;
  ~Rows();

  /// Each `bind` binds the next parameter. Text is not copied, so it must outlive the run.
  void bind(std::int64_t value);
  void bind(std::string_view value);
  void bind(Blob value);
  void bind(Time value) { bind(value.time_since_epoch()); }
  void bind(Duration value) { bind(value.count()); }
  template <class Enum>
    requires std::is_enum_v<Enum>
  void bind(Enum value) {
    bind(name_of(value));
  }
  template <class T>
  void bind(const std::optional<T>& value) {
    value ? bind(*value) : bind(std::string_view());
  }
  template <class... Values>
  void bind_all(const Values&... values) {
    (bind(values), ...);
  }

  /// Moves to the next row. False after the last.
  [[nodiscard]] bool step();

  /// Reads the next column of this row. An id takes two: its tick and its salt.
  template <class T>
  [[nodiscard]] T next() {
    T value{};
    read(value);
    return value;
  }

  /// Reads the next columns into `values`, from left to right.
  template <class... Values>
  void into(Values&... values) {
    (read(values), ...);
  }

 private:
  void read(std::int64_t& value);
  void read(Blob& value);
  void read(std::string& value) { value = next<Blob>().bytes; }
  void read(int& value) { value = static_cast<int>(next<std::int64_t>()); }
  void read(bool& value) { value = next<std::int64_t>() != 0; }
  void read(Duration& value) { value = Duration(next<std::int64_t>()); }
  void read(Time& value) { value = Time(next<Duration>()); }
  void read(IdBits& value) { into(value.tick, value.salt); }
  template <class Enum>
    requires std::is_enum_v<Enum>
  void read(Enum& value) {
    value = stored_enum<Enum>(next<std::string>());
  }
  template <class T>
  void read(std::optional<T>& value) {
    value = skip_null() ? std::nullopt : std::optional(next<T>());
  }
  bool skip_null();

  sqlite3_stmt* statement_;
  int parameter_ = 0;
  int column_ = 0;
};

/// One connection, for one thread at a time.
class Database {
 public:
  enum class Access : std::uint8_t {
    read,
    write,
    /// The transaction may write, but only to SQLite's cache, and is always rolled back.
    draft,
  };

  Database(const std::filesystem::path& file, Access access);

  /// Sets the master key of this database. Call it before any secret is read or written.
  void set_key(const MasterKey& key) { key_ = std::make_unique<const MasterKey>(key); }
  [[nodiscard]] const MasterKey& key() const { return *key_; }

  /// Whether the last connection moves the WAL into the database file when it closes. By
  /// default it does.
  void set_checkpoint_on_close(bool wanted);

  /// From now on, `CheckpointTiming` decides which commits end with a checkpoint.
  void time_checkpoints();

  /// Writes the WAL's bytes over themselves and syncs them, if a WAL is open. A sync alone is not
  /// enough: after a failed sync, Linux keeps the pages for readers but never writes them again.
  void rewrite_wal();

  /// Moves all of the WAL into the database file and empties it. Returns false, without waiting, if
  /// a reader still needs the WAL.
  [[nodiscard]] Result<bool> empty_wal();

  void define_function(const char* name, void (*function)(sqlite3_context*, int, sqlite3_value**));

  /// Runs any number of statements that take no parameters.
  void run_script(std::string_view sql);

  /// Like `run_script`, for a destructor. It returns false where that would throw.
  [[nodiscard]] bool try_script(const char* sql) noexcept;

  /// Statements are prepared once and kept, so `sql` must never have a value in it.
  template <class... Values>
  [[nodiscard]] Rows query(std::string_view sql, const Values&... values) {
    Rows rows(prepare(sql));
    rows.bind_all(values...);
    return rows;
  }

  template <class... Values>
  void execute(std::string_view sql, const Values&... values) {
    std::ignore = query(sql, values...).step();
  }

  /// How many rows the last writing statement changed, not counting its triggers.
  [[nodiscard]] std::size_t rows_changed() const;

  /// The first column of the first row, or a `T{}` if there is none.
  template <class T, class... Values>
  [[nodiscard]] T ask(std::string_view sql, const Values&... values) {
    Rows rows = query(sql, values...);
    return rows.step() ? rows.next<T>() : T{};
  }

  /// Runs `work` as one transaction. If anything in it fails, nothing of it is kept.
  template <std::invocable Work, class T = std::invoke_result_t<Work>>
  [[nodiscard]] Result<T> transact(Access access, Work work) {
    Result<T> result;
    HS_TRY(run_transaction(access, [&] {
      if constexpr (std::is_void_v<T>) {
        work();
      } else {
        result = work();
      }
    }));
    return result;
  }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;  // NOLINT(readability-identifier-naming): the standard's name
  };

  sqlite3_stmt* prepare(std::string_view sql);
  Result<> run_transaction(Access access, const std::function<void()>& work);

  std::unique_ptr<CheckpointTiming> checkpoints_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  std::unordered_map<std::string, std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>, Hash,
                     std::equal_to<>>
      statements_;
  std::unique_ptr<const MasterKey> key_;
};

}  // namespace hookspool::sqlite
