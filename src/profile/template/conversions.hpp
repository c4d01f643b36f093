#pragma once

#include <cstddef>
#include <string_view>

#include "hookspool/core/error.hpp"
#include "value.hpp"

namespace hookspool::templates {

/// A suffix of a placeholder, such as `:unix` or `:cut=200`, which writes the value in
/// another form.
class Conversion {
 public:
  struct Rule;

  /// `text` is what follows the colon.
  [[nodiscard]] static Result<Conversion> parse(std::string_view text);

  [[nodiscard]] std::string_view name() const;
  [[nodiscard]] bool takes_time() const;
  [[nodiscard]] bool gives_number() const;

  /// An error says what the value would have to be, and does not repeat it.
  [[nodiscard]] Result<> apply(Value& value) const;

 private:
  Conversion(const Rule& rule, std::size_t length) : rule_(&rule), length_(length) {}

  const Rule* rule_;
  std::size_t length_;
};

}  // namespace hookspool::templates
