#include "label.hpp"

#include <fmt/compile.h>

namespace hookspool::sqlite {
namespace {

Label label_from(std::int64_t hash, std::int64_t flags) {
  constexpr auto all_flags = Label::is_common | Label::is_of_deliveries;
  return {(hash & ((std::int64_t{1} << Label::bits) - 1) & ~all_flags) | flags};
}

std::int64_t hash_label(std::string_view kind, std::string_view text, std::string_view more = {}) {
  fmt::memory_buffer joined;
  fmt::format_to(fmt::appender(joined), FMT_COMPILE("{}\n{}\n{}"), kind, text, more);
  return stored_hash({joined.data(), joined.size()});
}

}  // namespace

Label Label::of_key(std::string_view tenant, std::string_view idempotency_key) {
  const auto unpadded = idempotency_key.substr(0, idempotency_key.find_last_not_of(' ') + 1);
  return label_from(hash_label("key", tenant, unpadded), 0);
}

Label Label::of_reference(std::string_view reference) {
  return label_from(hash_label("reference", reference), 0);
}

Label Label::of_tenant(std::string_view tenant) {
  return label_from(hash_label("tenant", tenant), is_common);
}

Label Label::of_type(std::string_view type) {
  return label_from(hash_label("type", type), is_common);
}

Label Label::of_success(TopicId topic) {
  return label_from(topic, is_common | is_of_deliveries);
}

}  // namespace hookspool::sqlite
