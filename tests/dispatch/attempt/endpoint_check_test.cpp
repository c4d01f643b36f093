#include "hookspool/dispatch/attempt/endpoint_check.hpp"

#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "support/records.hpp"

namespace hookspool {
namespace {

using std::chrono::days;

CertificateSummary certificate_for(Duration from, Duration until) {
  return {.subject = "CN=a", .not_before = sample_time + from, .not_after = sample_time + until};
}

TEST(EndpointCheck, WarnsOfAnyCertificateOfTheChainFourteenDaysAhead) {
  for (const auto& [left, result] :
       std::vector<std::pair<Duration, StepResult>>{{days(14) + 1s, StepResult::ok},
                                                    {days(14), StepResult::warning},
                                                    {-1s, StepResult::ok}}) {
    EndpointCheck check;
    check.add_dial({{.name = StepName::tls,
                     .certificates = {certificate_for(-1h, days(90)), certificate_for(-1h, left)}}},
                   sample_time);
    EXPECT_EQ(check.result(), result);
    EXPECT_EQ(check.advice().size(), result == StepResult::ok ? 0 : 1);
  }
}

TEST(EndpointCheck, FailsAClientCertificateOutsideItsDates) {
  for (const auto& [from, until, result] : std::vector<std::tuple<Duration, Duration, StepResult>>{
           {-1h, days(15), StepResult::ok},
           {-1h, days(13), StepResult::warning},
           {-1h, -1s, StepResult::failed},
           {1h, days(90), StepResult::failed}}) {
    EndpointCheck check;
    check.add_client_certificate({certificate_for(from, until)}, sample_time);
    EXPECT_EQ(check.result(), result);
  }
}

TEST(EndpointCheck, HasAdviceOfItsOwnForEveryObstacle) {
  EndpointCheck check;
  for (int value = 0; value <= static_cast<int>(Obstacle::handshake); ++value) {
    check.add_dial({{.result = StepResult::failed, .obstacle = static_cast<Obstacle>(value)}},
                   sample_time);
  }
  std::set<std::string> changes;
  for (const auto& advice : check.advice()) changes.insert(advice.change);
  EXPECT_EQ(changes.size(), check.steps().size());
}

}  // namespace
}  // namespace hookspool
