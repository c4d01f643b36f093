#include "routes.hpp"

namespace hookspool::routes {

Result<> health(Call& call) {
  call.respond(json_response(200, R"({"status":"ok"})"));
  return {};
}

Result<> readiness(Call& call) {
  call.services.store.check([respond = std::move(call.respond)](const Result<>& writable) {
    respond(writable ? json_response(200, R"({"status":"ready"})") : problem(writable.error()));
  });
  return {};
}

}  // namespace hookspool::routes
