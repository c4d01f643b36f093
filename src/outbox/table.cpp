#include "table.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/outbox/report.hpp"

namespace hookspool::outbox {
namespace {

using postgres::Array;
using postgres::Type;

constexpr std::size_t most_rows = 500;
constexpr std::size_t most_bytes = 4 * mib;

/// In the order in which `read_rows` selects them.
constexpr auto label_columns =
    std::to_array<std::string_view>({"type", "tenant", "idempotency_key", "reference",
                                     "ordering_key", "webhook_url", "occurred_at", "deliver_at"});

/// The SQL for a row's size in bytes. The server knows a large value's length without reading it.
constexpr std::string_view row_size =
    "(SELECT coalesce(sum(octet_length(v)), 0) FROM (VALUES (type), (data), (tenant),"
    " (idempotency_key), (reference), (ordering_key), (webhook_url), (callback), (traceparent))"
    " texts (v))";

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
  }

  Array ids{Type::bigint};
  Array uuids{Type::text};
};

Row row_from(postgres::Rows& rows) {
  Row row;
  rows.into(row.key.id, row.key.uuid, row.key.version, row.data, row.callback, row.traceparent);
  for (const auto name : label_columns) {
    if (auto text = rows.next<std::string>(); !text.empty())
      row.labels.emplace_back(name, std::move(text));
  }
  return row;
}

Error too_large(std::size_t size, std::size_t most) {
  return {.code = Code::body_too_large,
          .detail = fmt::format("The row has {} bytes, which is more than {}. Insert less, or "
                                "raise max_body_bytes.",
                                size, format_size(most))};
}

}  // namespace

// Commits need not wait for the disk. If a crash of the server undoes a delete or a mark, the row
// is simply read and handled again.
Table::Table(const Secret& url, std::size_t max_row_bytes)
    : session_(url, "SET synchronous_commit = off;"), max_row_bytes_(max_row_bytes) {
  session_.listen("hookspool_outbox");
}

/// Reads the rows' sizes first, so that it fetches no more rows than there is room for.
Result<Head> Table::read_head() {
  static const auto sql = fmt::format(
      "SELECT id, uuid::text, xmin::text, {} FROM hookspool_outbox WHERE error IS NULL"
      " ORDER BY id LIMIT $1",
      row_size);
  auto listed = HS_TRY(session_.query(sql, most_rows));

  Head head{.is_cut_short = listed.size() == most_rows};
  std::vector<RowKey> keys;
  std::size_t bytes = 0;
  while (listed.step()) {
    RowKey key;
    listed.into(key.id, key.uuid, key.version);
    const auto size = listed.next<std::size_t>();
    if (size > max_row_bytes_) {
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

Result<> Table::read_rows(std::span<const RowKey> keys, Head& head) {
  static const auto sql = fmt::format(
      "SELECT id, uuid::text, xmin::text, data, callback, traceparent, type, tenant,"
      "  idempotency_key, reference, ordering_key, webhook_url, {}, {}"
      " FROM hookspool_outbox"
      " WHERE id = ANY($1::bigint[]) AND uuid::text = ANY($2::text[]) AND error IS NULL"
      "  AND {} <= $3"
      " ORDER BY id",
      as_text("coalesce(occurred_at, created_at)"), as_text("deliver_at"), row_size);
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

Result<std::size_t> Table::remove(std::span<const RowKey> keys) {
  if (keys.empty()) return 0;
  const KeyArrays stored(keys);
  return HS_TRY(session_.query("DELETE FROM hookspool_outbox"
                               " WHERE id = ANY($1::bigint[]) AND uuid::text = ANY($2::text[])",
                               stored.ids, stored.uuids))
      .changed();
}

Result<std::size_t> Table::mark(std::span<const Refusal> refusals) {
  if (refusals.empty()) return 0;
  auto marked = write_marks(refusals, false);
  return !marked && session_.met_foreign_text() ? write_marks(refusals, true) : marked;
}

Result<std::size_t> Table::write_marks(std::span<const Refusal> refusals, bool in_ascii) {
  KeyArrays refused;
  Array versions(Type::text);
  Array reasons(Type::text);
  for (const auto& [key, error] : refusals) {
    refused.add(key);
    versions.add(key.version);
    auto reason = to_valid_text(error.detail, MarkedRow::longest_error);
    const auto is_foreign = [](char c) { return static_cast<unsigned char>(c) > 0x7f; };
    if (in_ascii) std::ranges::replace_if(reason, is_foreign, '?');
    reasons.add(reason);
  }
  const auto rows = HS_TRY(session_.query(
      "UPDATE hookspool_outbox o SET error = m.reason"
      " FROM unnest($1::bigint[], $2::text[], $3::text[], $4::text[]) m (id, uuid, version, reason)"
      " WHERE o.id = ANY($1::bigint[])"
      "  AND (o.id, o.uuid::text, o.xmin::text) = (m.id, m.uuid, m.version)",
      refused.ids, refused.uuids, versions, reasons));
  return rows.changed();
}

}  // namespace hookspool::outbox
