// Variables that give a daemon a wrong wall clock, through libfaketime. Its monotonic clock stays true.

const fakeTime = (FAKETIME) => ({
  LD_PRELOAD: "/usr/$LIB/faketime/libfaketimeMT.so.1",
  FAKETIME,
  FAKETIME_DONT_FAKE_MONOTONIC: "1",
  TZ: "UTC",
  ASAN_OPTIONS: "verify_asan_link_order=0",
});

/** The clock stands still at `time`, which is in milliseconds. */
export const clockAt = (time) => fakeTime(new Date(time).toISOString().replace("T", " ").replace("Z", ""));

/** The clock runs, but is fast or slow by `offset`, such as "+40d" or "-10m". A bare number means seconds. */
export const clockOffBy = (offset) => fakeTime(offset);
