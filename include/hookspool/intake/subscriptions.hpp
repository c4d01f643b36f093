#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/endpoint.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// The most that one subscription may have.
inline constexpr std::size_t max_patterns = 1000;

[[nodiscard]] Result<std::string> parse_type(std::string_view text);

/// A pattern is a type in which `*` stands for any text, dots included.
[[nodiscard]] Result<std::string> parse_pattern(std::string_view text);

[[nodiscard]] bool pattern_matches(std::string_view pattern, std::string_view type);

/// Which of one tenant's endpoints want which types. A look-up does not slow down with the number
/// of endpoints, as long as their patterns do not start alike.
class Subscriptions {
 public:
  void add(const Endpoint& endpoint);
  void remove(const Endpoint& endpoint);

  /// Each endpoint once, oldest first.
  [[nodiscard]] std::vector<EndpointId> match(std::string_view type) const;

 private:
  struct Entry {
    std::string pattern;
    EndpointId endpoint;
  };

  /// By the pattern's stem: all of it if it has no `*`, else its whole segments before the first.
  std::multimap<std::string, Entry, std::less<>> entries_;
};

}  // namespace hookspool
