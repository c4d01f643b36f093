// The input is a template, and after a NUL an event's data. The template is tried in every part of
// a request. Where it compiles, no value may change the shape of what it gives.

#include <algorithm>
#include <string>

#include <nlohmann/json.hpp>

#include "fuzzer.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/profile/request.hpp"
#include "hookspool/profile/test_event.hpp"

namespace hookspool {
namespace {

constexpr std::string_view usual_data =
    R"({"a":"\"\\<x a='1'>]]>&/..\r\n%","n":-1.50,"z":null,"t":"2026-05-11T10:23:45+02:00",)"
    R"("l":[{"a":"..","l":[1,"",2]},{"a":"<x","l":[]}],"e":[]})";

/// Another reader of JSON. It refuses huge numbers and half surrogate pairs, which are no fault of
/// the template's, so it has a say only if the text has neither.
bool is_json(const std::string& text) {
  if (!JsonValue::parse(text, 1000)) return false;
  try {
    return !nlohmann::json::parse(text).is_discarded();
  } catch (const nlohmann::json::out_of_range&) {
    return true;
  } catch (const nlohmann::json::parse_error& error) {
    return std::string_view(error.what()).find("surrogate") != std::string_view::npos;
  }
}

void examine_target(const std::string& target) {
  require(target.starts_with("/webhooks"), "the path starts with the URL's");
  const auto url = Url::parse("https://receiver.example" + target);
  require(url && url->target == target, "the target needs no more escaping");
  const auto path = percent_decode(url->path()) + '/';
  require(path.find("/../") == std::string::npos, "the path does not climb");
}

void examine_request(const RequestSource& source, std::string_view text, std::string_view data) {
  const auto request = RequestTemplate::usual().with(source);
  if (!passes(request)) return;
  const auto destination = sample_destination();
  const Event event{.type = "<x \"\\", .occurred_at = Time(-1500ms), .data = std::string(data)};
  const AttemptFacts facts{
      .event = event, .destination = destination, .data = data, .target = destination.url.target};

  if (const auto target = request->render_target(facts); passes(target)) examine_target(*target);
  Headers headers;
  if (passes(request->append_headers(facts, headers)) && !headers.empty())
    require(!has_control(headers.front().value), "a header is one line");

  const auto content = request->render_content(facts);
  if (!passes(content) || !source.body || text.empty()) return;
  const std::string& body = content->bytes;
  if (!source.content_type) require(is_json(body), "a JSON template gives JSON");
  if (source.content_type == "text/xml" && !request->body.is_one_value() &&
      text.find("<x") == std::string_view::npos && text.find("CDATA") == std::string_view::npos) {
    require(body.find("<x") == std::string::npos, "no value adds an element");
  }
}

}  // namespace

void examine(std::string_view input) {
  auto data = input;
  const std::string text(take_until(data, '\0'));
  // Every template comes out of JSON or TOML, and so is UTF-8.
  if (!is_utf8(text)) return;
  if (!JsonValue::parse(data, 64)) data = usual_data;

  examine_request({.body = text}, text, data);
  for (const char* type :
       {"text/xml", "text/xml; charset=latin1", "text/csv", "application/edifact", "text/x-other",
        "application/x-www-form-urlencoded"})
    examine_request({.content_type = type, .body = text}, text, data);
  examine_request({.path = text}, text, data);
  examine_request({.query = {{"q", text}}, .form = {{"f", text}}}, text, data);
  examine_request({.headers = {{"H", text}}}, text, data);
}

}  // namespace hookspool
