#include "scratch_check.hpp"

#include <tuple>

#include <fmt/format.h>

#include "odbc_database.hpp"
#include "odbc_table.hpp"
#include "pause.hpp"

namespace hookspool::outbox::odbc {
namespace {

/// Two producers and a reader, on an empty scratch table.
class Trial {
 public:
  explicit Trial(const Target& target)
      : target_(target), slow_(target, {}), quick_(target, {}), table_(target, most_bytes, {}) {}

  Result<> start() {
    HS_TRY(slow_.open());
    HS_TRY(quick_.open());
    HS_TRY(quick_.query(quick_.sql().clear()));
    return {};
  }

  Result<> rollback() {
    HS_TRY(slow_.begin());
    HS_TRY(insert(slow_, "1"));
    HS_TRY(take({},
                "An uncommitted row was read. The table must have transactions, and the "
                "dialect's session must read only what is committed."));
    HS_TRY(slow_.roll_back());
    return take({}, "A row that was rolled back was read. The table must have transactions.");
  }

  Result<> late_commit() {
    HS_TRY(slow_.begin());
    HS_TRY(insert(slow_, "1"));
    HS_TRY(insert(quick_, "2"));
    HS_TRY(take({"2"},
                "An open transaction kept a later row from being read alone. The dialect's "
                "select must step over uncommitted rows."));
    HS_TRY(slow_.commit());
    return take({"1"},
                "A row that was committed late was not read. The dialect's session must "
                "have the isolation level READ COMMITTED.");
  }

  Result<> long_text() {
    std::string text;
    while (text.size() < 200'000) text += "M\u00fcller \u4e16\u754c \U0001F600 '\\\" ";
    HS_TRY(insert(quick_, text));
    return take({text},
                "The text came back changed. The database must be able to hold all of "
                "Unicode, and the dialect's to_bytes must give its encoding.");
  }

  Result<> mark() {
    HS_TRY(insert(quick_, "1"));
    const std::string reason = "A reason, with \u00fc.";
    std::vector<Refusal> refusals;
    const auto head = HS_TRY(table_.read_head({}, {}));
    refusals.reserve(head.rows.size());
    for (const auto& row : head.rows)
      refusals.push_back({.key = row.key, .error = {.detail = reason}});
    HS_TRY(table_.mark(refusals));
    const auto marked = HS_TRY(OdbcDatabase(target_, {}).survey()).first_marked;
    if (marked.size() != 1 || marked.front().error != reason)
      return invalid("The mark did not come back as it was written. Check the dialect's mark.");
    return take({}, "A marked row was read again. Check the dialect's expression `waiting`.");
  }

  Result<> turn() {
    OdbcDatabase first(target_, {});
    OdbcDatabase second(target_, {});
    for (int round = 0; round < 2; ++round) {
      if (!HS_TRY(first.claim_turn()))
        return invalid("A session did not get or keep the lock. Check the dialect's claim_turn.");
      if (HS_TRY(second.claim_turn())) {
        return invalid(
            "Two sessions got the lock at once. Connect to one server, and past any pooler.");
      }
    }
    first.give_up_turn();
    // The server may take a moment to see that the session has ended.
    for (int tries = 0; tries < 50; ++tries) {
      if (HS_TRY(second.claim_turn())) return {};
      pause_for(100ms, {});
    }
    return invalid(
        "The lock outlived its session. Turn off Pooling in odbcinst.ini, and connect past any "
        "pooler.");
  }

 private:
  static Result<> insert(Connection& producer, const std::string& data) {
    HS_TRY(producer.query(producer.sql().insert(data)));
    return {};
  }

  /// Reads the table and deletes what it has read. Fails with `complaint` unless the rows have the
  /// `expected` data.
  Result<> take(const std::vector<std::string>& expected, std::string complaint) {
    std::vector<std::string> found;
    std::vector<RowKey> keys;
    auto head = HS_TRY(table_.read_head({}, {}));
    for (auto& row : head.rows) {
      if (row.labels.empty() || !parse_time(row.labels.back().second))
        return invalid(
            "created_at did not come as RFC 3339. Check the dialect's expression `time`.");
      found.push_back(std::move(row.data));
      keys.push_back(std::move(row.key));
    }
    if (found != expected) return invalid(std::move(complaint));
    if (HS_TRY(table_.remove(keys)) > 0 || !keys.empty())
      return invalid("A row that was read was not deleted. Check the dialect's lock and delete.");
    return {};
  }

  Target target_;
  Connection slow_;
  Connection quick_;
  OdbcTable table_;
};

struct TrialStep {
  std::string_view name;
  Result<> (Trial::*run)();
  std::string_view success;
};

constexpr auto trial_steps = std::to_array<TrialStep>({
    {"rollback", &Trial::rollback, "A row is read neither before a rollback nor after it."},
    {"late commit", &Trial::late_commit, "An open transaction holds up no row, and loses none."},
    {"unicode", &Trial::long_text, "200 kB of text with emoji came back byte for byte."},
    {"mark", &Trial::mark, "A refused row gets its reason, and is not read again."},
    {"lock", &Trial::turn, "One session has it at a time, and it passes on."},
});

Result<> create_scratch_table(Connection& owner) {
  HS_TRY(owner.open());
  // A check that was interrupted may have left it behind.
  std::ignore = owner.query(owner.sql().drop());
  auto created = owner.query(owner.sql().create());
  if (created) return {};
  if (owner.last_complaint().empty()) return Failure(std::move(created).error());
  const auto& advice = owner.sql().dialect().advice;
  const auto found = advice.find("scratch_table");
  return invalid(fmt::format(
      "{}. So a rollback, a late commit, Unicode and the lock were not tried. {}",
      owner.last_complaint(),
      found == advice.end() ? "Check as a user who may create a table." : found->second));
}

}  // namespace

void check_on_scratch_table(Target target, Checklist& list) {
  target.table += "_check";
  Connection owner(target, {});
  if (!list.note("scratch", create_scratch_table(owner), target.table + " was created.")) return;
  for (const auto& [name, run, success] : trial_steps) {
    // Each step has sessions of its own, so that one which fails leaves no transaction open.
    Trial trial(target);
    auto outcome = trial.start();
    if (outcome) outcome = (trial.*run)();
    list.note(name, outcome, std::string(success));
  }
  list.note("scratch", owner.open().and_then([&] { return owner.query(owner.sql().drop()); }),
            target.table + " was dropped.");
}

}  // namespace hookspool::outbox::odbc
