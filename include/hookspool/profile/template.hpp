#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/delivery.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// What the placeholders of a template stand for during one attempt.
struct Facts {
  const Event& event;
  DeliveryId delivery_id;
  /// From 1.
  int attempt = 0;
  Time now;
  /// These two are filled in as the request is built.
  std::string_view body;
  std::string_view signature;
};

/// Text with placeholders such as `${type}` or `${now:unix}`, compiled once.
class Template {
 public:
  /// Where the text goes. That decides which placeholders exist, and how values are written:
  /// in a body each becomes a whole JSON value, so no text can change the envelope's shape.
  enum class Place : std::uint8_t { body, signed_content, header };

  [[nodiscard]] static Result<Template> compile(std::string_view text, Place place);

  [[nodiscard]] std::string render(const Facts& facts) const;

  /// Whether it has the placeholder of that name.
  [[nodiscard]] bool uses(std::string_view name) const;

  /// An entry of the table of placeholders.
  struct Variable;

 private:
  struct Piece {
    std::string literal;
    /// What follows the literal. Null at the end.
    const Variable* variable = nullptr;
  };

  explicit Template(Place place) : place_(place) {}

  Place place_;
  std::vector<Piece> pieces_;
};

}  // namespace hookspool
