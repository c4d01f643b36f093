#include "hookspool/store/postgres/values.hpp"

#include <charconv>
#include <cstring>

#include <arpa/inet.h>
#include <libpq-fe.h>

namespace hookspool::postgres {
namespace {

constexpr Oid timestamptz_type = 1184;
constexpr Time timestamp_epoch = std::chrono::sys_days(std::chrono::year(2000) / 1 / 1);

constexpr std::uint32_t null_length = 0xffffffff;
constexpr std::size_t array_size_offset = 12;

void append_word(std::string& bytes, std::uint32_t value) {
  const std::uint32_t word = htonl(value);
  bytes.append(reinterpret_cast<const char*>(&word), sizeof word);
}

}  // namespace

Array::Array(Type element) : element_(element) {
  // The array's header: the number of dimensions, the flags, the elements' type, their count, and
  // the index of the first element.
  for (const std::uint32_t word : {1U, 0U, static_cast<std::uint32_t>(element), 0U, 1U})
    append_word(bytes_, word);
}

void Array::put(Type /*type*/, std::string_view value) {
  append_word(bytes_, value.empty() ? null_length : static_cast<std::uint32_t>(value.size()));
  bytes_ += value;
  const std::uint32_t size = htonl(++size_);
  std::memcpy(&bytes_[array_size_offset], &size, sizeof size);
}

Rows::Rows(pg_result* result) : result_(result, PQclear) {}

std::size_t Rows::size() const {
  return static_cast<std::size_t>(PQntuples(result_.get()));
}

std::size_t Rows::changed() const {
  const std::string_view digits = PQcmdTuples(result_.get());
  std::size_t count = 0;
  std::from_chars(digits.begin(), digits.end(), count);
  return count;
}

bool Rows::step() {
  column_ = 0;
  return ++row_ < PQntuples(result_.get());
}

std::string_view Rows::take() {
  const char* bytes = PQgetvalue(result_.get(), row_, column_);
  if (bytes == nullptr) throw DatabaseError("an answer lacks a row or a column");
  return {bytes, static_cast<std::size_t>(PQgetlength(result_.get(), row_, column_++))};
}

void Rows::read(std::int64_t& value) {
  const auto bytes = take();
  if (bytes.size() > sizeof value) throw DatabaseError("a column is not an integer");
  const bool is_negative = !bytes.empty() && (static_cast<unsigned char>(bytes[0]) & 0x80U) != 0;
  std::uint64_t bits = is_negative ? ~std::uint64_t{0} : 0;
  for (const char byte : bytes) bits = bits << 8U | static_cast<unsigned char>(byte);
  value = static_cast<std::int64_t>(bits);
}

void Rows::read(Time& value) {
  const bool is_timestamp = PQftype(result_.get(), column_) == timestamptz_type;
  const auto since_epoch = next<Duration>();
  const Time epoch = is_timestamp ? timestamp_epoch : Time();
  // PostgreSQL sends 'infinity' as the largest integer, so adding the epoch could overflow.
  value = since_epoch > Time::max() - epoch ? Time::max() : epoch + since_epoch;
}

bool Rows::skip_null() {
  if (PQgetisnull(result_.get(), row_, column_) == 0) return false;
  ++column_;
  return true;
}

}  // namespace hookspool::postgres
