#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "hookspool/profile/template.hpp"
#include "value.hpp"

namespace hookspool::templates {

/// A name that a placeholder can have, other than `data` and the items of loops.
struct Variable {
  enum class Kind : std::uint8_t { text, number, time };

  std::string_view name;
  Kind kind = Kind::text;
  Value (*value_in)(const AttemptFacts& facts) = nullptr;
  /// The first stage that may use it.
  Template::Stage from = Template::Stage::content;

  [[nodiscard]] bool is_known_in(Template::Stage stage) const {
    return from <= stage && (name != "body" || stage != Template::Stage::header);
  }
};

[[nodiscard]] std::span<const Variable> all_variables();

}  // namespace hookspool::templates
