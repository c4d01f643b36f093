#include "hookspool/daemon/log_output.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {
namespace {

void append_value(std::string& line, const log::Field& field, log::Format format) {
  const auto* text = std::get_if<std::string_view>(&field.value);
  const auto is_bare = [](char c) { return c > ' ' && c <= '~' && c != '"' && c != '='; };
  if (text == nullptr) {
    line += std::to_string(std::get<std::int64_t>(field.value));
  } else if (format == log::Format::text && !text->empty() && std::ranges::all_of(*text, is_bare)) {
    line += *text;
  } else {
    append_json_string(line, *text);
  }
}

}  // namespace

std::string format_log_line(log::Format format, Time time, log::Level level,
                            std::string_view message, log::Fields fields) {
  std::string line;
  if (format == log::Format::json) {
    line =
        fmt::format(R"({{"time":"{}","level":"{}","message":)", format_time(time), name_of(level));
    append_json_string(line, message);
  } else {
    line = fmt::format("{} {:5} {}", format_time(time), name_of(level), message);
  }
  for (const auto& field : fields) {
    line += format == log::Format::json ? fmt::format(R"(,"{}":)", field.name)
                                        : fmt::format(" {}=", field.name);
    append_value(line, field, format);
  }
  if (format == log::Format::json) line += '}';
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
