// The types that producers have submitted and that the catalogue lacks. A mistyped one shows here.

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/api/routes.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "hookspool/store/log_reader.hpp"
#include "listing.hpp"

namespace hookspool::routes {
namespace {

constexpr auto unlisted_type_parameters = std::to_array<std::string_view>({"limit", "cursor"});

/// One request holds this many of the log's types against the catalogue.
constexpr std::size_t types_per_request = 1000;

struct TypesInLog {
  std::vector<SubmittedType> types;
  /// The first name that was not looked at. Empty if there is none.
  std::string next;
};

Result<TypesInLog> read_types_from(LogReader& log, const std::string& first) {
  auto names = HS_TRY(log.list_types({.from = first, .limit = types_per_request + 1}));
  TypesInLog found;
  if (names.size() > types_per_request) {
    found.next = std::move(names.back());
    names.pop_back();
  }
  found.types = HS_TRY(log.find_last_submissions(names));
  return found;
}

Response show_unlisted(TypesInLog found, const Directory& directory, std::size_t limit) {
  auto& [types, next] = found;
  std::erase_if(types, [&](const SubmittedType& type) {
    return is_notice(type.name) || directory.find_event_type(type.name) != nullptr;
  });
  if (types.size() > limit) {
    next = types[limit].name;
    types.resize(limit);
  }
  const auto items = Json::array(types, [](const SubmittedType& type) {
    return JsonObject{{"name", type.name}, {"last_submitted_at", type.last_submitted_at}};
  });
  return json_response(200, view_page(items, Json::or_null(next)));
}

}  // namespace

Result<> list_unlisted_types(Call& call) {
  const auto query = HS_TRY(call.query(unlisted_type_parameters));
  const auto limit = HS_TRY(read_limit(query));
  const auto first = HS_TRY(query.text("cursor"));
  call.read_log_then(
      [first](LogReader& log) { return read_types_from(log, first); },
      [&registry = call.services.registry, limit](TypesInLog found) {
        return Result<Response>(show_unlisted(std::move(found), registry.directory(), limit));
      });
  return {};
}

}  // namespace hookspool::routes
