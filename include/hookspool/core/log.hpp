#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string_view>
#include <variant>

// The process log. It must never be given a payload, a secret, or the path or query of a URL.
namespace hookspool::log {

enum class Level : std::uint8_t { debug, info, warn, error };

constexpr auto names_of(Level /*tag*/) {
  return std::to_array<std::string_view>({"debug", "info", "warn", "error"});
}

enum class Format : std::uint8_t { text, json };

constexpr auto names_of(Format /*tag*/) {
  return std::to_array<std::string_view>({"text", "json"});
}

struct Field {
  std::string_view name;
  std::variant<std::string_view, std::int64_t> value;
};

using Fields = std::initializer_list<Field>;
using Sink = std::function<void(Level, std::string_view message, Fields)>;

/// Until this is called, nothing is logged. Call it before a second thread starts.
void set_sink(Level threshold, Sink sink);

/// Changes the lowest level that is logged. Any thread may call it.
void set_threshold(Level threshold);

/// Whether messages of this level are logged. A hot path asks first, to skip preparing its fields.
[[nodiscard]] bool enabled(Level level);

/// `message` is a constant. All that varies goes into `fields`, where the sink escapes it.
void write(Level level, std::string_view message, Fields fields = {});

/// How many lines the sink has dropped since the start, because its output did not take them. Any
/// thread may call these.
[[nodiscard]] std::uint64_t dropped_lines();
void count_dropped_line();

inline void info(std::string_view message, Fields fields = {}) {
  write(Level::info, message, fields);
}
inline void warn(std::string_view message, Fields fields = {}) {
  write(Level::warn, message, fields);
}
inline void error(std::string_view message, Fields fields = {}) {
  write(Level::error, message, fields);
}

}  // namespace hookspool::log
