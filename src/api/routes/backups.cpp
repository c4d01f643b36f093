#include "hookspool/api/backups.hpp"

#include <array>
#include <cstdint>
#include <utility>

#include <fmt/format.h>

#include "hookspool/api/routes.hpp"

namespace hookspool::routes {
namespace {

constexpr auto piece_parameters = std::to_array<std::string_view>({"offset"});

}  // namespace

/// A backup changes nothing on disk, and ends with the process. Nobody can fetch it before the
/// answer has given its id, so it is enough that its audit entry is stored before the answer.
Result<> take_backup(Call& call) {
  call.services.backups.take(
      [respond = std::move(call.respond), audit = call.audit](const Result<Backups::Taken>& taken) {
        if (taken) audit->set_subject(taken->id);
        respond(taken ? json_response(201, {{"id", taken->id}, {"size", taken->size}})
                      : problem(taken.error()));
      });
  return {};
}

Result<> read_backup(Call& call) {
  const auto query = HS_TRY(call.query(piece_parameters));
  const auto offset = HS_TRY(query.whole_number("offset", 0, std::int64_t{1} << 50)).value_or(0);
  const bool exists = call.services.backups.read(
      call.id, offset, [respond = call.respond](Result<std::string> piece) {
        respond(
            piece ? Response{.content_type = "application/octet-stream", .body = *std::move(piece)}
                  : problem(piece.error()));
      });
  if (!exists) return not_found("backup", call.id);
  return {};
}

Result<> drop_backup(Call& call) {
  if (!call.services.backups.drop(call.id)) return not_found("backup", call.id);
  call.respond({.status = 204});
  return {};
}

}  // namespace hookspool::routes
