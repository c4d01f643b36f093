#include "store_pair.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/store/postgres/store.hpp"
#include "support/stores.hpp"

namespace hookspool::comparison {

void StorePair::reopen() {
  for (auto* opened : {&sqlite_, &postgres_}) {
    opened->log.reset();
    opened->store.reset();
    opened->store = must(opened == &sqlite_ ? open_test_store(folder_.path())
                                            : open_postgres_store(database_.url(), sample_keys()));
    opened->log = must(opened->store->open_reader());
  }
}

void StorePair::compare(std::string_view what, const Json& sqlite, const Json& postgres) {
  const std::string_view first = sqlite.source();
  const std::string_view second = postgres.source();
  if (first == second) return;
  // A list can be pages long, so only the part around the first difference is shown.
  const auto place =
      static_cast<std::size_t>(std::ranges::mismatch(first, second).in1 - first.begin());
  const auto start = place - std::min<std::size_t>(place, 400);
  throw Mismatch(fmt::format("{}\n  SQLite:     {}\n  PostgreSQL: {}", what,
                             first.substr(start, 600), second.substr(start, 600)));
}

}  // namespace hookspool::comparison
