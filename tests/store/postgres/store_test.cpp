#include "hookspool/store/postgres/store.hpp"

#include "store/contract.hpp"
#include "support/postgres.hpp"
#include "support/stores.hpp"

namespace hookspool {
namespace {

/// In an encoding that lacks most characters, to which the store must be blind.
StoreOpener make_postgres_database() {
  const auto database = std::make_shared<TestDatabase>("ENCODING 'EUC_JP' TEMPLATE template0");
  return [database] { return must(open_postgres_store(database->url(), sample_keys())); };
}

INSTANTIATE_TEST_SUITE_P(Postgres, StoreContract,
                         testing::Values(StoreKind{"postgres", make_postgres_database}));

}  // namespace
}  // namespace hookspool
