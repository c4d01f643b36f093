#include "hookspool/intake/metadata_fields.hpp"

#include <cstddef>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// Of the JSON without its white space. Every node keeps all metadata in memory.
constexpr std::size_t largest_metadata = 4 * kib;

Result<Metadata> load_bounded_metadata(const JsonValue& object) {
  auto metadata = HS_TRY(load_metadata(object));
  if (show_metadata(metadata).source().size() <= largest_metadata) return metadata;
  return invalid(fmt::format("This is larger than {} KiB. Shorten it.", largest_metadata / kib));
}

}  // namespace

Result<Metadata> read_metadata(const Fields& fields) {
  const auto object = fields.json("metadata");
  if (!object || fields.is_blank("metadata")) return Metadata();
  return within("metadata", load_bounded_metadata(*object));
}

JsonObject show_metadata(const Metadata& metadata) {
  JsonObject object;
  for (const auto& [name, text] : metadata) object.add(name, text);
  return object;
}

Result<Metadata> load_metadata(const JsonValue& object) {
  if (object.kind() != JsonValue::Kind::object) {
    return invalid(fmt::format(R"(Send an object of strings, such as {{"plan": "gold"}}, not {}.)",
                               object.kind_name()));
  }
  Metadata metadata;
  for (auto members = object.children(); const auto member = members.next();) {
    if (member->value.kind() != JsonValue::Kind::string) {
      return invalid(fmt::format("The member {} is {}. Send it as a string.", excerpt(member->name),
                                 member->value.kind_name()));
    }
    auto text = HS_TRY(member->value.text());
    metadata.insert_or_assign(member->name, std::move(text));
  }
  return metadata;
}

}  // namespace hookspool
