#include "search.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "sqlite/packed_fields.hpp"

namespace hookspool::sqlite {

UnfiledTicks read_unfiled(Database& database, std::span<const Label> labels) {
  UnfiledTicks found;
  // Nearly all entries have another label. This rules most of them out without a look into the map.
  constexpr std::size_t sieve_size = 1 << 17;
  const auto slot_of = [](Label label) {
    return static_cast<std::size_t>(label.number) % sieve_size;
  };
  std::vector<bool> sieve(sieve_size);
  for (const auto label : labels) {
    found.try_emplace(label);
    sieve[slot_of(label)] = true;
  }
  if (found.empty()) return found;

  for (auto rows = database.query("SELECT entries FROM recent_labels"); rows.step();) {
    for (FieldReader read(rows.next<Blob>().bytes); !read.is_at_end();) {
      const Label label{read.number()};
      const auto tick = read.number();
      if (!sieve[slot_of(label)]) continue;
      if (const auto wanted = found.find(label); wanted != found.end())
        wanted->second.push_back(tick);
    }
  }
  for (auto& [label, ticks] : found) std::ranges::sort(ticks);
  return found;
}

std::vector<std::int64_t> read_unfiled(Database& database, Label label) {
  return std::move(read_unfiled(database, {&label, 1}).at(label));
}

void search_label(Database& database, LabelSearch search,
                  const std::function<bool(TickRange)>& visit) {
  auto& [label, unfiled, window, order] = search;
  const bool ascends = order == TickOrder::oldest_first;
  const auto lowest = label.span_of(window.first).first;
  const auto highest = window.last;
  std::erase_if(unfiled, [&](std::int64_t tick) { return tick < lowest || tick > highest; });
  // The next unfiled tick is at the back.
  if (ascends) std::ranges::reverse(unfiled);

  auto rows = database.query(
      ascends
          ? "SELECT tick FROM labels WHERE label = ? AND tick BETWEEN ? AND ? ORDER BY tick"
          : "SELECT tick FROM labels WHERE label = ? AND tick BETWEEN ? AND ? ORDER BY tick DESC",
      label.number, lowest, highest);
  const auto next_filed = [&] {
    return rows.step() ? std::optional(rows.next<std::int64_t>()) : std::nullopt;
  };
  for (auto filed = next_filed(); filed || !unfiled.empty();) {
    const bool is_filed_next = filed && (unfiled.empty() || (*filed < unfiled.back()) == ascends);
    const auto tick = is_filed_next ? *filed : unfiled.back();
    if (!visit(label.span_of(tick).within(window))) return;
    if (filed == tick) filed = next_filed();
    while (!unfiled.empty() && unfiled.back() == tick) unfiled.pop_back();
  }
}

}  // namespace hookspool::sqlite
