#include "preview.hpp"

#include <string>
#include <utility>

#include <fmt/format.h>
#include <unistd.h>

#include "client/request_parts.hpp"
#include "hookspool/config/options.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "output/request_text.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// The request as it would go over the wire.
Result<std::string> request_text_of(const JsonValue& request) {
  const auto url = HS_TRY(Url::parse(text_of(request, "url")));
  const auto bytes = text_of(request, "body_base64");
  Request sent{.method = text_of(request, "method"),
               .path = url.target,
               .body = bytes.empty() ? text_of(request, "body") : from_base64(bytes).value_or("")};
  for (const auto& header : items_of(request, "headers"))
    sent.headers.push_back({.name = text_of(header, "name"), .value = text_of(header, "value")});
  return to_text(sent);
}

Result<> print_preview(AdminClient& daemon, const Arguments& arguments) {
  auto body = HS_TRY(sample_body(arguments));
  if (const auto event = arguments.last("--event")) body.add("event_id", *event);
  if (const auto request = arguments.last("--request"))
    body.add("request", HS_TRY(parse_json_flag("--request", *request)));
  const auto path = HS_TRY(endpoint_path(arguments));
  const auto answer = HS_TRY(daemon.call("POST", path + "/preview", body.source()));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  // A file or a pipe gets the exact bytes. A terminal must not act on what a payload has in it.
  const auto text = HS_TRY(request_text_of(answer.json()));
  fmt::print("{}", isatty(STDOUT_FILENO) != 0 ? for_terminal(text) + "\n" : text);
  return {};
}

}  // namespace

std::vector<Flag> sample_flags() {
  return {
      {"--type", "TYPE", "The event's type (hookspool.test)"},
      {"--data", "JSON", "The event's data (the type's example, or the profile's sample)"},
      {"--file", "FILE", "Read the data from a file. - is standard input"},
      {"--content-type", "TYPE", "Take --data as a document of this media type, and not as JSON"},
      {"--reference", "TEXT", "The event's reference"}};
}

Result<JsonObject> sample_body(const Arguments& arguments) {
  JsonObject body;
  for (const std::string_view flag : {"--type", "--content-type", "--reference"}) {
    if (const auto value = arguments.last(flag)) body.add(field_of(flag), *value);
  }
  auto data = arguments.last("--data");
  if (const auto file = arguments.last("--file"); file && !data) {
    auto bytes = HS_TRY(read_input(*file));
    const auto type = arguments.last("--content-type");
    data = HS_TRY(type ? decode_document(bytes, *type) : to_utf8(std::move(bytes)));
  }
  if (data) {
    body.add("data",
             arguments.has("--content-type")
                 ? Json(*data)
                 : Json(HS_TRY(within("data", JsonValue::parse(*data, Limits().max_json_depth)))));
  }
  return body;
}

Command preview_endpoint_command() {
  auto flags = sample_flags();
  flags.insert(flags.begin(), endpoint_operand());
  flags.push_back({"--event", "ID", "A stored event, in place of a sample"});
  flags.push_back({"--request", "JSON", "Templates to try in place of the endpoint's own"});
  return with_daemon(
      {.name = "preview",
       .summary = "Print the request that it would get, with secrets masked, and send nothing",
       .examples = "  hookspool endpoint preview ep_... --data '{\"id\": \"ERP-12345\"}'\n"
                   "  hookspool endpoint preview ep_... --event evt_...",
       .flags = std::move(flags)},
      print_preview);
}

}  // namespace hookspool
