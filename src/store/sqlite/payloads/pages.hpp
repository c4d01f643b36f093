#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "sqlite/database.hpp"

// The table `payload_pages`, which is used like one long file that is only appended to and wiped.
//
// SQLite overwrites a row that is deleted. But when it moves rows about inside a page, it can leave
// old copies of them in the page's unused part, where no later deletion reaches. So each row of
// this table fills a whole page, and has nowhere to be moved to. That is what makes an erasure
// complete. It also wastes no space between blocks, however small they are.
//
// These functions run inside the caller's transaction.
namespace hookspool::sqlite {

/// Some consecutive bytes of that file.
struct Extent {
  std::int64_t start = 0;
  std::int64_t size = 0;
};

/// A place after which nothing is stored.
[[nodiscard]] std::int64_t end_of_pages(Database& database);

/// The place must be unused.
void write_extent(Database& database, std::int64_t start, std::string_view bytes);

/// Hands the bytes to `take` in pieces, until that returns false.
void read_extent(Database& database, Extent extent,
                 const std::function<bool(std::string_view)>& take);

/// Overwrites the bytes with zeros, and removes the pages that are then unused.
void wipe_extent(Database& database, Extent extent);

}  // namespace hookspool::sqlite
