#include "cluster.hpp"

#include <optional>
#include <utility>
#include <vector>

#include "answer_table.hpp"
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

DirectoryChange read_removals(Rows& rows) {
  DirectoryChange removed;
  while (rows.step()) {
    const auto source = rows.next<std::string>();
    const auto id = rows.next<IdBits>();
    if (source == "endpoints") removed.removed_endpoints.push_back({id});
    if (source == "api_keys") removed.removed_keys.push_back({id});
    if (source == "tenants") removed.removed_tenants.push_back(rows.next<std::string>());
    if (source == "event_types") removed.removed_event_types.push_back(rows.next<std::string>());
    if (source == "subscriptions") {
      auto& ended = removed.ended_subscriptions.emplace_back(EndedSubscription{.callback = {id}});
      rows.into(ended.tenant);
      ended.subject = Subject::split(rows.next<std::string>());
      rows.into(ended.url);
    }
  }
  return removed;
}

class PostgresCluster final : public Cluster {
 public:
  PostgresCluster(const Secret& url, Database& writer, NodeIdentity identity)
      : url_(url),
        writer_(writer),
        identity_(std::move(identity)),
        key_proof_(writer.store_key().proof),
        connection_(node_session(url, "lease")) {}

  [[nodiscard]] NodeId node() const override { return identity_.id; }

  Result<Time> read_time() override { return connection_.ask<Time>("SELECT clock_timestamp()"); }

  Result<Lease> renew(const Renewal& renewal) override {
    auto lease = renew_lease(connection_, identity_, key_proof_, ++renewals_, renewal);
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
    return writer_.fetch(select_bookmark(), [this](Rows& rows) { return bookmark_in(rows); });
  }

  Result<DirectoryNews> read_news(const Bookmark& since) override {
    auto news = HS_TRY(read_snapshot(since, false));
    if (news.bookmark.revision == since.revision) return news;
    return read_snapshot(since, true);
  }

  Result<bool> apply_on(std::int64_t revision, const DirectoryChange& change) override {
    auto statements = write_directory(change, writer_.store_key());
    statements.emplace(statements.begin(), "SELECT start_revision($1)", revision);
    const auto written = explain_taken_answer(writer_, writer_.run(statements));
    if (!written && writer_.error_state() != overtaken_state) return Failure(written.error());
    return written.has_value();
  }

  Result<std::vector<LaneBacklog>> read_backlog() override {
    return writer_.list(select_backlog(), read_lane_backlog);
  }

 private:
  Bookmark bookmark_in(Rows& rows) {
    if (!rows.step()) throw DatabaseError("the directory has lost its revision");
    Bookmark bookmark{.reading = ++readings_};
    rows.into(bookmark.revision, bookmark.subscriptions);
    return bookmark;
  }

  Result<DirectoryNews> read_snapshot(const Bookmark& since, bool with_directory) {
    std::vector statements{use_one_snapshot(), select_bookmark(),
                           select_subscriptions_since(since.subscriptions),
                           select_last_tick({"events", "audit"})};
    if (with_directory) {
      statements.emplace_back(
          "SELECT source, tick, salt, tenant, reference, url FROM removals WHERE revision > $1",
          since.revision);
      for (auto& select : select_directory(since.revision)) statements.push_back(std::move(select));
    }
    return writer_.fetch(statements, [&](std::vector<Rows>& answers) {
      DirectoryNews news;
      news.bookmark = bookmark_in(answers[1]);
      while (answers[2].step())
        news.subscriptions.push_back(read_subscription(answers[2], writer_.key()));
      if (answers[3].step()) answers[3].into(news.last_tick);
      if (with_directory) {
        news.removed = read_removals(answers[4]);
        news.written = read_directory(std::span(answers).subspan(5), writer_.key());
      }
      return news;
    });
  }

  Secret url_;
  Database& writer_;
  NodeIdentity identity_;
  std::string key_proof_;
  Connection connection_;
  std::int64_t renewals_ = 0;
  std::int64_t readings_ = 0;
  LaneActivities reported_;
  std::optional<HintWatcher> watcher_;
};

}  // namespace

std::unique_ptr<Cluster> make_cluster(const Secret& url, Database& writer, NodeIdentity identity) {
  return std::make_unique<PostgresCluster>(url, writer, std::move(identity));
}

}  // namespace hookspool::postgres
