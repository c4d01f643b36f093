#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/json/selection.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/destination.hpp"

namespace hookspool {

struct RequestTemplate;

namespace templates {
struct Program;
}

/// The pointers that lead into one JSON value, which is read once for all of them.
class PointerSet {
 public:
  /// Returns the place of the pointer's value in the answer of `find_in`. That of the whole is 0.
  [[nodiscard]] std::size_t add(std::vector<std::string> path) {
    return selection_.add(paths_.emplace_back(std::move(path)));
  }

  [[nodiscard]] std::vector<std::optional<JsonValue>> find_in(std::string_view json) const {
    return selection_.find_in(JsonValue::of_checked(json));
  }

 private:
  std::deque<std::vector<std::string>> paths_;
  JsonSelection selection_;
};

/// What the templates of one request share while they are rendered. So a form with many fields
/// reads the data only once, and many templates may do no more work than one.
struct SharedRendering {
  std::size_t work = 0;
  std::map<const PointerSet*, std::vector<std::optional<JsonValue>>> found;
};

/// What the placeholders of a template stand for during one attempt.
struct AttemptFacts {
  const Event& event;
  const Destination& destination;
  DestinationId destination_id;
  DeliveryId delivery_id;
  /// The number of the attempt, counted from 1.
  int attempt = 0;
  Time now;
  /// The profile's request as the endpoint overrides it. Null if it overrides nothing.
  const RequestTemplate* own_request = nullptr;
  /// The caller leaves the members from here on empty. The profile fills them in as it
  /// builds the request.
  std::string_view data;
  std::string_view method;
  /// The path and the query.
  std::string_view target;
  std::string_view body;
  std::string_view body_digest;
  std::string_view signature;
  std::string_view secret;
  SharedRendering* shared = nullptr;
};

/// The markup that a receiver looks for in the texts of a body, and that no value may bring along.
enum class Markup : std::uint8_t {
  none,
  /// `<`, `>` and `&` have a meaning, and are written as `&lt;`, `&gt;` and `&amp;`.
  entities,
  /// Markdown, whose signs are switched off by a backslash.
  markdown,
  /// `{{` starts a function. A space of no width is put between the two.
  braces,
};

constexpr auto names_of(Markup /*tag*/) {
  return std::to_array<std::string_view>({"none", "entities", "markdown", "braces"});
}

/// Text with placeholders such as `${type}` or `${data/ship_to/city}`, compiled once.
/// docs/templates.md describes the language.
///
/// A value stays text wherever it lands. Compiling works out the place of each placeholder, such as
/// the inside of a JSON string, and rendering escapes the value for that place.
class Template {
 public:
  /// A request is built in this order, and a template can name only what is known by its stage. So
  /// the body, for example, cannot contain the signature.
  enum class Stage : std::uint8_t { content, signing, header };

  /// The language of the text around the placeholders.
  enum class Syntax : std::uint8_t {
    plain,
    json,
    xml,
    csv,
    edifact,
    /// Any other format of a body.
    unknown,
    form,
    path,
    /// An option of OData's, such as `$filter`.
    odata,
    header,
  };

  struct Options {
    Stage stage = Stage::content;
    Syntax syntax = Syntax::plain;
    Markup markup = Markup::none;
    /// The charset in which the result is going to be sent. Empty for UTF-8.
    std::string charset;
    /// Where the pointers into the data are added. If it is null, the template has its own set.
    std::shared_ptr<PointerSet> pointers;
  };

  /// The values of placeholders, by what stands between their braces.
  using Values = std::map<std::string_view, std::string>;

  /// An error gives the line and the column of the mistake.
  [[nodiscard]] static Result<Template> compile(std::string_view text, const Options& options);

  /// Fails if a value is missing or cannot stand in its place, or if the result or the work for it
  /// is out of proportion to the data. The error names the placeholder, and never has a value.
  [[nodiscard]] Result<std::string> render(const AttemptFacts& facts) const;

  /// The reverse of `render`: the values that give `text`. Nothing if the text has another shape,
  /// or if the template has a block.
  [[nodiscard]] std::optional<Values> match(std::string_view text) const;

  /// The template's text with `values` put in as they are, without quoting. `values` must have an
  /// entry for each of `placeholders`.
  [[nodiscard]] std::string fill(const Values& values) const;

  [[nodiscard]] const std::string& source() const;

  /// What stands between the braces of each placeholder that is no tag of a block.
  [[nodiscard]] std::vector<std::string_view> placeholders() const;

  /// Whether anything reads that name, such as `secret`: in any form, in a default or in a block's
  /// tag. For `data`, a pointer counts too.
  [[nodiscard]] bool uses(std::string_view name) const;

  /// The names for which `uses` is true.
  [[nodiscard]] const std::vector<std::string_view>& names() const;

  /// Whether the text is one placeholder and nothing else.
  [[nodiscard]] bool is_one_value() const;

  /// Whether the text is one `${if}` block and nothing else. A header or a field with such a
  /// template is left out when it comes out empty.
  [[nodiscard]] bool is_optional() const { return inside_of_condition().has_value(); }

  /// The text between the tags of that block. Nothing unless the template is optional.
  [[nodiscard]] std::optional<std::string_view> inside_of_condition() const;

 private:
  explicit Template(std::shared_ptr<const templates::Program> program)
      : program_(std::move(program)) {}

  std::shared_ptr<const templates::Program> program_;
};

/// The instant that a value of `${now}` stands for. Nothing for the value of another placeholder,
/// or for a form that gives no instant, such as a date.
[[nodiscard]] std::optional<Time> read_attempt_time(std::string_view placeholder,
                                                    std::string_view value);

}  // namespace hookspool
