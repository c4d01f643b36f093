#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/records/request_source.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

/// A request's body, and the value of its Content-Type header. That is empty if there is no body.
struct Content {
  std::string type;
  std::string bytes;
};

/// The compiled templates of a request. A profile has one of these, and so has each endpoint that
/// overrides a part of it.
struct RequestTemplate {
  /// A parameter of the query, a header, or a field of a form.
  struct Entry {
    std::string name;
    Template value;
  };

  /// A POST of the event's data, as JSON.
  [[nodiscard]] static RequestTemplate usual(Markup markup = Markup::none);

  /// This request, with the parts that `source` gives in place of its own. Entries are replaced by
  /// name. An error has the part as its field, such as `headers.X-Id`, but not in its detail.
  [[nodiscard]] Result<RequestTemplate> with(const RequestSource& source) const;

  /// The path and the query that go to the origin of the destination's URL. Whatever the values
  /// are, the path stays below that of the URL.
  [[nodiscard]] Result<std::string> render_target(const AttemptFacts& facts) const;
  [[nodiscard]] Result<Content> render_content(const AttemptFacts& facts) const;
  [[nodiscard]] Result<> append_headers(const AttemptFacts& facts, Headers& out) const;

  [[nodiscard]] const Entry* find_header(std::string_view name) const;

  /// Whether any header uses that name.
  [[nodiscard]] bool sends(std::string_view placeholder) const;

  std::string method = "POST";
  std::optional<Template> path;
  std::vector<Entry> query;
  std::vector<Entry> headers;
  /// If this is empty, the type follows from the body: a form, the event's own document, or JSON.
  std::string content_type;
  Template body;
  /// If there are any fields, they are sent in place of `body`.
  std::vector<Entry> form;
  bool has_body = true;
  /// What the receiver makes of the texts in the body.
  Markup markup = Markup::none;
};

}  // namespace hookspool
