// The files that are compiled into the binary.

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/core/embedded_file.hpp"
#include "routes.hpp"

namespace hookspool {

std::span<const EmbeddedFile> console_files();
std::span<const EmbeddedFile> openapi_files();

namespace routes {
namespace {

/// The console may load nothing from another origin, run nothing inline, and turn no
/// string into markup.
constexpr std::string_view content_security_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for "
    "'script'";

std::string_view media_type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "application/json";
}

Result<> serve(Call& call, std::span<const EmbeddedFile> files, std::string_view name) {
  const auto file = std::ranges::find(files, name, &EmbeddedFile::name);
  if (file == files.end()) return not_found("file", name);
  call.respond(
      {.content_type = media_type_of(name),
       .headers = {{.name = "Content-Security-Policy",
                    .value = std::string(content_security_policy)},
                   {.name = "X-Content-Type-Options", .value = "nosniff"},
                   {.name = "Referrer-Policy", .value = "no-referrer"},
                   // So that an upgrade never leaves a browser with half of the old console.
                   {.name = "Cache-Control", .value = "no-cache"}},
       .body = std::string(file->text)});
  return {};
}

}  // namespace

Result<> get_console(Call& call) {
  return serve(call, console_files(), call.id.empty() ? "index.html" : call.id);
}

Result<> get_openapi(Call& call) {
  return serve(call, openapi_files(), "openapi.json");
}

}  // namespace routes
}  // namespace hookspool
