#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace hookspool {

/// A queue in which tenants take turns. The items of one tenant keep their order, and a tenant with
/// many items gets no more turns than one with a single item.
template <class Item>
class FairLine {
 public:
  [[nodiscard]] bool empty() const { return lines_.empty(); }

  void push(std::string_view tenant, Item item) { line_of(tenant).push_back(std::move(item)); }

  /// Puts `item` before the tenant's other items.
  void push_front(std::string_view tenant, Item item) {
    line_of(tenant).push_front(std::move(item));
  }

  /// The first item of the next tenant for which `may_go` returns true. Nothing if there is none.
  template <class Predicate>
  [[nodiscard]] std::optional<Item> pop_if(Predicate may_go) {
    auto line = lines_.upper_bound(served_last_);
    for (std::size_t left = lines_.size(); left > 0; --left, ++line) {
      if (line == lines_.end()) line = lines_.begin();
      if (!may_go(line->first)) continue;
      served_last_ = line->first;
      std::optional<Item> item(std::move(line->second.front()));
      line->second.pop_front();
      if (line->second.empty()) lines_.erase(line);
      return item;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Item> pop() {
    return pop_if([](const std::string& /*tenant*/) { return true; });
  }

 private:
  std::deque<Item>& line_of(std::string_view tenant) {
    const auto found = lines_.find(tenant);
    return found != lines_.end() ? found->second : lines_[std::string(tenant)];
  }

  /// The turns go round in the order of the tenants' ids. No line is empty.
  std::map<std::string, std::deque<Item>, std::less<>> lines_;
  std::string served_last_;
};

}  // namespace hookspool
