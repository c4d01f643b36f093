#include "postgres_table.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "hookspool/core/records/tenant.hpp"

namespace hookspool::outbox {
namespace {

using postgres::Array;
using postgres::Type;

/// The SQL for a row's size in bytes. The server knows a large value's length without reading it.
constexpr std::string_view row_size =
    "(octet_length(type)::bigint + octet_length(data) + coalesce(octet_length(tenant), 0)"
    " + coalesce(octet_length(idempotency_key), 0) + coalesce(octet_length(reference), 0)"
    " + coalesce(octet_length(ordering_key), 0) + coalesce(octet_length(webhook_url), 0)"
    " + coalesce(octet_length(callback), 0) + coalesce(octet_length(traceparent), 0))";

/// The SQL for `RowKey::content`. It does not depend on the session's settings.
constexpr std::string_view content_hash =
    "hash_array_extended(ARRAY[type, data, tenant, idempotency_key, reference, ordering_key,"
    " webhook_url, callback, traceparent, error, extract(epoch FROM occurred_at)::text,"
    " extract(epoch FROM deliver_at)::text, extract(epoch FROM created_at)::text], 0)";

/// The SQL for what `version_tag_of` returns.
constexpr std::string_view version_tag = "(id::text || ' ' || uuid::text || ' ' || xmin::text)";

/// One text that names one version of one row.
std::string version_tag_of(const RowKey& key) {
  return fmt::format("{} {} {}", key.id, key.uuid, key.version);
}

// In the statements below, `IS TRUE` and `IS NOT TRUE` make the server look a value up in a hash
// table. Without them it may choose a join, which is quadratic when the statistics are stale.

/// The SQL condition for the rows with the ids $1 and the version tags $2 that nobody else has
/// locked. It locks them.
std::string unchanged_and_free() {
  return fmt::format(
      "id = ANY($1::bigint[]) AND ((id, uuid) IN ("
      " SELECT id, uuid FROM hookspool_outbox WHERE id = ANY($1::bigint[]) AND {} = ANY($2::text[])"
      " FOR UPDATE SKIP LOCKED)) IS TRUE",
      version_tag);
}

/// The SQL that lists the first $1 rows that are not locked, leaving out the tenants $2, the
/// ordering keys $3 and the uuids $4. Each row ends with its ordering key, and with the id of the
/// first row of that key that was skipped, if there is one.
///
/// One statement finds both, so that no row can be unlocked in between and then be overtaken. Keys
/// go as hashes, because their text may not be convertible to UTF-8.
std::string listing_sql() {
  // This must give the same tenant as `read_row`, or a held tenant's rows would still be listed.
  const auto unpadded = [](std::string_view column) {
    return fmt::format(R"(nullif(btrim({}, E' \t\r\n'), ''))", column);
  };
  const auto tenant = fmt::format("coalesce({}, '{}')", unpadded("tenant"), default_tenant);
  const auto key = fmt::format("hashtextextended({}, hashtextextended({}, 0))",
                               unpadded("ordering_key"), tenant);
  const auto is_wanted = fmt::format(
      "error IS NULL AND ({} = ANY($2::text[])) IS NOT TRUE"
      " AND ({} = ANY($3::bigint[])) IS NOT TRUE AND (uuid = ANY($4::text[]::uuid[])) IS NOT TRUE",
      tenant, key);
  return fmt::format(
      "WITH free AS MATERIALIZED ("
      "  SELECT id, uuid, xmin::text AS version, {2} AS size, {1} AS key FROM hookspool_outbox"
      "  WHERE {0} ORDER BY id LIMIT $1 FOR UPDATE SKIP LOCKED),"
      " skipped AS ("
      "  SELECT {1} AS key, min(id) AS id FROM hookspool_outbox"
      "  WHERE {0} AND id <= (SELECT max(id) FROM free WHERE key IS NOT NULL)"
      "   AND ((id, uuid) IN (SELECT id, uuid FROM free)) IS NOT TRUE"
      "   AND ({1} IN (SELECT key FROM free)) IS TRUE"
      "  GROUP BY 1)"
      " SELECT id, uuid::text, version, size, key,"
      "  ((SELECT jsonb_object_agg(key, id) FROM skipped) ->> key::text)::bigint"
      " FROM free ORDER BY id",
      is_wanted, key, row_size);
}

template <class Values>
Array array_of(Type type, const Values& values) {
  Array array(type);
  for (const auto& value : values) array.add(value);
  return array;
}

/// The SQL that writes `time` in RFC 3339, whatever the session's DateStyle and time zone.
std::string as_text(std::string_view time) {
  return fmt::format("(to_json({} AT TIME ZONE 'UTC') #>> '{{}}') || 'Z'", time);
}

struct KeyArrays {
  KeyArrays() = default;
  explicit KeyArrays(std::span<const RowKey> keys) {
    for (const auto& key : keys) add(key);
  }

  void add(const RowKey& key) {
    ids.add(key.id);
    uuids.add(key.uuid);
    version_tags.add(version_tag_of(key));
  }

  Array ids{Type::bigint};
  Array uuids{Type::text};
  Array version_tags{Type::text};
};

Row row_from(postgres::Rows& rows) {
  Row row;
  rows.into(row.key.id, row.key.uuid, row.key.version, row.key.content, row.data, row.callback,
            row.traceparent);
  for (const auto name : label_columns) {
    if (auto text = rows.next<std::string>(); !text.empty())
      row.labels.emplace_back(name, std::move(text));
  }
  rows.into(row.has_occurred_at);
  return row;
}

/// Removes from `keys` the rows whose ids and uuids a statement has returned.
void forget_returned(std::vector<RowKey>& keys, postgres::Rows& rows) {
  if (rows.size() == keys.size()) {
    keys.clear();
    return;
  }
  std::set<std::pair<std::int64_t, std::string>> returned;
  while (rows.step()) {
    const auto id = rows.next<std::int64_t>();
    returned.emplace(id, rows.next<std::string>());
  }
  std::erase_if(keys, [&](const RowKey& key) { return returned.contains({key.id, key.uuid}); });
}

}  // namespace

// Commits need not wait for the disk. If a crash of the server undoes a delete or a mark, the row
// is simply read and handled again.
PostgresTable::PostgresTable(const Secret& url, std::size_t max_row_bytes)
    : session_(url, "SET synchronous_commit = off;"), max_row_bytes_(max_row_bytes) {
  session_.listen("hookspool_outbox");
}

/// Reads the rows' sizes first, so that it fetches no more rows than there is room for.
Result<Head> PostgresTable::read_head(const Holds& holds, std::span<const RowKey> stored) {
  static const auto sql = listing_sql();
  auto listed =
      HS_TRY(session_.query(sql, most_rows, array_of(Type::text, holds.tenants()),
                            array_of(Type::bigint, holds.keys()), KeyArrays(stored).uuids));

  Head head{.is_cut_short = listed.size() == most_rows};
  std::vector<RowKey> keys;
  std::size_t bytes = 0;
  while (listed.step()) {
    RowKey key;
    listed.into(key.id, key.uuid, key.version);
    const auto size = listed.next<std::size_t>();
    const auto ordering_key = listed.next<std::int64_t>();
    const auto first_skipped = listed.next<std::optional<std::int64_t>>();
    if (first_skipped && *first_skipped <= key.id) {
      head.locked_keys.push_back(ordering_key);
    } else if (size > max_row_bytes_) {
      head.refused.push_back({.key = std::move(key), .error = too_large(size, max_row_bytes_)});
    } else if (keys.empty() || bytes + size <= most_bytes) {
      keys.push_back(std::move(key));
      bytes += size;
    } else {
      head.is_cut_short = true;
      break;
    }
  }
  if (!keys.empty()) HS_TRY(read_rows(keys, head));
  return head;
}

Result<> PostgresTable::read_rows(std::span<const RowKey> keys, Head& head) {
  static const auto sql = fmt::format(
      "SELECT id, uuid::text, xmin::text, {}, data, callback, traceparent, type, tenant,"
      "  idempotency_key, reference, ordering_key, webhook_url, {}, {}, occurred_at IS NOT NULL"
      " FROM hookspool_outbox"
      " WHERE id = ANY($1::bigint[]) AND uuid::text = ANY($2::text[]) AND error IS NULL"
      "  AND {} <= $3"
      " ORDER BY id",
      content_hash, as_text("coalesce(occurred_at, created_at)"), as_text("deliver_at"), row_size);
  const KeyArrays wanted(keys);
  auto rows = session_.query(sql, wanted.ids, wanted.uuids, max_row_bytes_);
  if (rows) {
    while (rows->step()) head.rows.push_back(row_from(*rows));
    return {};
  }
  if (!session_.met_foreign_text()) return Failure(std::move(rows).error());

  // The server does not say which row has the bad bytes, so halve the list until that row is found.
  if (keys.size() > 1) {
    HS_TRY(read_rows(keys.first(keys.size() / 2), head));
    return read_rows(keys.subspan(keys.size() / 2), head);
  }
  head.refused.push_back({.key = keys.front(),
                          .error = {.code = Code::invalid_encoding,
                                    .detail = "The row has bytes that PostgreSQL cannot turn into "
                                              "UTF-8. Write it in the database's encoding, or in "
                                              "UTF-8 if that is SQL_ASCII."}});
  return {};
}

Result<std::size_t> PostgresTable::remove(std::vector<RowKey>& stored) {
  HS_TRY(delete_unchanged(stored));
  if (stored.empty()) return 0;

  const auto conflicts = HS_TRY(find_conflicts(stored));
  std::size_t count = 0;
  if (!conflicts.empty()) {
    auto marked = HS_TRY(write_marks(conflicts, false));
    count = marked.size();
    forget_returned(stored, marked);
  }
  // A row whose update changed nothing now has its new version in `stored`.
  HS_TRY(delete_unchanged(stored));
  return count;
}

Result<> PostgresTable::delete_unchanged(std::vector<RowKey>& stored) {
  if (stored.empty()) return {};
  static const auto sql = fmt::format(
      "DELETE FROM hookspool_outbox WHERE {} RETURNING id, uuid::text", unchanged_and_free());
  const KeyArrays keys(stored);
  auto deleted = HS_TRY(session_.query(sql, keys.ids, keys.version_tags));
  forget_returned(stored, deleted);
  return {};
}

/// Returns the rows whose content has changed, with their new versions. In `stored` they keep their
/// old versions, so they cannot be deleted. Rows that are gone are removed from `stored`, and rows
/// that have a new version with the same content get that version.
Result<std::vector<Refusal>> PostgresTable::find_conflicts(std::vector<RowKey>& stored) {
  static const auto sql = fmt::format(
      "SELECT id, uuid::text, xmin::text, CASE WHEN {} = ANY($3::text[]) THEN NULL ELSE {} END"
      " FROM hookspool_outbox WHERE id = ANY($1::bigint[]) AND uuid::text = ANY($2::text[])",
      version_tag, content_hash);
  const KeyArrays keys(stored);
  auto rows = HS_TRY(session_.query(sql, keys.ids, keys.uuids, keys.version_tags));
  std::map<std::pair<std::int64_t, std::string>, RowKey> present;
  while (rows.step()) {
    RowKey key;
    rows.into(key.id, key.uuid, key.version, key.content);
    present[{key.id, key.uuid}] = key;
  }

  std::erase_if(stored, [&](const RowKey& key) { return !present.contains({key.id, key.uuid}); });
  std::vector<Refusal> conflicts;
  for (auto& key : stored) {
    const RowKey& current = present.at({key.id, key.uuid});
    if (current.version == key.version) continue;
    if (current.content == key.content) {
      key.version = current.version;
    } else {
      conflicts.push_back({.key = current, .error = changed_after_read()});
    }
  }
  return conflicts;
}

Result<std::size_t> PostgresTable::mark(std::span<const Refusal> refusals) {
  if (refusals.empty()) return 0;
  auto marked = write_marks(refusals, false);
  if (marked) return marked->size();
  if (!session_.met_foreign_text()) return Failure(std::move(marked).error());
  return HS_TRY(write_marks(refusals, true)).size();
}

/// Returns the id and the uuid of each row that it marked.
Result<postgres::Rows> PostgresTable::write_marks(std::span<const Refusal> refusals,
                                                  bool in_ascii) {
  static const auto sql = fmt::format(
      "UPDATE hookspool_outbox SET error = ($3::text[])[array_position($2::text[], {})]"
      " WHERE {} RETURNING id, uuid::text",
      version_tag, unchanged_and_free());
  KeyArrays refused;
  Array reasons(Type::text);
  for (const auto& [key, error] : refusals) {
    refused.add(key);
    reasons.add(mark_text(error, in_ascii));
  }
  return session_.query(sql, refused.ids, refused.version_tags, reasons);
}

}  // namespace hookspool::outbox
