#pragma once

// RapidCheck's adapter does not include GoogleTest, which must come first.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>
