#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/api/call.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool::svix {

enum class Order : std::uint8_t { ascending, descending };

constexpr auto names_of(Order /*tag*/) {
  return std::to_array<std::string_view>({"ascending", "descending"});
}

/// For `ListPage::start`, in a list whose cursors are not ids but hex digits.
struct HexCursor {
  [[nodiscard]] static std::optional<HexCursor> parse(std::string_view text) {
    return std::ranges::all_of(text, is_hex_digit) ? std::optional(HexCursor()) : std::nullopt;
  }
};

/// One page of a list, in Svix's shape. It is filled in the direction of travel, which is against
/// the list's order if the client has passed a `prevIterator`.
class ListPage {
 public:
  /// Reads `limit`, `iterator` and `order`.
  [[nodiscard]] static Result<ListPage> asked_for(const Request& request, Order usual);

  [[nodiscard]] std::size_t limit() const { return limit_; }
  /// Whether the page runs towards higher cursors.
  [[nodiscard]] bool ascends() const { return (order_ == Order::ascending) != is_backwards_; }

  /// The place after which the page starts. Nothing for the first page.
  template <class Id>
  [[nodiscard]] Result<std::optional<Id>> start() const {
    if (start_.empty()) return std::nullopt;
    if (const auto id = Id::parse(start_)) return id;
    return in_field("iterator", {.detail = "This is no iterator of this list. Pass on one that "
                                           "the list has answered with."});
  }

  /// Returns false, and adds nothing, if the page is full. The list then goes on after it.
  bool add(std::string cursor, Json item);

  /// Says that the list goes on after `cursor`, unless the page has been full before that.
  void continue_after(std::string cursor);

  /// Fills the page from a whole list, whose records are in any order and have their cursors.
  template <class Record, class View>
  void fill(std::vector<std::pair<std::string, const Record*>> all, View view) {
    const auto precedes = [this](auto& a, auto& b) { return ascends() ? a < b : b < a; };
    std::erase_if(all,
                  [&](auto& entry) { return !start_.empty() && !precedes(start_, entry.first); });
    const auto end = all.begin() + static_cast<std::ptrdiff_t>(std::min(all.size(), limit_ + 1));
    std::partial_sort(all.begin(), end, all.end(),
                      [&](auto& a, auto& b) { return precedes(a.first, b.first); });
    for (auto next = all.begin(); next != end; ++next) {
      if (!add(next->first, view(*next->second))) break;
    }
  }

  [[nodiscard]] Response response() &&;

 private:
  std::size_t limit_ = 0;
  Order order_ = Order::descending;
  bool is_backwards_ = false;
  std::string start_;

  std::vector<Json> items_;
  std::size_t bytes_ = 0;
  std::string first_;
  std::string last_;
  bool has_more_ = false;
};

/// A page takes no more items once it has this many bytes.
inline constexpr std::size_t largest_page = 4 * mib;

}  // namespace hookspool::svix
