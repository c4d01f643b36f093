// A node's row serves as the lock on its slots: whoever frees the slots must hold that row. No node
// waits for another node's row, so a node that freezes holds up no other.

#include "lease_tables.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include <fmt/format.h>

namespace hookspool::postgres {
namespace {

/// A 0 or a 1 for each slot, starting with slot 0.
std::string text_of(const Slots& slots) {
  auto text = slots.to_string();
  std::ranges::reverse(text);
  return text;
}

/// Stores the node, and selects why the database refuses it, if it does.
Statement extend(const NodeIdentity& node, std::string_view key_proof, std::int64_t number,
                 const Renewal& renewal) {
  return Statement(
      "WITH checked AS MATERIALIZED (SELECT convert_to(node_refusal($9), 'UTF8') AS refusal),"
      " stored AS ("
      "  INSERT INTO nodes (id, host, pid, version, home, renewal, is_stopping, started_at,"
      "   renewed_at, expires_at, fitness, problem)"
      "  SELECT $1::text, $2::text, $3, $4::text, $5::text, $6, $7, now(), now(),"
      "   now() + $8 * interval '1 microsecond',"
      "   CASE WHEN refusal IS NULL THEN $10::text ELSE 'unable' END, coalesce(refusal, $11::bytea)"
      "  FROM checked"
      "  ON CONFLICT (id) DO UPDATE SET renewal = $6, is_stopping = $7, renewed_at = now(),"
      "   expires_at = excluded.expires_at, fitness = excluded.fitness, problem = excluded.problem"
      "  WHERE nodes.renewal < $6)"
      " SELECT refusal FROM checked",
      node.id.text(), node.host, node.pid, node.version, node.home, number, renewal.is_stopping,
      renewal.lease, key_proof, renewal.fitness, renewal.problem);
}

/// Frees the slots of dead nodes. A dead node stays listed for an hour, unless `node` has the same
/// home and has therefore taken its place.
Statement free_dead_nodes(const NodeIdentity& node) {
  return Statement(
      "WITH dead AS MATERIALIZED ("
      "  SELECT id, home = $2 OR expires_at < now() - interval '1 hour' AS is_past FROM nodes n"
      "  WHERE id <> $1 AND (expires_at < now() - interval '1 hour'"
      "   OR (home = $2 AND started_at < (SELECT started_at FROM nodes WHERE id = $1))"
      "   OR (expires_at < now() AND EXISTS (SELECT FROM slots WHERE node = n.id)))"
      "  FOR UPDATE SKIP LOCKED),"
      " freed AS (UPDATE slots SET node = NULL WHERE node IN (SELECT id FROM dead))"
      " DELETE FROM nodes WHERE id IN (SELECT id FROM dead WHERE is_past)",
      node.id.text(), node.home);
}

Statement give_up(NodeId node, std::int64_t number, const Slots& slots) {
  return Statement(
      "UPDATE slots SET node = NULL WHERE node = $1 AND substr($3, slot + 1, 1) = '1'"
      " AND $2 = (SELECT renewal FROM nodes WHERE id = $1)",
      node.text(), number, text_of(slots));
}

/// Takes free slots up to the node's share, but none of `excluded_slots`, and selects the share.
/// Only the fittest nodes have one. If the slots do not divide evenly, the oldest get one more.
Statement take(NodeId node, std::int64_t number, const Slots& excluded_slots) {
  return Statement(
      "WITH able AS (SELECT id, renewal, fitness FROM nodes"
      "  WHERE expires_at >= now() AND NOT is_stopping AND fitness <> 'unable'),"
      " fittest AS (SELECT id, renewal, row_number() OVER (ORDER BY id) AS place,"
      "   count(*) OVER () AS total FROM able"
      "  WHERE fitness = 'fit' OR NOT EXISTS (SELECT FROM able WHERE fitness = 'fit')),"
      " own AS (SELECT ($4 + total - place) / total AS share FROM fittest"
      "  WHERE id = $1 AND renewal = $2),"
      " chosen AS MATERIALIZED ("
      "  SELECT slot FROM slots WHERE node IS NULL AND substr($3, slot + 1, 1) = '0' ORDER BY slot"
      "  LIMIT greatest((SELECT share FROM own) - (SELECT count(*) FROM slots WHERE node = $1), 0)"
      "  FOR UPDATE SKIP LOCKED),"
      " taken AS (UPDATE slots SET node = $1 WHERE slot IN (SELECT slot FROM chosen))"
      " SELECT share FROM own",
      node.text(), number, text_of(excluded_slots), slot_count);
}

NodeId read_node_id(Rows& rows) {
  const auto id = NodeId::parse(rows.next<std::string>());
  if (!id) throw DatabaseError("a node's id is damaged");
  return *id;
}

std::vector<NodeRecord> read_nodes(Rows& nodes, Rows& slots, Rows& lanes) {
  std::vector<NodeRecord> records;
  while (nodes.step()) {
    auto& record = records.emplace_back();
    record.identity.id = read_node_id(nodes);
    nodes.into(record.identity.host, record.identity.pid, record.identity.version, record.state,
               record.started_at, record.renewed_at, record.problem);
  }
  // A node may have joined between two of the statements, and is then missing from `records`. Its
  // slots and lanes are read into this record, and dropped.
  NodeRecord unlisted;
  const auto record_in = [&](Rows& rows) -> NodeRecord& {
    const auto found = std::ranges::find(records, read_node_id(rows),
                                         [](const auto& record) { return record.identity.id; });
    return found == records.end() ? unlisted : *found;
  };
  while (slots.step()) {
    auto& record = record_in(slots);
    record.slots.set(slots.next<std::size_t>());
  }
  while (lanes.step()) {
    auto& record = record_in(lanes);
    auto& activity = record.lanes[lanes.next<LaneId>()];
    lanes.into(activity.state, activity.in_flight, activity.next_start);
    activity.last_failed = DeliveryId::parse(lanes.next<std::string>());
  }
  return records;
}

}  // namespace

Result<Lease> renew_lease(Connection& connection, const NodeIdentity& node,
                          std::string_view key_proof, std::int64_t number, const Renewal& renewal) {
  const std::array statements{
      extend(node, key_proof, number, renewal),
      free_dead_nodes(node),
      give_up(node.id, number, renewal.given_up),
      take(node.id, number, renewal.in_use),
      Statement("SELECT id, host, pid, version, CASE WHEN expires_at < now() THEN 'dead'"
                "  WHEN is_stopping THEN 'stopping' WHEN problem IS NOT NULL THEN 'failing'"
                "  ELSE 'alive' END, started_at, renewed_at, problem FROM nodes ORDER BY id"),
      Statement("SELECT node, slot FROM slots WHERE node IS NOT NULL"),
      Statement("SELECT node, lane.* FROM node_lanes,"
                " unnest(ticks, salts, states, in_flight, next_starts, last_failed) AS lane"
                " WHERE node <> $1",
                node.id.text())};
  auto answers = HS_TRY(connection.run(statements));

  Lease lease;
  try {
    lease.nodes = read_nodes(answers[4], answers[5], answers[6]);
  } catch (const DatabaseError& error) {
    return fail(Code::store_unavailable, fmt::format("Cannot read the nodes: {}.", error.what()));
  }
  if (answers[0].step()) answers[0].into(lease.refusal);
  if (answers[3].step()) answers[3].into(lease.share);
  for (const auto& record : lease.nodes) {
    if (record.identity.id == node.id) lease.slots = record.slots;
  }
  return lease;
}

Result<> write_activities(Connection& connection, NodeId node, const LaneActivities& lanes) {
  Array ticks(Type::bigint);
  Array salts(Type::bigint);
  Array states(Type::text);
  Array in_flight(Type::bigint);
  Array next_starts(Type::bigint);
  Array last_failed(Type::text);
  for (const auto& [lane, activity] : lanes) {
    ticks.add(lane.tick);
    salts.add(lane.salt);
    states.add(activity.state);
    in_flight.add(activity.in_flight);
    next_starts.add(activity.next_start);
    last_failed.add(activity.last_failed ? activity.last_failed->text() : "");
  }
  HS_TRY(connection.query(
      "INSERT INTO node_lanes (node, ticks, salts, states, in_flight, next_starts, last_failed)"
      " VALUES ($1, $2::bigint[], $3::bigint[], $4::text[], $5::bigint[], $6::bigint[], $7::text[])"
      " ON CONFLICT (node) DO UPDATE SET ticks = excluded.ticks, salts = excluded.salts,"
      "  states = excluded.states, in_flight = excluded.in_flight,"
      "  next_starts = excluded.next_starts, last_failed = excluded.last_failed",
      node.text(), ticks, salts, states, in_flight, next_starts, last_failed));
  return {};
}

Result<> remove_node(Connection& connection, NodeId node) {
  const std::array statements{
      Statement("DELETE FROM nodes WHERE id = $1", node.text()),
      Statement("UPDATE slots SET node = NULL WHERE node = $1", node.text())};
  HS_TRY(connection.run(statements));
  return {};
}

}  // namespace hookspool::postgres
