// The parts of Asio that are not templates, compiled once. Beast is left in its headers, because we
// use only its HTTP parser, and its compiled form would bring all the rest along.
#include <boost/asio/impl/src.hpp>
#include <boost/asio/ssl/impl/src.hpp>
