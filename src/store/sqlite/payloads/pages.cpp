#include "pages.hpp"

#include <algorithm>
#include <string>

namespace hookspool::sqlite {
namespace {

/// SQLite keeps a row of up to 4,061 bytes inside one page. This is part of the stored format.
constexpr std::int64_t page_bytes = 4050;

/// The part of an extent that lies in one page.
struct PagePart {
  std::int64_t page = 0;
  std::size_t offset = 0;
  std::size_t size = 0;

  [[nodiscard]] bool is_whole() const { return size == page_bytes; }
};

PagePart take_part(Extent& extent) {
  const auto offset = extent.start % page_bytes;
  const auto size = std::min(extent.size, page_bytes - offset);
  const PagePart part{.page = extent.start / page_bytes,
                      .offset = static_cast<std::size_t>(offset),
                      .size = static_cast<std::size_t>(size)};
  extent = {.start = extent.start + size, .size = extent.size - size};
  return part;
}

/// A page that is not stored has only zeros.
struct PayloadPage {
  std::int64_t used = 0;
  std::string bytes;
};

PayloadPage load_page(Database& database, std::int64_t id) {
  PayloadPage page;
  if (auto rows = database.query("SELECT used, bytes FROM payload_pages WHERE id = ?", id);
      rows.step())
    rows.into(page.used, page.bytes);
  page.bytes.resize(page_bytes);
  return page;
}

void store_page(Database& database, std::int64_t id, std::int64_t used, std::string_view bytes) {
  if (used == 0) {
    database.execute("DELETE FROM payload_pages WHERE id = ?", id);
  } else {
    database.execute("REPLACE INTO payload_pages VALUES (?, ?, ?)", id, used, Blob{bytes});
  }
}

}  // namespace

std::int64_t end_of_pages(Database& database) {
  return (database.ask<std::int64_t>("SELECT max(id) FROM payload_pages") + 1) * page_bytes;
}

void write_extent(Database& database, std::int64_t start, std::string_view bytes) {
  for (Extent left{.start = start, .size = std::ssize(bytes)}; left.size > 0;) {
    const auto part = take_part(left);
    const auto piece = bytes.substr(0, part.size);
    bytes.remove_prefix(part.size);
    if (part.is_whole()) {
      store_page(database, part.page, page_bytes, piece);
      continue;
    }
    auto page = load_page(database, part.page);
    page.bytes.replace(part.offset, part.size, piece);
    store_page(database, part.page, page.used + std::ssize(piece), page.bytes);
  }
}

void read_extent(Database& database, Extent extent,
                 const std::function<bool(std::string_view)>& take) {
  while (extent.size > 0) {
    const auto part = take_part(extent);
    const auto page = load_page(database, part.page);
    if (!take(std::string_view(page.bytes).substr(part.offset, part.size))) return;
  }
}

void wipe_extent(Database& database, Extent extent) {
  while (extent.size > 0) {
    const auto part = take_part(extent);
    if (part.is_whole()) {
      store_page(database, part.page, 0, {});
      continue;
    }
    auto page = load_page(database, part.page);
    page.bytes.replace(part.offset, part.size, part.size, '\0');
    store_page(database, part.page, page.used - static_cast<std::int64_t>(part.size), page.bytes);
  }
}

}  // namespace hookspool::sqlite
