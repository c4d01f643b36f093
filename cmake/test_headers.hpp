#pragma once

// What is precompiled for the tests.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "usual_headers.hpp"
