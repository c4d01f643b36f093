#include "driver.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <memory>

#include <dlfcn.h>
#include <sql.h>
#include <sqlext.h>

namespace hookspool::outbox::odbc {
namespace {

/// The functions of unixODBC. None of the wide ones is needed, because statements are ASCII and
/// text travels as bytes.
struct Library {
  void* handle = dlopen("libodbc.so.2", RTLD_NOW | RTLD_LOCAL);
  bool is_whole = handle != nullptr;

  template <class Function>
  Function* find(const char* name) {
    void* address = handle == nullptr ? nullptr : dlsym(handle, name);
    is_whole = is_whole && address != nullptr;
    return reinterpret_cast<Function*>(address);
  }

  decltype(&SQLAllocHandle) allocate = find<decltype(SQLAllocHandle)>("SQLAllocHandle");
  decltype(&SQLFreeHandle) release = find<decltype(SQLFreeHandle)>("SQLFreeHandle");
  decltype(&SQLSetEnvAttr) set_environment = find<decltype(SQLSetEnvAttr)>("SQLSetEnvAttr");
  decltype(&SQLSetConnectAttr) set_connection =
      find<decltype(SQLSetConnectAttr)>("SQLSetConnectAttr");
  decltype(&SQLSetStmtAttr) set_statement = find<decltype(SQLSetStmtAttr)>("SQLSetStmtAttr");
  decltype(&SQLDriverConnect) connect = find<decltype(SQLDriverConnect)>("SQLDriverConnect");
  decltype(&SQLDisconnect) disconnect = find<decltype(SQLDisconnect)>("SQLDisconnect");
  decltype(&SQLGetInfo) get_info = find<decltype(SQLGetInfo)>("SQLGetInfo");
  decltype(&SQLGetDiagRec) get_error = find<decltype(SQLGetDiagRec)>("SQLGetDiagRec");
  decltype(&SQLExecDirect) execute = find<decltype(SQLExecDirect)>("SQLExecDirect");
  decltype(&SQLNumResultCols) count_columns = find<decltype(SQLNumResultCols)>("SQLNumResultCols");
  decltype(&SQLDescribeCol) describe = find<decltype(SQLDescribeCol)>("SQLDescribeCol");
  decltype(&SQLFetch) fetch = find<decltype(SQLFetch)>("SQLFetch");
  decltype(&SQLGetData) get_data = find<decltype(SQLGetData)>("SQLGetData");
  decltype(&SQLMoreResults) next_result = find<decltype(SQLMoreResults)>("SQLMoreResults");
  decltype(&SQLEndTran) end_transaction = find<decltype(SQLEndTran)>("SQLEndTran");
};

/// It is never unloaded, because a thread that hangs may still be inside it.
const Library& library() {
  static const Library loaded;
  return loaded;
}

bool succeeded(SQLRETURN code) {
  return code == SQL_SUCCESS || code == SQL_SUCCESS_WITH_INFO;
}

/// ODBC passes a number in the place of a pointer.
SQLPOINTER as_attribute(std::uintptr_t number) {
  return std::bit_cast<SQLPOINTER>(number);
}

SQLCHAR* as_characters(char* text) {
  return reinterpret_cast<SQLCHAR*>(text);
}

tl::unexpected<Fault> fault_of(SQLSMALLINT kind, SQLHANDLE handle) {
  std::array<char, SQL_SQLSTATE_SIZE + 1> state{};
  std::array<char, 1024> message{};
  SQLINTEGER number = 0;
  SQLSMALLINT length = 0;
  if (!succeeded(library().get_error(kind, handle, 1, as_characters(state.data()), &number,
                                     as_characters(message.data()), message.size() - 1, &length)))
    return tl::unexpected(Fault{.state = "HY000", .message = "The driver gave no reason."});
  return tl::unexpected(Fault{.state = state.data(), .number = number, .message = message.data()});
}

/// Reads a value of any length. `type` is SQL_C_BINARY or SQL_C_CHAR.
bool read_cell(SQLHSTMT statement, SQLUSMALLINT column, SQLSMALLINT type, std::string& cell) {
  // Text ends with a NUL, which takes up room in each piece.
  const std::size_t terminator = type == SQL_C_CHAR ? 1 : 0;
  for (std::size_t room = 64;;) {
    const auto start = cell.size();
    cell.resize(start + room + terminator);
    SQLLEN left = 0;
    const auto code = library().get_data(statement, column, type, &cell[start],
                                         static_cast<SQLLEN>(room + terminator), &left);
    if (code == SQL_NO_DATA || left == SQL_NULL_DATA) left = 0;
    if (code != SQL_NO_DATA && !succeeded(code)) return false;
    const auto size = left == SQL_NO_TOTAL ? 3 * room : static_cast<std::size_t>(left);
    cell.resize(start + std::min(size, room));
    if (size <= room) return true;
    room = size - room;
  }
}

Answer read_result(SQLHSTMT statement, SQLSMALLINT column_count) {
  std::vector<SQLSMALLINT> types;
  for (SQLUSMALLINT column = 1; column <= static_cast<SQLUSMALLINT>(column_count); ++column) {
    SQLSMALLINT type = 0;
    if (!succeeded(library().describe(statement, column, nullptr, 0, nullptr, &type, nullptr,
                                      nullptr, nullptr)))
      return fault_of(SQL_HANDLE_STMT, statement);
    const bool is_binary = type == SQL_BINARY || type == SQL_VARBINARY || type == SQL_LONGVARBINARY;
    types.push_back(is_binary ? SQL_C_BINARY : SQL_C_CHAR);
  }
  Rows rows;
  for (;;) {
    const auto code = library().fetch(statement);
    if (code == SQL_NO_DATA) return rows;
    if (!succeeded(code)) return fault_of(SQL_HANDLE_STMT, statement);
    auto& cells = rows.emplace_back(types.size());
    for (std::size_t i = 0; i < types.size(); ++i) {
      if (!read_cell(statement, static_cast<SQLUSMALLINT>(i + 1), types[i], cells[i]))
        return fault_of(SQL_HANDLE_STMT, statement);
    }
  }
}

}  // namespace

Driver::~Driver() {
  if (is_in_transaction_) library().end_transaction(SQL_HANDLE_DBC, connection_, SQL_ROLLBACK);
  if (is_connected_) library().disconnect(connection_);
  if (connection_ != nullptr) library().release(SQL_HANDLE_DBC, connection_);
  if (environment_ != nullptr) library().release(SQL_HANDLE_ENV, environment_);
}

Answer Driver::connect(std::string connection_string) {
  const auto& odbc = library();
  // Each connection has its own environment, so that they share as few locks as they can.
  if (!odbc.is_whole || !succeeded(odbc.allocate(SQL_HANDLE_ENV, nullptr, &environment_))) {
    return tl::unexpected(
        Fault{.message = "unixODBC's libodbc.so.2 cannot be loaded. Install it and your database's "
                         "driver, such as Debian's libodbc2 and odbc-mariadb, and restart."});
  }
  odbc.set_environment(environment_, SQL_ATTR_ODBC_VERSION, as_attribute(SQL_OV_ODBC3), 0);
  if (!succeeded(odbc.allocate(SQL_HANDLE_DBC, environment_, &connection_)))
    return fault_of(SQL_HANDLE_ENV, environment_);
  odbc.set_connection(connection_, SQL_ATTR_LOGIN_TIMEOUT, as_attribute(timeout.count()), 0);
  is_connected_ =
      succeeded(odbc.connect(connection_, nullptr, as_characters(connection_string.data()), SQL_NTS,
                             nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
  if (!is_connected_) return fault_of(SQL_HANDLE_DBC, connection_);

  Cells names;
  for (const int item : {SQL_DBMS_NAME, SQL_DBMS_VER, SQL_DRIVER_NAME, SQL_DRIVER_VER}) {
    std::array<char, 256> text{};
    odbc.get_info(connection_, static_cast<SQLUSMALLINT>(item), text.data(), text.size() - 1,
                  nullptr);
    names.emplace_back(text.data());
  }
  return Rows{std::move(names)};
}

Answer Driver::execute(std::string sql) {
  const auto& odbc = library();
  SQLHSTMT statement = nullptr;
  if (!succeeded(odbc.allocate(SQL_HANDLE_STMT, connection_, &statement)))
    return fault_of(SQL_HANDLE_DBC, connection_);
  const auto release = [](SQLHSTMT handle) { library().release(SQL_HANDLE_STMT, handle); };
  const std::unique_ptr<void, decltype(release)> owner(statement, release);

  odbc.set_statement(statement, SQL_ATTR_QUERY_TIMEOUT, as_attribute(timeout.count()), 0);
  auto code = odbc.execute(statement, as_characters(sql.data()), SQL_NTS);
  for (; code != SQL_NO_DATA; code = odbc.next_result(statement)) {
    SQLSMALLINT column_count = 0;
    if (!succeeded(code) || !succeeded(odbc.count_columns(statement, &column_count)))
      return fault_of(SQL_HANDLE_STMT, statement);
    if (column_count > 0) return read_result(statement, column_count);
  }
  return {};
}

Answer Driver::begin() {
  is_in_transaction_ = succeeded(library().set_connection(connection_, SQL_ATTR_AUTOCOMMIT,
                                                          as_attribute(SQL_AUTOCOMMIT_OFF), 0));
  if (!is_in_transaction_) return fault_of(SQL_HANDLE_DBC, connection_);
  return {};
}

Answer Driver::end(bool commits) {
  const auto& odbc = library();
  if (!succeeded(
          odbc.end_transaction(SQL_HANDLE_DBC, connection_, commits ? SQL_COMMIT : SQL_ROLLBACK)) ||
      !succeeded(odbc.set_connection(connection_, SQL_ATTR_AUTOCOMMIT,
                                     as_attribute(SQL_AUTOCOMMIT_ON), 0)))
    return fault_of(SQL_HANDLE_DBC, connection_);
  is_in_transaction_ = false;
  return {};
}

}  // namespace hookspool::outbox::odbc
