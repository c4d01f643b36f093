// Times against cctz, durations against a sum made with streams, and round trips of both.

#include <algorithm>
#include <cstring>
#include <map>
#include <sstream>
#include <string>

#include <cctz/time_zone.h>

#include "fuzzer.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {
namespace {

namespace chrono = std::chrono;

constexpr Time first_time = chrono::sys_days(chrono::year(0) / 1 / 1);
constexpr Time end_of_time = chrono::sys_days(chrono::year(10'000) / 1 / 1);

std::optional<Time> read_by_cctz(const std::string& form, const std::string& text) {
  Time time;
  return cctz::parse(form, text, cctz::utc_time_zone(), &time) ? std::optional(time) : std::nullopt;
}

void examine_instant(Time time) {
  require(parse_time(format_time(time)) == time, "a time comes back from RFC 3339");
  const auto second = chrono::floor<chrono::seconds>(time);
  require(format_time(second) == cctz::format("%E4Y-%m-%dT%H:%M:%SZ", second, {}),
          "a time is written as cctz writes it");
  require(format_http_date(time) == cctz::format("%a, %d %b %E4Y %H:%M:%S GMT", second, {}),
          "an HTTP date is written as cctz writes it");
  require(parse_http_date(format_http_date(time)) == second, "a time comes back from HTTP's form");
}

void examine_time(const std::string& text) {
  const auto time = parse_time(text);
  const auto zoned = parse_time_in([](Time shown) { return shown - 2h; }, text);
  if (!passes(time)) {
    require(!passes(zoned) || parse_time(std::string(trim(text)) + "+02:00") == *zoned,
            "a time without a zone is in the given one");
    return;
  }
  require(zoned == *time, "a time's own zone beats the given one");
  examine_instant(*time);

  // cctz drops the decimals of a leap second.
  if (text.find(":60") != std::string::npos) return;
  const auto theirs = read_by_cctz("%E4Y-%m-%d%ET%H:%M:%E*S%Ez", text);
  require(!theirs || *theirs == *time, "a time is the instant that cctz reads");
}

void examine_duration(const std::string& text) {
  const auto duration = parse_duration(text);
  if (!passes(duration)) return;
  require(parse_duration(format_duration(*duration)) == *duration, "a duration reads as itself");

  static const std::map<std::string, double> milliseconds{
      {"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}};
  auto numbers = text;
  auto units = text;
  std::ranges::replace_if(numbers, is_letter, ' ');
  std::ranges::replace_if(units, is_digit, ' ');
  std::istringstream number_stream(numbers);
  std::istringstream unit_stream(units);
  double sum = 0;
  std::string unit;
  for (double count = 0; number_stream >> count && unit_stream >> unit;)
    sum += count * milliseconds.at(unit);
  require(chrono::duration<double, std::milli>(sum) == *duration, "a duration is its parts' sum");
}

}  // namespace

void examine(std::string_view input) {
  const std::string text(input);
  examine_time(text);
  examine_duration(text);
  // A receiver writes this one, and the scheduler does sums with it.
  if (const auto date = parse_http_date(text)) {
    require(*date > first_time - 48h && *date < end_of_time + 48h,
            "an HTTP date is far from overflow");
  }

  // Text alone would seldom reach most days of the calendar.
  std::uint64_t number = 0;
  std::memcpy(&number, text.data(), std::min(text.size(), sizeof number));
  const auto span = static_cast<std::uint64_t>((end_of_time - first_time).count());
  examine_instant(first_time + Duration(number % span));
}

}  // namespace hookspool
