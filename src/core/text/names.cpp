#include "hookspool/core/text/names.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

std::string_view without_separators_in_front(std::string_view name) {
  while (name.starts_with('_') || name.starts_with('-')) name.remove_prefix(1);
  return name;
}

/// The Levenshtein distance: how many letters must be added, removed or replaced to turn
/// `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == b[i - 1] ? 0 : 1);
      diagonal = std::exchange(row[i], std::min({replaced, row[i] + 1, row[i - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

bool same_name(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty() && to_lower(a.front()) == to_lower(b.front())) {
    a = without_separators_in_front(a.substr(1));
    b = without_separators_in_front(b.substr(1));
  }
  return a.empty() && b.empty();
}

std::string suggest_name(std::string_view wrong, std::span<const std::string_view> names) {
  if (names.empty()) return "Leave it out.";
  constexpr std::size_t longest = 64;
  const auto typed = lower_case(wrong.substr(0, longest));
  const auto distance = [&](std::string_view candidate) -> std::size_t {
    const auto name = lower_case(candidate);
    const bool one_holds_the_other = typed.size() > 2 && (typed.find(name) != std::string::npos ||
                                                          name.find(typed) != std::string::npos);
    const auto edits = edit_distance(typed, name);
    return one_holds_the_other ? std::min<std::size_t>(edits, 2) : edits;
  };
  const auto nearest = *std::ranges::min_element(names, {}, distance);
  if (distance(nearest) <= std::max<std::size_t>(2, nearest.size() / 3)) {
    return fmt::format("Did you mean `{}`?", nearest);
  }
  return fmt::format("Use one of `{}`.", fmt::join(names, "`, `"));
}

}  // namespace hookspool
