#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "label.hpp"
#include "sqlite/database.hpp"

// Finds rows by their labels. These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// For each of some labels, the ticks of its entries that may not be in the table `labels` yet, in
/// ascending order.
using UnfiledTicks = std::map<Label, std::vector<std::int64_t>>;

/// This is for readers, and takes a few milliseconds. The writer asks its `LabelIndex` instead.
[[nodiscard]] UnfiledTicks read_unfiled(Database& database, std::span<const Label> labels);
[[nodiscard]] std::vector<std::int64_t> read_unfiled(Database& database, Label label);

struct LabelSearch {
  Label label;
  std::vector<std::int64_t> unfiled;
  TickRange window;
  TickOrder order = TickOrder::oldest_first;
};

/// Calls `visit` with each part of the window in which a row may have the label, until it returns
/// false. `visit` must not start another search.
void search_label(Database& database, LabelSearch search,
                  const std::function<bool(TickRange)>& visit);

}  // namespace hookspool::sqlite
