#include "stored_rows.hpp"

#include <limits>

#include <fmt/format.h>

#include "hookspool/core/json/string.hpp"
#include "hookspool/core/text/scalars.hpp"

namespace hookspool {

std::string to_json(const std::vector<std::string>& texts) {
  std::vector<std::string> items;
  for (const auto& text : texts) append_json_string(items.emplace_back(), text);
  return fmt::format("[{}]", fmt::join(items, ","));
}

std::string to_json(const std::vector<Duration>& durations) {
  std::vector<Duration::rep> items;
  items.reserve(durations.size());
  for (const auto duration : durations) items.push_back(duration.count());
  return fmt::format("[{}]", fmt::join(items, ","));
}

std::string to_json(const std::vector<StatusRange>& statuses) {
  std::vector<std::string> items;
  items.reserve(statuses.size());
  for (const auto range : statuses) items.push_back(range.text());
  return to_json(items);
}

std::vector<std::string> texts_from(std::string_view array) {
  std::vector<std::string> texts;
  if (array.empty()) return texts;
  auto items = undamaged(JsonValue::parse(array, 1)).children();
  while (const auto item = items.next()) texts.push_back(undamaged(item->value.text()));
  return texts;
}

std::vector<Duration> durations_from(std::string_view array) {
  std::vector<Duration> durations;
  for (const auto& text : texts_from(array))
    durations.emplace_back(
        undamaged(parse_count(text, 0, std::numeric_limits<Duration::rep>::max())));
  return durations;
}

}  // namespace hookspool
