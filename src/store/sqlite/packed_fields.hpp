#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include <endian.h>

#include "database.hpp"
#include "hookspool/core/records/id.hpp"

// The form of the values inside a blob. A number has 8 bytes, the lowest first. A text has its size
// in 4 such bytes, and then its bytes. This is part of the stored format.
namespace hookspool::sqlite {

/// Appends values to a string.
class FieldWriter {
 public:
  explicit FieldWriter(std::string& bytes) : bytes_(bytes) {}

  template <class... Values>
  void operator()(const Values&... values) {
    (write(values), ...);
  }

 private:
  void write(std::int64_t number) { append(htole64(static_cast<std::uint64_t>(number))); }
  void write(Duration duration) { write(duration.count()); }
  void write(Time time) { write(time.time_since_epoch()); }
  void write(const IdBits& id) { (*this)(id.tick, id.salt); }
  void write(const std::string& text) {
    append(htole32(static_cast<std::uint32_t>(text.size())));
    bytes_ += text;
  }
  void append(auto bits) { bytes_.append(reinterpret_cast<const char*>(&bits), sizeof bits); }

  std::string& bytes_;
};

/// Reads what a `FieldWriter` wrote. Throws `DatabaseError` if the bytes end too soon.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] bool is_at_end() const { return bytes_.empty(); }

  template <class... Values>
  void operator()(Values&... values) {
    (read(values), ...);
  }

  [[nodiscard]] std::int64_t number() {
    return static_cast<std::int64_t>(le64toh(take_bits<std::uint64_t>()));
  }

 private:
  void read(std::int64_t& value) { value = number(); }
  void read(Duration& duration) { duration = Duration(number()); }
  void read(Time& time) { time = Time(Duration(number())); }
  void read(IdBits& id) { (*this)(id.tick, id.salt); }
  void read(std::string& text) { text = take(le32toh(take_bits<std::uint32_t>())); }

  template <class Bits>
  Bits take_bits() {
    Bits bits = 0;
    const auto bytes = take(sizeof bits);
    std::memcpy(&bits, bytes.data(), bytes.size());
    return bits;
  }

  std::string_view take(std::size_t count) {
    if (count > bytes_.size()) throw damaged("a stored record is cut short");
    const auto taken = bytes_.substr(0, count);
    bytes_.remove_prefix(count);
    return taken;
  }

  std::string_view bytes_;
};

}  // namespace hookspool::sqlite
