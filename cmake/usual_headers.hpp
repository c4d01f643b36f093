#pragma once

// The libraries' headers that most of our files include. They are precompiled, because parsing them
// takes longer than compiling a typical file of ours. None of our own headers is here, so a change
// to one rebuilds only the files that include it.

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>
#include <tl/expected.hpp>
