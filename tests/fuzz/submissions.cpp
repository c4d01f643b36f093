// The JSON validator against nlohmann's reader, and the forms of a submission against each other.

#include <algorithm>
#include <string>
#include <tuple>

#include <nlohmann/json.hpp>

#include "fuzzer.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/intake/data_difference.hpp"
#include "hookspool/intake/submission.hpp"

namespace hookspool {
namespace {

using Json = nlohmann::json;
using Kind = JsonValue::Kind;

constexpr std::size_t any_depth = 10'000;

const IntakeRules& rules() {
  static const IntakeRules fixed{.limits = {.max_batch_events = 4, .max_json_depth = 8},
                                 .reference_fields = {"order_ref", "order_id"},
                                 .default_profile = "standard",
                                 .check_url = [](const Url&) { return Result<>(); }};
  return fixed;
}

/// The library refuses huge numbers and half surrogate pairs, which RFC 8259 allows.
bool is_beyond_the_library(std::string_view text) {
  try {
    std::ignore = Json::parse(text);
    return false;
  } catch (const Json::out_of_range&) {
    return true;
  } catch (const Json::parse_error& error) {
    return std::string_view(error.what()).find("string: surrogate") != std::string_view::npos;
  }
}

/// The tree that the spans make up.
Json tree_of(const JsonValue& value) {
  if (value.kind() == Kind::string) return value.text().value();
  if (value.kind() != Kind::object && value.kind() != Kind::array)
    return Json::parse(value.source());
  auto tree = value.kind() == Kind::object ? Json::object() : Json::array();
  auto children = value.children();
  while (const auto child = children.next())
    (tree.is_object() ? tree[child->name] : tree.emplace_back()) = tree_of(child->value);
  return tree;
}

std::size_t depth_of(const JsonValue& value) {
  if (value.kind() != Kind::object && value.kind() != Kind::array) return 0;
  std::size_t deepest = 0;
  auto children = value.children();
  while (const auto child = children.next()) deepest = std::max(deepest, depth_of(child->value));
  return deepest + 1;
}

void examine_json(std::string_view text) {
  const auto value = JsonValue::parse(text, any_depth);
  // The library skips a byte-order mark, and takes NUL for the end.
  const bool is_json = !text.starts_with("\xEF\xBB\xBF") &&
                       text.find('\0') == std::string_view::npos && Json::accept(text);
  if (!passes(value)) {
    require(!is_json, "JSON is taken");
    return;
  }
  require(is_json || is_beyond_the_library(text), "only JSON is taken");
  require(!is_json || tree_of(*value) == Json::parse(text), "the spans are the library's values");

  const auto depth = depth_of(*value);
  require(passes(JsonValue::parse(text, depth)), "the depth limit takes its own depth");
  require(depth == 0 || !passes(JsonValue::parse(text, depth - 1)), "the depth limit holds");
}

/// What the store and the profiles rely on.
bool is_taken(const Result<Submission>& read) {
  if (!passes(read)) return false;
  require(passes(JsonValue::parse(read->data, rules().limits.max_json_depth)), "data is JSON");
  require(!read->type.empty(), "an event has a type");
  for (const auto& label :
       {read->type, read->tenant, read->reference, read->idempotency_key, read->ordering_key}) {
    require(is_utf8(label) && !has_control(label) && count_characters(label) <= 255,
            "a label is one line of at most 255 characters");
  }
  return true;
}

bool are_equal(const Submission& a, const Submission& b) {
  const auto parts = [](const Submission& s) {
    return std::tuple(s.type, s.tenant, s.reference, s.idempotency_key, s.ordering_key,
                      s.occurred_at, s.deliver_at, s.data, s.content_type,
                      s.callback ? s.callback->destination.url.text() : "");
  };
  return parts(a) == parts(b);
}

void examine_envelope(const std::string& body, Envelope envelope) {
  const auto event = read_event({.body = body, .envelope = envelope}, rules());
  if (!is_taken(event)) return;
  require(envelope == Envelope::cloud_event || body.find(event->data) != std::string::npos,
          "data is the bytes that came");
  const auto array = '[' + body + ',' + body + ']';
  const auto lines = body + '\n' + body;
  for (const auto& twice : {array, lines}) {
    const auto batch = read_batch({.body = twice, .envelope = envelope}, rules());
    require(batch && batch->size() == 2 && are_equal(batch->front(), *event) &&
                are_equal(batch->back(), *event),
            "an event is the same in a batch");
  }
}

void examine_batch(std::string_view body, Envelope envelope) {
  const auto batch = read_batch({.body = body, .envelope = envelope}, rules());
  if (!passes(batch)) return;
  const auto items = trim(body).starts_with('[')
                         ? JsonValue::parse_array(body, any_depth, any_depth)
                         : JsonValue::parse_lines(body, any_depth, any_depth);
  require(items && items->size() == batch->size(), "a batch is taken whole");
  require(batch->size() <= rules().limits.max_batch_events, "the limit on a batch holds");
  for (std::size_t i = 0; i < batch->size(); ++i) {
    const auto alone = read_event({.body = (*items)[i].source(), .envelope = envelope}, rules());
    require(is_taken(alone) && are_equal(*alone, (*batch)[i]), "an event is the same alone");
  }
}

/// The first line is the query, or the `ce-` headers written as one. The rest is the body.
void examine_bare_data(std::string_view body) {
  const auto query = parse_query(take_until(body, '\n'));
  const auto raw = read_raw_event({.body = body}, query, rules());
  if (is_taken(raw) && !raw->content_type.empty()) {
    require(document_of({.data = raw->data, .content_type = raw->content_type}) == body,
            "a raw document comes back as its body");
  } else {
    require(!is_taken(raw) || raw->data == body, "a raw event's data is its body");
  }

  Headers headers;
  for (const auto& [name, value] : query) headers.push_back({"ce-" + name, percent_encode(value)});
  const auto binary = read_binary_cloud_event(body, headers, rules());
  require(!is_taken(binary) || binary->data == (body.empty() ? "null" : body),
          "a binary CloudEvent's data is its body");
}

/// The first line is an event's data, and the rest is the data that its key was first used with.
void examine_difference(std::string_view earlier) {
  const auto given = take_until(earlier, '\n');
  if (given == earlier || !JsonValue::parse(given, any_depth)) return;
  const auto offset = find_difference(given, earlier).offset;
  require(offset <= given.size() && earlier.starts_with(given.substr(0, offset)),
          "the data is the same up to its first difference");
}

void examine_base64_data(std::string_view data) {
  if (data.empty()) return;
  const auto body = R"({"specversion":"1.0","id":"1","source":"/s","type":"t","data_base64":")" +
                    to_base64(data) + R"("})";
  const auto event = read_event({.body = body, .envelope = Envelope::cloud_event}, rules());
  require(is_taken(event) ? event->data == data
                          : !JsonValue::parse(data, rules().limits.max_json_depth),
          "data_base64 takes any JSON, byte for byte");
}

}  // namespace

void examine(std::string_view input) {
  examine_json(input);
  for (const auto envelope : {Envelope::own, Envelope::cloud_event}) {
    examine_envelope(std::string(input), envelope);
    examine_batch(input, envelope);
  }
  examine_bare_data(input);
  examine_base64_data(input);
  examine_difference(input);
}

}  // namespace hookspool
