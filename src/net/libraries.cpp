// The parts of Asio that are not templates, compiled once. Beast is left in its headers, because we
// use only its HTTP parser, and its compiled form would bring all the rest along.

// For a timer that is already due, Asio asks for the absolute time of 1 ns. Under libfaketime with
// a fast clock that time becomes negative, the call fails, and all timers stop. A relative time of
// 1 ns means the same and always works.
#include <sys/timerfd.h>
#undef TFD_TIMER_ABSTIME
#define TFD_TIMER_ABSTIME 0  // NOLINT(cppcoreguidelines-macro-usage): it replaces a macro

#include <boost/asio/impl/src.hpp>
#include <boost/asio/ssl/impl/src.hpp>
