#include "hookspool/core/records/document.hpp"

#include <utility>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

Result<std::string> document_of(const Event& event) {
  auto text = HS_TRY(JsonValue::of_checked(event.data).text());
  return from_utf8(std::move(text), MediaType::parse(event.content_type).charset);
}

}  // namespace hookspool
