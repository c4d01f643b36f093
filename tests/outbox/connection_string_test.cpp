#include "../../src/outbox/odbc/connection_string.hpp"

#include <gmock/gmock.h>

namespace hookspool::outbox::odbc {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string complaint_about(std::string_view text) {
  const auto parsed = ConnectionString::parse(text);
  return parsed ? "It was accepted." : parsed.error().detail;
}

TEST(ConnectionString, GoesToTheDriverWithoutSpacesAndWithoutTheDialect) {
  const auto parsed =
      ConnectionString::parse(" Driver = {A B} ;; hookspooldialect=mysql; PWD={ a;b}}c } ; X=")
          .value();
  EXPECT_EQ(parsed.for_driver.reveal(), "Driver={A B};PWD={ a;b}}c };X=;");
  EXPECT_EQ(parsed.dialect, "mysql");
}

TEST(ConnectionString, IsNamedByItsServerOrItsDataSource) {
  EXPECT_EQ(ConnectionString::parse("DRIVER=x;Server=db;PORT=3306;Database=erp;Key=k").value().name,
            "odbc:db:3306/erp");
  EXPECT_EQ(ConnectionString::parse("DSN=erp;UID=u;PWD=p").value().name, "odbc:erp");
  EXPECT_EQ(ConnectionString::parse("Driver=x;Server=u:hidden@db").value().name, "odbc:x");
}

TEST(ConnectionString, MasksItsPasswordsInWhatADriverSays) {
  std::string message = "Neither open;sesame}1 nor second-secret is right.";
  ConnectionString::parse("DSN=a;Pwd={open;sesame}}1};SSLPassword=second-secret")
      .value()
      .passwords.mask(message);
  EXPECT_EQ(message, "Neither [masked] nor [masked] is right.");
}

TEST(ConnectionString, IsRefusedWithoutQuotingIt) {
  const auto says = [](const char* words) {
    return AllOf(HasSubstr(words), Not(HasSubstr("hid")));
  };
  EXPECT_THAT(complaint_about("DSN=a;PWD=x;hid"), says("Attribute 3"));
  EXPECT_THAT(complaint_about("DSN=a;PWD={hid"), says("does not close"));
  EXPECT_THAT(complaint_about("DSN=a;PWD={x}hid}"), says("write }} for }"));
  EXPECT_THAT(complaint_about("DSN=a;PWD=hid;pwd=hid"), says("same key"));
  EXPECT_THAT(complaint_about("DSN=a;UID=u PWD=hid"), says("Put a semicolon"));
  EXPECT_THAT(complaint_about("DSN=a;HookspoolDialekt=hid"), says("HookspoolDialect"));
  EXPECT_THAT(complaint_about("Server=db;PWD=hid"), says("neither Driver nor DSN"));
}

}  // namespace
}  // namespace hookspool::outbox::odbc
