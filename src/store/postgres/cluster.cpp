#include "cluster.hpp"

#include <optional>
#include <utility>
#include <vector>

#include "backlog_tables.hpp"
#include "directory_tables.hpp"
#include "hint_watcher.hpp"
#include "lease_tables.hpp"

namespace hookspool::postgres {
namespace {

constexpr std::string_view overtaken_state = "40001";

ConnectionOptions node_session(const Secret& url, std::string_view job) {
  auto options = store_session(url, job);
  // A renewal that takes longer is of little use, and a new connection may do better.
  options.timeout = 5s;
  return options;
}

Statement select_bookmark() {
  return Statement("SELECT revision, pg_current_snapshot()::text FROM directory WHERE id = 1");
}

Bookmark bookmark_in(Rows& rows) {
  if (!rows.step()) throw DatabaseError("the directory has lost its revision");
  Bookmark bookmark;
  rows.into(bookmark.revision, bookmark.subscriptions);
  return bookmark;
}

/// Selects the subscriptions that were written since `snapshot`. After a restore, rows carry the
/// transaction ids of the server that the backup was taken from. The upper bound keeps those from
/// counting as new.
Statement select_subscriptions_since(const std::string& snapshot) {
  return Statement(select_subscriptions().sql() +
                       " WHERE d.written_in >= pg_snapshot_xmin($1::text::pg_snapshot)"
                       " AND d.written_in < pg_snapshot_xmax(pg_current_snapshot())"
                       " AND NOT pg_visible_in_snapshot(d.written_in, $1::text::pg_snapshot)",
                   snapshot);
}

DirectoryChange read_removals(Rows& rows) {
  DirectoryChange removed;
  while (rows.step()) {
    const auto source = rows.next<std::string>();
    const auto id = rows.next<IdBits>();
    if (source == "endpoints") removed.removed_endpoints.push_back({id});
    if (source == "api_keys") removed.removed_keys.push_back({id});
    if (source == "tenants") removed.removed_tenants.push_back(rows.next<std::string>());
  }
  return removed;
}

class PostgresCluster final : public Cluster {
 public:
  PostgresCluster(const Secret& url, Database& writer, NodeIdentity identity)
      : url_(url),
        writer_(writer),
        identity_(std::move(identity)),
        connection_(node_session(url, "lease")) {}

  [[nodiscard]] NodeId node() const override { return identity_.id; }

  Result<Lease> renew(const Renewal& renewal) override {
    auto lease = renew_lease(connection_, identity_, ++renewals_, renewal);
    // The lanes are written in a call of their own, because the list can be large, and the renewal
    // must not hold its locks while that is sent.
    if (lease && renewal.lanes != reported_ && write_activities(connection_, node(), renewal.lanes))
      reported_ = renewal.lanes;
    return lease;
  }

  Result<> leave() override { return remove_node(connection_, node()); }

  Result<> tell(const Hints& hints) override { return notify(connection_, node(), hints); }

  void listen(std::function<void(Hints)> hear) override {
    watcher_.emplace(node_session(url_, "listener"), node(), std::move(hear));
  }

  Result<Bookmark> read_bookmark() override {
    return writer_.fetch(select_bookmark(), bookmark_in);
  }

  Result<DirectoryNews> read_news(const Bookmark& since) override {
    auto news = HS_TRY(read_snapshot(since, false));
    if (news.bookmark.revision == since.revision) return news;
    return read_snapshot(since, true);
  }

  Result<bool> apply_on(std::int64_t revision, const DirectoryChange& change) override {
    auto statements = write_directory(change, writer_.store_key());
    statements.emplace(statements.begin(), "SELECT start_revision($1)", revision);
    const auto written = writer_.run(statements);
    if (!written && writer_.error_state() != overtaken_state) return Failure(written.error());
    return written.has_value();
  }

  Result<std::vector<LaneBacklog>> read_backlog() override {
    return writer_.list(select_backlog(), read_lane_backlog);
  }

 private:
  Result<DirectoryNews> read_snapshot(const Bookmark& since, bool with_directory) {
    std::vector statements{Statement("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"),
                           select_bookmark(), select_subscriptions_since(since.subscriptions)};
    if (with_directory) {
      statements.emplace_back("SELECT source, tick, salt, tenant FROM removals WHERE revision > $1",
                              since.revision);
      for (auto& select : select_directory(since.revision)) statements.push_back(std::move(select));
    }
    return writer_.fetch(statements, [&](std::vector<Rows>& answers) {
      DirectoryNews news;
      news.bookmark = bookmark_in(answers[1]);
      while (answers[2].step())
        news.subscriptions.push_back(read_subscription(answers[2], writer_.key()));
      if (with_directory) {
        news.removed = read_removals(answers[3]);
        news.written = read_directory(std::span(answers).subspan(4), writer_.key());
      }
      return news;
    });
  }

  Secret url_;
  Database& writer_;
  NodeIdentity identity_;
  Connection connection_;
  std::int64_t renewals_ = 0;
  LaneActivities reported_;
  std::optional<HintWatcher> watcher_;
};

}  // namespace

std::unique_ptr<Cluster> make_cluster(const Secret& url, Database& writer, NodeIdentity identity) {
  return std::make_unique<PostgresCluster>(url, writer, std::move(identity));
}

}  // namespace hookspool::postgres
