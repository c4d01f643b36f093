#include "hookspool/intake/channels.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

Result<std::string> parse_channel(std::string_view text) {
  if (text.empty()) return invalid("A channel's name is empty. Name it, or leave it out.");
  if (text.find(',') != std::string_view::npos)
    return invalid("A channel's name cannot have a comma. Give each channel as its own item.");
  return parse_label(text);
}

Result<std::vector<std::string>> split_channels(std::string_view text, std::size_t max_count) {
  std::vector<std::string> channels;
  while (!text.empty()) {
    if (channels.size() == max_count)
      return invalid(fmt::format("The list is too long. Keep it to {} items.", max_count));
    channels.push_back(HS_TRY(parse_channel(without_padding(take_until(text, ',')))));
  }
  return channels;
}

}  // namespace

Result<std::vector<std::string>> read_channels(const Fields& fields, std::size_t max_count) {
  constexpr std::string_view name = "channels";
  const auto json = fields.json(name);
  const auto split = [&](std::string_view text) { return split_channels(text, max_count); };
  auto given = HS_TRY(json && json->kind() == JsonValue::Kind::array
                          ? fields.read_list(name, max_count, parse_channel)
                          : fields.read(name, split));
  std::vector<std::string> channels;
  if (!given) return channels;
  for (auto& channel : *given) {
    if (std::ranges::count(channels, channel) == 0) channels.push_back(std::move(channel));
  }
  return channels;
}

bool passes_channels(const Endpoint& endpoint, const Event& event) {
  return endpoint.channels.empty() ||
         std::ranges::find_first_of(endpoint.channels, event.channels) != endpoint.channels.end();
}

}  // namespace hookspool
