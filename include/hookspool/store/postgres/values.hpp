#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/store/database_error.hpp"

struct pg_result;

// Values on their way to PostgreSQL and back, in its binary format. A time or a duration is a
// bigint of microseconds, and an enum is its name. Empty text goes as NULL, and NULL reads as empty
// text, zero or false unless it is read into an optional.
namespace hookspool::postgres {

/// PostgreSQL's numbers for its types. `inferred` leaves the choice to the statement.
enum class Type : std::uint8_t { inferred = 0, boolean = 16, bytea = 17, bigint = 20, text = 25 };

/// The base of `Array` and `Statement`. It encodes a value, and hands its bytes to `Target::put`.
template <class Target>
class Encoder {
 public:
  template <std::integral Integer>
  void add(Integer value) {
    if constexpr (std::is_same_v<Integer, bool>) {
      target().put(Type::boolean, std::string_view(value ? "\1" : "\0", 1));
    } else {
      const auto bits = __builtin_bswap64(static_cast<std::uint64_t>(value));
      static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
      target().put(Type::bigint, {reinterpret_cast<const char*>(&bits), sizeof bits});
    }
  }
  void add(std::string_view text) { target().put(Type::inferred, text); }
  void add(Duration value) { add(value.count()); }
  void add(Time value) { add(value.time_since_epoch()); }
  template <class Enum>
    requires std::is_enum_v<Enum>
  void add(Enum value) {
    add(name_of(value));
  }
  template <class T>
  void add(const std::optional<T>& value) {
    if (value) return add(*value);
    const bool is_text = std::is_enum_v<T> || std::is_convertible_v<T, std::string_view>;
    const Type number = std::is_same_v<T, bool> ? Type::boolean : Type::bigint;
    target().put(is_text ? Type::inferred : number, {});
  }

 private:
  Encoder() = default;
  friend Target;
  Target& target() { return static_cast<Target&>(*this); }
};

/// An array that is sent as one parameter. The SQL must name its type, as in `$1::bigint[]`.
class Array : public Encoder<Array> {
 public:
  explicit Array(Type element);

  [[nodiscard]] Type element() const { return element_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::string_view bytes() const { return bytes_; }

 private:
  friend Encoder;
  void put(Type type, std::string_view value);

  Type element_;
  std::string bytes_;
  std::uint32_t size_ = 0;
};

/// SQL with copies of its parameters. Statements are prepared once and kept, so `sql` must never
/// have a value in it.
class Statement : public Encoder<Statement> {
 public:
  struct Parameter {
    Type type;
    std::string bytes;
  };

  template <class... Values>
  explicit Statement(std::string_view sql, const Values&... values) : sql_(sql) {
    (add(values), ...);
  }

  using Encoder::add;
  void add(const Array& array) { put(Type::inferred, array.bytes()); }

  void set_sql(std::string sql) { sql_ = std::move(sql); }

  [[nodiscard]] const std::string& sql() const { return sql_; }
  [[nodiscard]] const std::vector<Parameter>& parameters() const { return parameters_; }

 private:
  friend Encoder;
  void put(Type type, std::string_view value) { parameters_.push_back({type, std::string(value)}); }

  std::string sql_;
  std::vector<Parameter> parameters_;
};

/// The whole answer to a statement. Reading a column as the wrong type throws `DatabaseError`.
class Rows {
 public:
  explicit Rows(pg_result* result);

  [[nodiscard]] std::size_t size() const;
  /// How many rows an INSERT, UPDATE or DELETE changed.
  [[nodiscard]] std::size_t changed() const;

  /// Moves to the next row, and returns false if there is none. The first call moves
  /// to the first row.
  [[nodiscard]] bool step();

  /// Reads the next column of this row. An id takes two: its tick and its salt. An integer may be
  /// of any width, a time may be a timestamptz, and text may be a bytea or json.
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
  void read(std::string& value) { value = take(); }
  void read(int& value) { value = static_cast<int>(next<std::int64_t>()); }
  void read(std::size_t& value) { value = static_cast<std::size_t>(next<std::int64_t>()); }
  void read(bool& value) { value = next<std::int64_t>() != 0; }
  void read(Duration& value) { value = Duration(next<std::int64_t>()); }
  void read(Time& value);
  void read(IdBits& value) { into(value.tick, value.salt); }
  template <class Enum>
    requires std::is_enum_v<Enum>
  void read(Enum& value) {
    value = stored_enum<Enum>(take());
  }
  template <class T>
  void read(std::optional<T>& value) {
    value = skip_null() ? std::nullopt : std::optional(next<T>());
  }
  bool skip_null();
  std::string_view take();

  std::unique_ptr<pg_result, void (*)(pg_result*)> result_;
  int row_ = -1;
  int column_ = 0;
};

}  // namespace hookspool::postgres
