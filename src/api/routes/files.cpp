// The files that need no token: those that are compiled into the binary, and the portal's look.

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/api/routes.hpp"
#include "hookspool/core/embedded_file.hpp"

namespace hookspool {

std::span<const EmbeddedFile> console_files();
std::span<const EmbeddedFile> openapi_files();

namespace routes {
namespace {

/// The console may load nothing from another origin, run nothing inline, and turn no string into
/// markup. Only the portal can be framed, and only by the origins that the operator has named.
std::string console_policy(const Call& call) {
  const auto& origins = call.services.portal.frame_origins;
  const bool can_be_framed = call.caller.listener == Listener::portal && !origins.empty();
  return fmt::format(
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src "
      "'self'; base-uri 'none'; form-action 'none'; frame-ancestors {}; require-trusted-types-for "
      "'script'",
      can_be_framed ? fmt::format("{}", fmt::join(origins, " ")) : "'none'");
}

Response file_response(std::string_view media_type, std::string policy, std::string_view bytes) {
  return {.content_type = media_type,
          .headers = {{.name = "Content-Security-Policy", .value = std::move(policy)},
                      {.name = "X-Content-Type-Options", .value = "nosniff"},
                      {.name = "Referrer-Policy", .value = "no-referrer"},
                      // So that an upgrade never leaves a browser with half of the old console.
                      {.name = "Cache-Control", .value = "no-cache"}},
          .body = std::string(bytes)};
}

std::string_view media_type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "application/json";
}

Result<> serve(Call& call, std::span<const EmbeddedFile> files, std::string_view name) {
  const auto file = std::ranges::find(files, name, &EmbeddedFile::name);
  if (file == files.end()) return not_found("file", name);
  call.respond(file_response(media_type_of(name), console_policy(call), file->text));
  return {};
}

}  // namespace

Result<> get_console(Call& call) {
  return serve(call, console_files(), call.id.empty() ? "index.html" : call.id);
}

Result<> get_openapi(Call& call) {
  return serve(call, openapi_files(), "openapi.json");
}

Result<> get_portal_look(Call& call) {
  const Portal& portal = call.services.portal;
  const JsonObject look{{"name", Json::or_null(portal.name)},
                        {"color", Json::or_null(portal.color)},
                        {"logo", portal.logo.empty() ? Json() : Json("portal-logo")},
                        {"is_portal_listener", call.caller.listener == Listener::portal}};
  call.respond(file_response("application/json", console_policy(call), look.source()));
  return {};
}

Result<> get_portal_logo(Call& call) {
  const Portal& portal = call.services.portal;
  if (portal.logo.empty()) return fail(Code::not_found, "The portal has no logo.");
  // An SVG file can have scripts, which must not run in the console's origin.
  call.respond(file_response(
      portal.logo_type, "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
      portal.logo));
  return {};
}

}  // namespace routes
}  // namespace hookspool
