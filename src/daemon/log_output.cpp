#include "hookspool/daemon/log_output.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/text/enum_names.hpp"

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

}  // namespace

std::string format_log_line(log::Format format, Time time, log::Level level,
                            std::string_view message, log::Fields fields) {
  if (format == log::Format::json) return json_line(time, level, message, fields);
  auto line = fmt::format("{} {:5} {}", format_time(time), name_of(level), message);
  for (const auto& field : fields) line += fmt::format(" {}={}", field.name, field_text(field));
  return line;
}

void start_logging(log::Level threshold, log::Format format) {
  const auto logger = std::make_shared<spdlog::logger>(
      "hookspool", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_pattern("%v");
  logger->set_level(spdlog::level::debug);
  log::set_sink(
      threshold, [logger, format](log::Level level, std::string_view message, log::Fields fields) {
        constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                    spdlog::level::err};
        const Time now =
            std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
        logger->log(levels.at(static_cast<std::size_t>(level)),
                    format_log_line(format, now, level, message, fields));
      });
}

}  // namespace hookspool
