#include "hookspool/core/time.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <ctime>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

namespace chrono = std::chrono;

struct Unit {
  std::string_view name;
  Duration length;
};

constexpr auto units =
    std::to_array<Unit>({{"d", 24h}, {"h", 1h}, {"m", 1min}, {"s", 1s}, {"ms", 1ms}});

// Ten years. With this limit, adding a duration to a time comes nowhere near an overflow.
constexpr Duration longest_duration = chrono::days(3650);

// The years that RFC 3339 can write.
constexpr Time first_time = chrono::sys_days(chrono::year(0) / 1 / 1);
constexpr Time last_time = chrono::sys_days(chrono::year(10'000) / 1 / 1) - 1us;

// A larger number of Unix seconds would be after the year 5000, so it is surely milliseconds.
constexpr std::int64_t last_unix_second = 99'999'999'999;

template <class Predicate>
std::string_view take_while(std::string_view& text, Predicate predicate) {
  const std::string_view taken(text.begin(), std::ranges::find_if_not(text, predicate));
  text.remove_prefix(taken.size());
  return taken;
}

bool take_one_of(std::string_view& text, std::string_view characters) {
  if (text.empty() || characters.find(text.front()) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
}

std::optional<int> take_digits(std::string_view& text, std::size_t count, int max) {
  if (text.size() < count) return std::nullopt;
  const auto number = parse_whole_number(text.substr(0, count), 0, max);
  text.remove_prefix(count);
  return number ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

/// The decimals of a second, if there are any. Those past the sixth are dropped.
Duration take_fraction(std::string_view& text) {
  if (text.size() < 2 || !is_digit(text[1]) || !take_one_of(text, ".,")) return {};
  Duration fraction{};
  Duration place = 1s;
  for (const char digit : take_while(text, is_digit)) {
    place /= 10;
    fraction += place * (digit - '0');
  }
  return fraction;
}

std::optional<Time> take_local_time(std::string_view& text) {
  const auto year = take_digits(text, 4, 9999);
  const auto month = take_one_of(text, "-") ? take_digits(text, 2, 12) : std::nullopt;
  const auto day = take_one_of(text, "-") ? take_digits(text, 2, 31) : std::nullopt;
  const auto hour = take_one_of(text, "Tt ") ? take_digits(text, 2, 23) : std::nullopt;
  const auto minute = take_one_of(text, ":") ? take_digits(text, 2, 59) : std::nullopt;
  const auto second = take_one_of(text, ":") ? take_digits(text, 2, 60) : 0;
  if (!year || !month || !day || !hour || !minute || !second) return std::nullopt;

  const auto date = chrono::year(*year) / *month / *day;
  if (!date.ok()) return std::nullopt;
  return chrono::sys_days(date) + 1h * *hour + 1min * *minute + 1s * *second + take_fraction(text);
}

/// Reads `Z`, `+02:00`, `+0200` or `+02`.
std::optional<Duration> parse_offset(std::string_view text) {
  if (equals_ignoring_case(text, "Z") || equals_ignoring_case(text, "UTC")) return 0s;
  const int sign = text.starts_with('-') ? -1 : 1;
  const auto hours = take_one_of(text, "+-") ? take_digits(text, 2, 23) : std::nullopt;
  const auto minutes = take_one_of(text, ":") || !text.empty() ? take_digits(text, 2, 59) : 0;
  if (!hours || !minutes || !text.empty()) return std::nullopt;
  return sign * (1h * *hours + 1min * *minutes);
}

/// .NET and SAP write `/Date(1778495025000+0200)/`. The number is UTC whatever follows it.
std::optional<Time> parse_dotnet_date(std::string_view text) {
  constexpr std::string_view opening = "/Date(";
  constexpr std::string_view closing = ")/";
  if (!text.starts_with(opening) || !text.ends_with(closing)) return std::nullopt;
  text = text.substr(opening.size(), text.size() - opening.size() - closing.size());
  const int sign = take_one_of(text, "-") ? -1 : 1;
  const auto count =
      parse_whole_number(take_while(text, is_digit), 0, last_time.time_since_epoch() / 1ms);
  if (!count || (!text.empty() && !parse_offset(text))) return std::nullopt;
  return Time(1ms * sign * *count);
}

std::optional<Time> parse_unix_seconds(std::string_view text) {
  // A number with fewer than nine digits would be a time in 1973 or earlier. It is refused, because
  // it is more likely a date such as 20260511.
  const auto count = parse_whole_number(take_while(text, is_digit), 100'000'000, last_unix_second);
  const Duration fraction = take_fraction(text);
  if (!count || !text.empty()) return std::nullopt;
  return Time(1s * *count + fraction);
}

struct Calendar {
  explicit Calendar(Time time)
      : days(chrono::floor<chrono::days>(time)), date(days), clock(time - days) {}

  chrono::sys_days days;
  chrono::year_month_day date;
  chrono::hh_mm_ss<Duration> clock;
};

}  // namespace

Result<Duration> parse_duration(std::string_view text) {
  Duration total{};
  auto rest = trim(text);
  do {
    const auto count = parse_whole_number(take_while(rest, is_digit), 0, longest_duration / 1ms);
    take_while(rest, is_space);
    const auto* unit = std::ranges::find(units, take_while(rest, is_letter), &Unit::name);
    take_while(rest, is_space);
    if (!count || unit == units.end()) {
      return invalid(excerpt(text) +
                     R"( is not a duration. Write a whole number and a unit, as in "250ms", "10s",)"
                     R"( "5m", "6h" or "30d".)");
    }
    if (*count > (longest_duration - total) / unit->length) {
      return invalid(fmt::format("{} is too long. The most is {}.", excerpt(text),
                                 format_duration(longest_duration)));
    }
    total += *count * unit->length;
  } while (!rest.empty());
  return total;
}

Result<Duration> parse_timeout(std::string_view text) {
  const auto timeout = HS_TRY(parse_duration(text));
  if (timeout < 1ms || timeout > 10min) {
    return invalid(excerpt(text) + " is out of range. A timeout is from 1ms to 10m.");
  }
  return timeout;
}

std::string format_duration(Duration duration) {
  duration = chrono::floor<chrono::milliseconds>(duration);
  if (duration == 0s) return "0s";
  // One day is written as 24h and not 1d, because everyone knows the ladder's last step
  // by that name.
  if (duration == 24h) return "24h";
  const auto* unit =
      std::ranges::find_if(units, [&](const Unit& u) { return duration % u.length == 0s; });
  return fmt::format("{}{}", duration / unit->length, unit->name);
}

Result<Time> parse_time(std::string_view text) {
  return parse_time_in({}, text);
}

Result<Time> parse_time_in(const TimeZone& zone, std::string_view text) {
  auto rest = trim(text);
  auto time = parse_unix_seconds(rest);
  if (!time) time = parse_dotnet_date(rest);
  if (const auto local = time ? std::nullopt : take_local_time(rest)) {
    if (rest.empty() && !zone)
      return invalid(excerpt(text) +
                     " has no time zone. Add Z for UTC, or an offset such as +02:00. For events, "
                     "the setting time_zone can name one.");
    if (rest.empty()) time = HS_TRY(zone(*local));
    if (const auto offset = parse_offset(trim(rest))) time = *local - *offset;
  }
  if (!time || *time < first_time || *time > last_time) {
    return invalid(excerpt(text) +
                   " is not a time. Write it like 2026-05-11T10:23:45Z, or as Unix seconds, not"
                   " milliseconds. In a query, write an offset's + as %2B.");
  }
  return *time;
}

std::string format_time(Time time) {
  const Calendar at(time);
  // The digits are written by hand, because fmt would take a twentieth of the event
  // loop's time here.
  std::array<char, sizeof "2026-05-11T10:23:45.123456Z"> text{};
  std::size_t size = 0;
  const auto append = [&](std::int64_t number, std::size_t digits, char after) {
    for (auto place = size + digits; place > size; number /= 10)
      text.at(--place) = static_cast<char>('0' + (number % 10));
    size += digits;
    text.at(size++) = after;
  };
  const Duration fraction = at.clock.subseconds();
  append(int{at.date.year()}, 4, '-');
  append(unsigned{at.date.month()}, 2, '-');
  append(unsigned{at.date.day()}, 2, 'T');
  append(at.clock.hours().count(), 2, ':');
  append(at.clock.minutes().count(), 2, ':');
  append(at.clock.seconds().count(), 2, fraction == 0s ? 'Z' : '.');
  if (fraction % 1ms != 0s) {
    append(fraction / 1us, 6, 'Z');
  } else if (fraction != 0s) {
    append(fraction / 1ms, 3, 'Z');
  }
  return {text.data(), size};
}

std::optional<Time> parse_http_date(std::string_view text) {
  // The process never leaves the C locale, so strptime expects the English names of
  // days and months.
  const std::string date(trim(text));
  for (const char* form : {"%a, %d %b %Y %T GMT", "%a, %d-%b-%y %T GMT", "%a %b %d %T %Y"}) {
    std::tm parts{};
    const char* end = strptime(date.c_str(), form, &parts);
    if (end == date.c_str() + date.size()) return Time(chrono::seconds(timegm(&parts)));
  }
  return std::nullopt;
}

std::string format_http_date(Time time) {
  constexpr std::string_view weekdays = "SunMonTueWedThuFriSat";
  constexpr std::string_view months = "JanFebMarAprMayJunJulAugSepOctNovDec";
  const Calendar at(time);
  const std::size_t weekday = chrono::weekday(at.days).c_encoding();
  const std::size_t month = unsigned{at.date.month()} - 1;
  return fmt::format("{}, {:02} {} {:04} {:02}:{:02}:{:02} GMT", weekdays.substr(3 * weekday, 3),
                     unsigned{at.date.day()}, months.substr(3 * month, 3), int{at.date.year()},
                     at.clock.hours().count(), at.clock.minutes().count(),
                     at.clock.seconds().count());
}

std::string format_unix_seconds(Time time) {
  return std::to_string(chrono::floor<chrono::seconds>(time).time_since_epoch().count());
}

}  // namespace hookspool
