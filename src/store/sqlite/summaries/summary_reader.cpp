#include "summary_reader.hpp"

#include <tuple>

#include "group_table.hpp"
#include "statistics_tables.hpp"

namespace hookspool::sqlite {
namespace {

/// An exception is never in the journal, so the groups need no fold.
class SqliteSummaryReader final : public SummaryReader {
 public:
  SqliteSummaryReader(Database& database, Writer& writer) : database_(database), writer_(writer) {}

  Result<std::vector<AttemptSums>> read_spans(const StatisticsFilter& filter) override {
    HS_TRY(roll_up());
    return read([&] { return sqlite::read_spans(database_, filter); });
  }

  Result<std::vector<LaneTotals>> read_totals(const StatisticsFilter& filter) override {
    HS_TRY(roll_up());
    return read([&] { return sqlite::read_totals(database_, filter); });
  }

  Result<std::vector<ExceptionGroup>> list_groups(const GroupFilter& filter) override {
    return read([&] { return sqlite::list_groups(database_, filter); });
  }

  Result<std::vector<Delivery>> list_members(const ExceptionGroupId& group,
                                             std::optional<DeliveryId> before,
                                             std::size_t limit) override {
    return read([&] { return sqlite::list_members(database_, group, before, limit); });
  }

  Result<std::vector<GroupMember>> scan_group(const GroupScan& scan) override {
    return read([&] { return sqlite::scan_group(database_, scan); });
  }

 private:
  template <class Work>
  Result<std::invoke_result_t<Work>> read(Work work) {
    return database_.transact(Database::Access::read, work);
  }

  Result<> roll_up() {
    if (!HS_TRY(read([&] { return is_behind_with_statistics(database_); }))) return {};
    // While the disk is full, statistics without the last commits are better than none.
    std::ignore = writer_.write_log(
        [](Transaction& transaction) { LaneSums::roll_up(transaction.database); });
    return {};
  }

  Database& database_;
  Writer& writer_;
};

}  // namespace

std::unique_ptr<SummaryReader> make_summary_reader(Database& database, Writer& writer) {
  return std::make_unique<SqliteSummaryReader>(database, writer);
}

}  // namespace hookspool::sqlite
