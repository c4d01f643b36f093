#include "hookspool/core/text/letter_case.hpp"

#include <gtest/gtest.h>

namespace hookspool {
namespace {

TEST(LetterCase, ChangesLettersOfEveryLengthAndNothingElse) {
  EXPECT_EQ(in_upper_case("erp-ü-ж-ｚ-𐐨-注_%"), "ERP-Ü-Ж-Ｚ-𐐀-注_%");
  EXPECT_EQ(fold_case("ERP-Ü-Ж-Ｚ-𐐀-注_%"), "erp-ü-ж-ｚ-𐐨-注_%");
}

TEST(LetterCase, FoldsBothSmallFormsOfALetterAlike) {
  EXPECT_EQ(fold_case("οδος"), fold_case("ΟΔΟΣ"));
}

TEST(LetterCase, KeepsBytesThatAreNoUtf8) {
  EXPECT_EQ(fold_case("Ä\xff Z\xc3"), "ä\xff z\xc3");
}

}  // namespace
}  // namespace hookspool
