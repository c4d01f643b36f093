#include "stored_rows.hpp"

namespace hookspool {

std::vector<std::string> texts_from(std::string_view array) {
  std::vector<std::string> texts;
  if (array.empty()) return texts;
  auto items = undamaged(JsonValue::parse(array, 1)).children();
  while (const auto item = items.next()) texts.push_back(undamaged(item->value.text()));
  return texts;
}

}  // namespace hookspool
