#include "paging.hpp"

#include <array>
#include <limits>

#include "hookspool/core/text/enum_names.hpp"
#include "input.hpp"

namespace hookspool::svix {
namespace {

constexpr auto page_parameters = std::to_array<std::string_view>({"limit", "iterator", "order"});
/// A `prevIterator` is a cursor with this in front.
constexpr char backwards_mark = '-';

}  // namespace

Result<ListPage> ListPage::asked_for(const Request& request, Order usual) {
  constexpr std::int64_t usual_limit = 50;
  constexpr std::int64_t highest_limit = 250;
  const auto query = HS_TRY(query_fields(request, page_parameters));
  const auto limit = HS_TRY(query.whole_number("limit", 1, std::numeric_limits<int>::max()));
  ListPage page;
  page.limit_ = static_cast<std::size_t>(std::min(limit.value_or(usual_limit), highest_limit));
  page.order_ = HS_TRY(query.read("order", parse_enum<Order>)).value_or(usual);
  page.start_ = HS_TRY(query.text("iterator"));
  page.is_backwards_ = page.start_.starts_with(backwards_mark);
  if (page.is_backwards_) page.start_.erase(0, 1);
  return page;
}

bool ListPage::add(std::string cursor, Json item) {
  has_more_ = has_more_ || items_.size() == limit_ || bytes_ >= largest_page;
  if (has_more_) return false;
  if (items_.empty()) first_ = cursor;
  last_ = std::move(cursor);
  bytes_ += items_.emplace_back(std::move(item)).source().size();
  return true;
}

void ListPage::continue_after(std::string cursor) {
  if (!std::exchange(has_more_, true)) last_ = std::move(cursor);
}

Response ListPage::response() && {
  if (is_backwards_) {
    std::ranges::reverse(items_);
    std::swap(first_, last_);
  }
  return json_response(200,
                       {{"data", items_},
                        {"iterator", Json::or_null(last_)},
                        {"prevIterator", first_.empty() ? Json() : Json(backwards_mark + first_)},
                        {"done", !has_more_}});
}

}  // namespace hookspool::svix
