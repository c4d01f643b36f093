#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

using namespace std::chrono_literals;

using Duration = std::chrono::microseconds;

/// An instant in UTC.
using Time = std::chrono::sys_time<Duration>;

/// Reads "250ms", "10s", "5m", "6h" or "30d", and sums of them such as "1h30m".
[[nodiscard]] Result<Duration> parse_duration(std::string_view text);

/// Like `parse_duration`, but for the timeout of an attempt, which must be from 1ms to 10m.
[[nodiscard]] Result<Duration> parse_timeout(std::string_view text);
/// Writes whole milliseconds in the largest unit that loses nothing.
[[nodiscard]] std::string format_duration(Duration duration);

/// Converts a local time to the instant that it means in one time zone. `shown` is what the zone's
/// clocks show, written as if it were UTC.
using TimeZone = std::function<Result<Time>(Time shown)>;

/// Reads RFC 3339 (also with a space for the T), `/Date(milliseconds)/` or Unix seconds.
/// A time without a zone is refused: it could mean any of two dozen instants.
[[nodiscard]] Result<Time> parse_time(std::string_view text);

/// Like `parse_time`, but a time without a zone is taken to be in `zone`. If `zone` is empty, such
/// a time is refused.
[[nodiscard]] Result<Time> parse_time_in(const TimeZone& zone, std::string_view text);

/// RFC 3339 in UTC, with as many of 0, 3 or 6 decimals as the instant needs.
[[nodiscard]] std::string format_time(Time time);

/// Reads what `format_http_date` writes, and the two older forms that HTTP allows.
[[nodiscard]] std::optional<Time> parse_http_date(std::string_view text);

/// The form of HTTP's Date header.
[[nodiscard]] std::string format_http_date(Time time);

[[nodiscard]] std::string format_unix_seconds(Time time);

}  // namespace hookspool
