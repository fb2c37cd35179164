# Structure alone: the functions are not known (Blom, van Diepen and Mooij 2021, section 5.3).
f1: a(v1) = 0
f2: b(v1, v2, v3) = 0
f3: c(v2, v3) = 0
f4: d(v3, v4) = 0

expect: cluster f2, f3, v2, v3
expect: f4 does not affect v1, v2, v3
