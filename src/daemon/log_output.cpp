#include "hookspool/daemon/log_output.hpp"

#include <algorithm>
#include <memory>

#include <fmt/format.h>
#include <unistd.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "log_writer.hpp"

namespace hookspool {
namespace {

std::string json_line(Time time, log::Level level, std::string_view message, log::Fields fields) {
  JsonObject line{{"time", time}, {"level", level}, {"message", message}};
  for (const auto& [name, value] : fields)
    line.add(name, std::visit([](auto given) { return Json(given); }, value));
  return std::move(line).source();
}

/// A value is quoted only if the line could not be parsed without the quotes.
std::string field_text(const log::Field& field) {
  const auto* text = std::get_if<std::string_view>(&field.value);
  if (text == nullptr) return std::to_string(std::get<std::int64_t>(field.value));
  const auto is_bare = [](char c) { return c > ' ' && c <= '~' && c != '"' && c != '='; };
  return !text->empty() && std::ranges::all_of(*text, is_bare) ? std::string(*text)
                                                               : Json(*text).source();
}

std::string line_of_now(log::Format format, log::Level level, std::string_view message,
                        log::Fields fields) {
  const Time now = std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
  return format_log_line(format, now, level, message, fields) + '\n';
}

}  // namespace

std::string format_log_line(log::Format format, Time time, log::Level level,
                            std::string_view message, log::Fields fields) {
  if (format == log::Format::json) return json_line(time, level, message, fields);
  auto line = fmt::format("{} {:5} {}", format_time(time), name_of(level), message);
  for (const auto& field : fields) line += fmt::format(" {}={}", field.name, field_text(field));
  return line;
}

void start_logging(log::Level threshold, log::Format format) {
  // The sink owns the writer, and is destroyed at exit, which gives queued lines their last chance.
  const auto writer = std::make_shared<LogWriter>(STDERR_FILENO, [format](std::uint64_t count) {
    return line_of_now(format, log::Level::warn, "log lines were dropped",
                       {{"count", static_cast<std::int64_t>(count)}});
  });
  log::set_sink(threshold,
                [writer, format](log::Level level, std::string_view message, log::Fields fields) {
                  writer->write(line_of_now(format, level, message, fields));
                });
}

}  // namespace hookspool
