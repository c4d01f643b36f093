#include "stored_rows.hpp"

#include "hookspool/intake/metadata_fields.hpp"

namespace hookspool {

std::vector<std::string> texts_from(std::string_view array) {
  std::vector<std::string> texts;
  if (array.empty()) return texts;
  auto items = undamaged(JsonValue::parse(array, 1)).children();
  while (const auto item = items.next()) texts.push_back(undamaged(item->value.text()));
  return texts;
}

std::string metadata_text(const Metadata& metadata) {
  return metadata.empty() ? std::string() : show_metadata(metadata).source();
}

Metadata metadata_from(std::string_view text) {
  return text.empty() ? Metadata() : undamaged(JsonValue::parse(text, 1).and_then(load_metadata));
}

std::string audience_of(const Event& event) {
  if (event.channels.empty() && !event.only_endpoint) return {};
  JsonObject audience;
  if (!event.channels.empty()) audience.add("channels", event.channels);
  if (event.only_endpoint) audience.add("endpoint", event.only_endpoint);
  return std::move(audience).source();
}

void load_audience(std::string_view text, Event& event) {
  if (text.empty()) return;
  const auto audience = undamaged(JsonValue::parse(text, 2));
  if (const auto channels = audience.member("channels"))
    event.channels = texts_from(channels->source());
  if (const auto endpoint = audience.member("endpoint")) {
    event.only_endpoint = EndpointId::parse(undamaged(endpoint->text()));
    if (!event.only_endpoint) throw DatabaseError("a stored endpoint's id is damaged");
  }
}

}  // namespace hookspool
