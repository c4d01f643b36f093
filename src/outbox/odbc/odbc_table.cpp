#include "odbc_table.hpp"

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "pause.hpp"

namespace hookspool::outbox::odbc {
namespace {

// The places of the cells in the answer to `Statements::read`.
constexpr std::size_t first_text_cell = 3;
constexpr std::size_t first_time_cell = first_text_cell + text_columns.size();
constexpr std::size_t created_at_cell = first_time_cell + 2;
constexpr std::size_t is_marked_cell = first_time_cell + time_columns.size();
constexpr std::size_t content_cell = is_marked_cell + 1;

/// `RowKey::content` of a row that could not be read. Only its size tells whether it has changed.
constexpr std::int64_t unread = 0;

/// One read steps over this many locked rows at most, so that it ends well within a node's turn.
constexpr std::size_t most_locked_rows = 50'000;

RowName name_of(const RowKey& key) {
  return {key.id, key.uuid};
}

std::set<RowName> names_in(std::span<const RowKey> keys) {
  std::set<RowName> names;
  for (const auto& key : keys) names.insert(name_of(key));
  return names;
}

/// `RowKey::content`, from the value of the dialect's `content_hash`.
std::int64_t content_from(const std::string& cell) {
  // The lowest bit keeps it from being `unread`.
  return static_cast<std::int64_t>(std::hash<std::string>()(cell) | 1U);
}

Error foreign_text() {
  return {.code = Code::invalid_encoding,
          .detail =
              "The row has a value that the database cannot turn into UTF-8, such as half of a "
              "UTF-16 surrogate pair. Write it in the column's encoding."};
}

/// All such rows would have the same idempotency key.
Error lacks_uuid() {
  return {.detail =
              "The row has no `uuid`. Give it a new one and set error to NULL. In new rows, leave "
              "that column to its default."};
}

/// A NULL is read as empty text, so a column that the server has not given would pass for one that
/// the producer has left out.
Error came_in_part(std::size_t given, std::size_t size) {
  return {.detail = fmt::format(
              "The database gave only {} of the row's {} bytes. Raise its limit on the size of a "
              "value, restart hookspool, and set error to NULL.",
              given, size)};
}

/// A database may allow a time such as 0000-00-00. `cells` are those of `Statements::read`.
Result<> check_times(const Cells& cells) {
  for (std::size_t i = 0; i < time_columns.size(); ++i) {
    const auto& time = cells[first_time_cell + i];
    const bool is_created_at = first_time_cell + i == created_at_cell;
    const bool is_used = is_created_at ? cells[first_time_cell].empty() : !time.empty();
    if (!is_used || parse_time(time)) continue;
    return invalid(fmt::format(
        "The row's `{}` is not a valid time. Give it one and set error to NULL. In new rows, {}.",
        time_columns.at(i),
        is_created_at ? "leave that column to its default" : "write NULL for no time"));
  }
  return {};
}

/// `cells` are those of `Statements::read`, with their text in UTF-8.
Row row_of(RowKey key, Cells& cells) {
  const auto texts = std::span(cells).subspan(first_text_cell);
  Row row{.key = std::move(key),
          .data = std::move(texts[0]),
          .callback = std::move(texts[1]),
          .traceparent = std::move(texts[2]),
          .has_occurred_at = !cells[first_time_cell].empty()};
  if (!row.has_occurred_at) cells[first_time_cell] = cells[created_at_cell];
  // The labels are the other texts, and then the first two times.
  auto label = texts.begin() + 3;
  for (const auto name : label_columns) {
    if (auto& text = *label++; !text.empty()) row.labels.emplace_back(name, std::move(text));
  }
  return row;
}

}  // namespace

/// Reads the rows' sizes first, so that it fetches no more rows than there is room for.
Result<Head> OdbcTable::read_head(const Holds& holds, std::span<const RowKey> stored) {
  HS_TRY(connection_.open());
  auto [listed, is_cut_short] = HS_TRY(list_free(holds, stored));
  const auto skipped = HS_TRY(find_skipped(listed, stored));
  if (!listed.empty()) last_busy_ = std::chrono::steady_clock::now();

  Head head{.is_cut_short = is_cut_short};
  if (head.is_cut_short) list_length_ = std::min(2 * list_length_, most_rows);
  std::vector<RowKey> keys;
  std::size_t bytes = 0;
  for (auto& [key, size, ordering_key] : listed) {
    const auto first = ordering_key ? skipped.find(*ordering_key) : skipped.end();
    if (first != skipped.end() && first->second <= key.id) {
      // A row that is skipped only once was being committed just then. That is common, and no
      // reason to hold its key for seconds.
      if (skipped_before_.contains(first->second)) head.locked_keys.push_back(first->first);
    } else if (key.uuid.empty()) {
      head.refused.push_back({.key = std::move(key), .error = lacks_uuid()});
    } else if (size > max_row_bytes_) {
      head.refused.push_back({.key = std::move(key), .error = too_large(size, max_row_bytes_)});
    } else if (keys.empty() || bytes + size <= most_bytes) {
      keys.push_back(std::move(key));
      bytes += size;
    } else {
      head.is_cut_short = true;
      list_length_ = std::min(2 * keys.size(), most_rows);
      break;
    }
  }
  skipped_before_.clear();
  for (const auto& [ordering_key, id] : skipped) skipped_before_.insert(id);
  if (!keys.empty()) HS_TRY(read_rows(keys, head));
  return head;
}

Result<OdbcTable::Listed> OdbcTable::listed_from(const Cells& cells) const {
  Listed listed;
  listed.key.id = HS_TRY(number_in(cells[0]));
  listed.key.uuid = HS_TRY(connection_.sql().decode(cells[1]));
  listed.key.version = cells[2];
  listed.size = static_cast<std::size_t>(HS_TRY(number_in(cells[2])));
  return listed;
}

Result<std::vector<OdbcTable::Listed>> OdbcTable::list(std::string sql) {
  std::vector<Listed> rows;
  for (const auto& cells : HS_TRY(connection_.query(std::move(sql), 3))) {
    auto& row = rows.emplace_back(HS_TRY(listed_from(cells)));
    if (cells.size() > 3 && !cells[3].empty()) row.ordering_key = HS_TRY(number_in(cells[3]));
  }
  return rows;
}

Result<std::set<RowName>> OdbcTable::names_from(std::string sql) {
  std::set<RowName> names;
  for (const auto& row : HS_TRY(list(std::move(sql)))) names.insert(name_of(row.key));
  return names;
}

/// The first rows that nobody has locked. It lists rows without a lock, and then tries to lock just
/// those. One statement that skips locked rows would also meet every uncommitted row. InnoDB makes
/// a lock for each of those, and stops the server once they fill its buffer pool.
Result<OdbcTable::Listing> OdbcTable::list_free(const Holds& holds,
                                                std::span<const RowKey> stored) {
  const auto& sql = connection_.sql();
  Listing listing;
  std::optional<std::int64_t> after;
  for (std::size_t locked = 0; locked < most_locked_rows;) {
    const auto count = after ? most_rows : list_length_;
    auto page = HS_TRY(list(sql.list(count, holds, stored, after)));
    if (page.empty()) break;
    after = page.back().key.id;
    std::vector<RowKey> keys;
    keys.reserve(page.size());
    for (const auto& row : page) keys.push_back(row.key);
    const auto free = HS_TRY(names_from(sql.find_free(keys)));
    locked += page.size() - free.size();
    for (auto& row : page) {
      if (!free.contains(name_of(row.key))) continue;
      listing.rows.push_back(std::move(row));
      listing.is_cut_short = listing.rows.size() == list_length_;
      if (listing.is_cut_short) return listing;
    }
    if (page.size() < count) break;
  }
  return listing;
}

/// For each ordering key of `listed`, the id of its first committed row that was not listed, if
/// there is one. That row was locked, or has been committed since. Later rows must not overtake it.
Result<std::map<std::int64_t, std::int64_t>> OdbcTable::find_skipped(
    std::span<const Listed> listed, std::span<const RowKey> stored) {
  std::set<std::int64_t> keys;
  std::vector<RowKey> known(stored.begin(), stored.end());
  for (const auto& row : listed) {
    if (!row.ordering_key) continue;
    keys.insert(*row.ordering_key);
    known.push_back(row.key);
  }
  std::map<std::int64_t, std::int64_t> first_ids;
  while (!keys.empty()) {
    const auto others = HS_TRY(list(connection_.sql().list_others(keys, known.back().id, known)));
    const auto keys_before = keys.size();
    for (const auto& [key, size, ordering_key] : others) {
      if (ordering_key && keys.erase(*ordering_key) > 0) first_ids[*ordering_key] = key.id;
    }
    // A full answer may have had no room for the rows of the other keys.
    if (others.size() < most_rows || keys.size() == keys_before) break;
  }
  return first_ids;
}

Result<> OdbcTable::read_rows(std::span<const RowKey> keys, Head& head) {
  auto rows = connection_.query(connection_.sql().read(keys, max_row_bytes_), content_cell + 1);
  if (rows) {
    for (auto& cells : *rows) HS_TRY(add_row(cells, head));
    return {};
  }
  if (!connection_.met_bad_value()) return Failure(std::move(rows).error());

  // The server does not say which row has the bad value, so halve the list until that row is found.
  if (keys.size() > 1) {
    HS_TRY(read_rows(keys.first(keys.size() / 2), head));
    return read_rows(keys.subspan(keys.size() / 2), head);
  }
  head.refused.push_back({.key = keys.front(), .error = foreign_text()});
  head.refused.back().key.content = unread;
  return {};
}

/// Adds the row to the rows of `head` or to its refused ones, unless somebody has marked it.
Result<> OdbcTable::add_row(Cells& cells, Head& head) const {
  if (cells[is_marked_cell] != "0") return {};
  auto [key, listed_size, ordering_key] = HS_TRY(listed_from(cells));
  key.content = content_from(cells[content_cell]);
  std::size_t size = 0;
  for (auto& cell : std::span(cells).subspan(first_text_cell, text_columns.size())) {
    auto text = connection_.sql().decode(std::move(cell));
    if (!text) {
      head.refused.push_back({.key = std::move(key), .error = foreign_text()});
      return {};
    }
    cell = *std::move(text);
    size += cell.size();
  }
  // The text may be longer in UTF-8 than the server has said, but in no encoding is it half as
  // long.
  if (size > max_row_bytes_) {
    head.refused.push_back({.key = std::move(key), .error = too_large(size, max_row_bytes_)});
  } else if (2 * size < listed_size) {
    head.refused.push_back({.key = std::move(key), .error = came_in_part(size, listed_size)});
  } else if (auto times = check_times(cells); !times) {
    head.refused.push_back({.key = std::move(key), .error = std::move(times).error()});
  } else {
    head.rows.push_back(row_of(std::move(key), cells));
  }
  return {};
}

Result<std::size_t> OdbcTable::remove(std::vector<RowKey>& stored) {
  const auto write = [&](const Locked& rows) -> Result<> {
    const auto& sql = connection_.sql();
    if (!rows.unchanged.empty()) HS_TRY(connection_.query(sql.remove(rows.unchanged)));
    if (!rows.changed.empty())
      HS_TRY(connection_.query(sql.mark(rows.changed, changed_after_read().detail)));
    return {};
  };
  std::size_t conflicts = 0;
  std::vector<RowKey> left;
  for (std::span<const RowKey> rest = stored; !rest.empty();) {
    const auto part = rest.first(std::min(rest.size(), most_rows));
    rest = rest.subspan(part.size());
    const auto locked = HS_TRY(with_locked(part, write));
    conflicts += locked.changed.size();
    if (locked.unchanged.size() + locked.changed.size() == part.size()) continue;
    const auto marked = names_in(locked.changed);
    // A row that could not be locked is either gone, or locked by somebody else.
    const auto present = HS_TRY(names_from(connection_.sql().find(part)));
    std::ranges::copy_if(part, std::back_inserter(left), [&](const RowKey& key) {
      return present.contains(name_of(key)) && !marked.contains(name_of(key));
    });
  }
  stored = std::move(left);
  return conflicts;
}

Result<std::size_t> OdbcTable::mark(std::span<const Refusal> refusals) {
  if (refusals.empty()) return 0;
  auto marked = write_marks(refusals, false);
  // Servers do not agree on the error for a character that a column cannot hold.
  const auto is_plain = [](const Refusal& refusal) { return is_ascii(refusal.error.detail); };
  if (marked || std::ranges::all_of(refusals, is_plain)) return marked;
  return write_marks(refusals, true);
}

Result<std::size_t> OdbcTable::write_marks(std::span<const Refusal> refusals, bool in_ascii) {
  std::vector<RowKey> keys;
  std::map<RowName, std::string> reasons;
  for (const auto& [key, error] : refusals) {
    keys.push_back(key);
    reasons[name_of(key)] = mark_text(error, in_ascii);
  }
  const auto write = [&](const Locked& rows) -> Result<> {
    std::map<std::string, std::vector<RowKey>> by_reason;
    for (const auto& key : rows.unchanged) by_reason[reasons.at(name_of(key))].push_back(key);
    for (const auto& [reason, alike] : by_reason)
      HS_TRY(connection_.query(connection_.sql().mark(alike, reason)));
    return {};
  };
  return HS_TRY(with_locked(keys, write)).unchanged.size();
}

/// In one transaction, locks those of `keys` that are free, and has `write` change them. If that
/// meets another's lock, nothing is changed, as if no row had been free.
Result<OdbcTable::Locked> OdbcTable::with_locked(
    std::span<const RowKey> keys, const std::function<Result<>(const Locked&)>& write) {
  auto outcome = [&]() -> Result<Locked> {
    HS_TRY(connection_.open());
    HS_TRY(connection_.begin());
    auto locked = HS_TRY(lock(keys));
    const auto written = write(locked);
    if (!written && connection_.met_lock()) {
      HS_TRY(connection_.roll_back());
      return Locked();
    }
    HS_TRY(written);
    HS_TRY(connection_.commit());
    return locked;
  }();
  if (!outcome) connection_.close();
  return outcome;
}

/// Not every database keeps a version of each row. So this compares hashes that the server makes.
Result<OdbcTable::Locked> OdbcTable::lock(std::span<const RowKey> keys) {
  std::map<RowName, RowKey> current;
  for (const auto& cells : HS_TRY(connection_.query(connection_.sql().lock(keys), 4))) {
    auto key = HS_TRY(listed_from(cells)).key;
    key.content = content_from(cells[3]);
    current[name_of(key)] = key;
  }
  Locked locked;
  for (const auto& key : keys) {
    const auto found = current.find(name_of(key));
    if (found == current.end()) continue;
    const RowKey& now = found->second;
    const bool is_same =
        now.version == key.version && (key.content == unread || now.content == key.content);
    (is_same ? locked.unchanged : locked.changed).push_back(key);
  }
  return locked;
}

Result<> OdbcTable::wait(Duration timeout, const std::stop_token& stop) {
  const auto quiet = std::chrono::ceil<Duration>(std::chrono::steady_clock::now() - last_busy_);
  pause_for(std::min(timeout, poll_delay(quiet)), stop);
  return {};
}

}  // namespace hookspool::outbox::odbc
