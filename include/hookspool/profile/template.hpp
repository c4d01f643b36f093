#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/destination.hpp"

namespace hookspool {

/// What the placeholders of a template stand for during one attempt.
struct AttemptFacts {
  const Event& event;
  const Destination& destination;
  DestinationId destination_id;
  DeliveryId delivery_id;
  /// The number of the attempt, counted from 1.
  int attempt = 0;
  Time now;
  /// The caller leaves the members from here on empty. The profile fills them in as it
  /// builds the request.
  std::string_view data;
  std::string_view body;
  std::string_view body_digest;
  std::string_view signature;
  std::string_view secret;
};

/// Text with placeholders such as `${type}` or `${now:unix}`, compiled once.
class Template {
 public:
  /// Where the text goes. That decides which placeholders exist, and how values are written:
  /// in a body each becomes a whole JSON value, so no text can change the envelope's shape.
  enum class Place : std::uint8_t { body, signed_content, header };

  /// The values of placeholders, by the placeholder's name.
  using Values = std::map<std::string_view, std::string>;

  [[nodiscard]] static Result<Template> compile(std::string_view text, Place place);

  [[nodiscard]] std::string render(const AttemptFacts& facts) const;

  /// The reverse of `render`: the values that give `text`, or nothing if it has another shape.
  [[nodiscard]] std::optional<Values> match(std::string_view text) const;

  /// The template's text with `values` put in as they are, without quoting. `values` must have an
  /// entry for each of `placeholders`.
  [[nodiscard]] std::string fill(const Values& values) const;

  [[nodiscard]] std::vector<std::string_view> placeholders() const;
  [[nodiscard]] bool uses(std::string_view name) const;

  /// An entry of the table of placeholders.
  struct Variable;

 private:
  struct Piece {
    std::string literal;
    /// The placeholder that follows the literal. Null in the last piece, and only there.
    const Variable* variable = nullptr;
  };

  explicit Template(Place place) : place_(place) {}

  Place place_;
  std::vector<Piece> pieces_;
};

/// The instant that a value of `${now}` stands for, in any of its forms. Nothing for the value of
/// another placeholder.
[[nodiscard]] std::optional<Time> read_attempt_time(std::string_view placeholder,
                                                    std::string_view value);

}  // namespace hookspool
